-- What gist_join.sql needs. Seconds count from the first pickup, since the index keeps single precision.
CREATE TEMPORARY TABLE ride ON COMMIT DROP AS
SELECT position, pickup_s, duration_s, route, origin, ST_MakePoint(ST_X(origin), ST_Y(origin), pickup_s) AS called
FROM (
    SELECT m.position, date_part('epoch', m.pickup_time) - %(first_s)s AS pickup_s, p.duration_s, p.route,
           ST_StartPoint(p.route) AS origin
    FROM taxishare.scenario_passengers m
    JOIN taxishare.passengers p ON p.dataset_key = %(dataset_key)s AND p.number = m.number
    WHERE m.scenario = %(scenario)s
) rides
ORDER BY position;  -- in any other order that was tried, the index comes out several times slower
CREATE INDEX ON ride USING gist (called gist_geometry_ops_nd);
ANALYZE ride
