-- The parts of the trips that were listed for a share graph, if they go up to that size. A null size is any.
SELECT part, orders FROM taxishare.listed_trips
WHERE scenario = %(scenario)s AND build = %(build)s AND (max_trip_size IS NULL OR max_trip_size >= %(max_trip_size)s)
ORDER BY part
