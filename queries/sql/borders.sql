-- The fixes at the borders of a dataset's pieces, if it was read from fixes.
SELECT borders FROM taxishare.datasets WHERE dataset_key = %(dataset_key)s
