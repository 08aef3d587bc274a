-- A dataset's rides after so many loads, in order of number. Routes are WKB without its 9-byte header.
-- With ids, only the rides that some new ones may clash with: those of their hours, and one at least of each id.
SELECT number, passenger, source_id, extract(epoch FROM pickup_time)::bigint, party, max_wait, max_co_riders,
       is_timed::int, extract(epoch FROM pickup_time - request_time)::bigint, fare, pooled::int,
       asked_to_share::int, coalesce(vehicle, ''),
       coalesce(pickup_area, ''), coalesce(dropoff_area, ''), coalesce(row_hash, 0), coalesce(attributes::text, ''),
       encode(substring(ST_AsBinary(route, 'NDR') FROM 10), 'hex')
FROM taxishare.passengers
WHERE dataset_key = %(dataset_key)s AND added_in <= %(loads)s AND coalesce(replaced_in > %(loads)s, true)
  AND (%(ids)s::text[] IS NULL
       OR pickup_time BETWEEN to_timestamp(%(from_s)s) AND to_timestamp(%(to_s)s)
       OR passenger IN (SELECT unnest(%(ids)s::text[]))
       OR number IN (
           SELECT min(number) FROM taxishare.passengers
           WHERE dataset_key = %(dataset_key)s AND replaced_in IS NULL AND source_id <> ''
             AND starts_with(passenger, source_id) AND source_id IN (SELECT unnest(%(ids)s::text[]))
           GROUP BY source_id
       ))
ORDER BY number
