-- The first free number in each of a dataset's tables.
SELECT (SELECT coalesce(max(number) + 1, 0) FROM taxishare.passengers WHERE dataset_key = %(dataset_key)s) AS passengers,
       (SELECT coalesce(max(number) + 1, 0) FROM taxishare.dropped WHERE dataset_key = %(dataset_key)s) AS dropped,
       (SELECT coalesce(max(number) + 1, 0) FROM taxishare.off_roads WHERE dataset_key = %(dataset_key)s) AS off_roads
