-- A dataset's dropped rides.
SELECT passenger, reason, source, line, detail, extract(epoch FROM pickup_time)::bigint, length_m, number
FROM taxishare.dropped
WHERE dataset_key = %(dataset_key)s AND added_in <= %(loads)s AND coalesce(replaced_in > %(loads)s, true)
ORDER BY number
