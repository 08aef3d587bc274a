-- Candidate pairs (a, b) by spatial hash, for the passengers a at positions a_start up to a_stop.
--
-- If a→b is an edge, b's origin is within the radius of a's route at some moment from b's pickup to
-- max_wait later, and one's destination is within the radius of the other's route. So routes are cut
-- into time slices, each slice's box is hashed into grid cells, and origins are joined on (slice, cell).
-- Every test is on boxes widened by a metre and a second: no edge is lost, and no geometry function
-- runs for a pair. A pair may come twice.
WITH ride AS MATERIALIZED (
    SELECT position, pickup_s, duration_s, route,
           ST_X(origin) AS x, ST_Y(origin) AS y, ST_X(destination) AS end_x, ST_Y(destination) AS end_y,
           ST_XMin(box) AS west, ST_XMax(box) AS east, ST_YMin(box) AS south, ST_YMax(box) AS north
    FROM (
        SELECT m.position, date_part('epoch', m.pickup_time) AS pickup_s, p.duration_s, p.route,
               ST_StartPoint(p.route) AS origin, ST_EndPoint(p.route) AS destination,
               ST_Expand(Box3D(p.route), %(reach_m)s) AS box
        FROM taxishare.scenario_passengers m
        JOIN taxishare.passengers p ON p.dataset_key = %(dataset_key)s AND p.number = m.number
        WHERE m.scenario = %(scenario)s AND m.position >= %(b_start)s AND m.position < %(b_stop)s
        OFFSET 0  -- here and below: work each column out once, not once for every use
    ) parts
), slice AS (
    SELECT position, slice, end_x, end_y, west, east, south, north,
           ST_Expand(Box3D(ST_LocateBetween(
               route, slice * %(slice_s)s::float8 - pickup_s - 1, (slice + 1) * %(slice_s)s::float8 - pickup_s + 1
           )), %(reach_m)s) AS box
    FROM (
        SELECT *, generate_series(floor(pickup_s / %(slice_s)s)::int,
                                  floor((pickup_s + duration_s) / %(slice_s)s)::int) AS slice
        FROM ride WHERE position >= %(a_start)s AND position < %(a_stop)s
    ) sliced
    OFFSET 0
), cell AS (
    SELECT *, generate_series(floor(bottom / %(cell_m)s)::int, floor(top / %(cell_m)s)::int) AS cell_y
    FROM (
        SELECT position, slice, end_x, end_y, west, east, south, north,
               ST_XMin(box) AS left_x, ST_XMax(box) AS right_x, ST_YMin(box) AS bottom, ST_YMax(box) AS top,
               generate_series(floor(ST_XMin(box) / %(cell_m)s)::int, floor(ST_XMax(box) / %(cell_m)s)::int) AS cell_x
        FROM slice
    ) strips
), origin AS MATERIALIZED (
    SELECT position, x, y, end_x, end_y, west, east, south, north,
           floor(x / %(cell_m)s)::int AS cell_x, floor(y / %(cell_m)s)::int AS cell_y,
           generate_series(floor(pickup_s / %(slice_s)s)::int,
                           floor((pickup_s + %(max_wait_s)s) / %(slice_s)s)::int) AS slice
    FROM ride
)
SELECT a.position, b.position
FROM cell a JOIN origin b USING (slice, cell_x, cell_y)
WHERE b.x BETWEEN a.left_x AND a.right_x AND b.y BETWEEN a.bottom AND a.top AND a.position <> b.position
  AND (b.end_x BETWEEN a.west AND a.east AND b.end_y BETWEEN a.south AND a.north
    OR a.end_x BETWEEN b.west AND b.east AND a.end_y BETWEEN b.south AND b.north)
