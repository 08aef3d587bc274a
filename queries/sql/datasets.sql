-- Every dataset, with or without a name.
SELECT dataset_key, dataset, passengers, about, loads, digest, created FROM taxishare.datasets ORDER BY dataset
