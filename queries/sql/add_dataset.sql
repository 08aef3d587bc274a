-- A new dataset takes over its name.
UPDATE taxishare.datasets SET dataset = NULL WHERE dataset = %(dataset)s;
INSERT INTO taxishare.datasets (dataset, passengers, about, borders, digest)
VALUES (%(dataset)s, %(passengers)s, %(about)s, %(borders)s, %(digest)s)
RETURNING dataset_key
