-- Open a cursor on a user's query. Given as a value, it cannot be more than one statement, and so cannot end the
-- read-only transaction. Her dates mean what they do in her own sessions.
SET LOCAL TimeZone TO DEFAULT;
SELECT set_config('taxishare.query', %(query)s, true);
DO $$ DECLARE own refcursor := 'own'; BEGIN OPEN own NO SCROLL FOR EXECUTE current_setting('taxishare.query'); END $$
