-- A dataset's roads after so many loads, if it has any.
SELECT packed FROM taxishare.networks WHERE dataset_key = %(dataset_key)s AND added_in <= %(loads)s
ORDER BY added_in DESC LIMIT 1
