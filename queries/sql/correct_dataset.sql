-- What an earlier release said of a dataset, in today's form.
UPDATE taxishare.datasets SET about = %(about)s WHERE dataset_key = %(dataset_key)s
