-- Neo4j's nodes are written anew, so that none that it has now can be taken for the restored ones.
UPDATE taxishare.scenarios SET build = gen_random_uuid();
UPDATE taxishare.plans SET build = gen_random_uuid();
UPDATE taxishare.simulations SET build = gen_random_uuid();
UPDATE taxishare.studies SET build = gen_random_uuid();
-- New rows are numbered on from the restored ones.
DO $$ DECLARE t text; c text; BEGIN
    FOR t, c IN SELECT table_name, column_name FROM information_schema.columns
                WHERE table_schema = 'taxishare' AND is_identity = 'YES' LOOP
        EXECUTE format(
            'SELECT setval(s, greatest(nextval(s), (SELECT max(%I) FROM taxishare.%I))) FROM pg_get_serial_sequence(%L, %L) s',
            c, t, format('taxishare.%I', t), c
        );
    END LOOP;
END $$
