-- A dataset's roads.
INSERT INTO taxishare.networks (dataset_key, added_in, packed) VALUES (%(dataset_key)s, %(loads)s, %(packed)s)
