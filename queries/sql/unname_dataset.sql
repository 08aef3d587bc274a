-- The first step of dropping a dataset; prune_datasets.sql is the second.
UPDATE taxishare.datasets SET dataset = NULL WHERE dataset = %(dataset)s
