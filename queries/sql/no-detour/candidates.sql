-- Candidate pairs (a, b) by spatial hash, for the rides a at positions a_start up to a_stop.
--
-- If a→b is an edge, b's origin is within the radius of a's route at some moment from b's pickup to
-- max_wait later, and one's destination is within the radius of the other's route. So routes are cut
-- into time slices, each slice's box is hashed into grid cells, and origins are joined on (slice, cell).
-- Every test is on boxes widened by a metre and a second: no edge is lost, and only PostgreSQL's own
-- point and box operators run for a pair. A pair may come twice.
WITH ride AS MATERIALIZED (
    SELECT position, pickup_s, duration_s, route, origin, destination,
           box(point(ST_XMin(extent), ST_YMin(extent)), point(ST_XMax(extent), ST_YMax(extent))) AS extent
    FROM (
        SELECT m.position, date_part('epoch', m.pickup_time) AS pickup_s, own.duration_s, own.route,
               ST_StartPoint(own.route)::point AS origin, ST_EndPoint(own.route)::point AS destination,
               ST_Expand(Box3D(own.route), %(reach_m)s) AS extent
        FROM taxishare.scenario_passengers m
        JOIN taxishare.passengers p ON p.dataset_key = %(dataset_key)s AND p.number = m.number
        -- In a study, her own leg is her route.
        LEFT JOIN taxishare.own_legs l ON l.scenario = %(scenario)s AND l.position = m.position
        CROSS JOIN LATERAL (SELECT coalesce(l.route, p.route) AS route, coalesce(l.duration_s, p.duration_s) AS duration_s) own
        WHERE m.scenario = %(scenario)s AND m.position >= %(b_start)s AND m.position < %(b_stop)s
        OFFSET 0  -- here and below: work each column out once, not once for every use
    ) parts
), slice AS (
    SELECT position, slice, destination, extent,
           ST_Expand(Box3D(ST_LocateBetween(
               route, slice * %(slice_s)s::float8 - pickup_s - 1, (slice + 1) * %(slice_s)s::float8 - pickup_s + 1
           )), %(reach_m)s) AS near
    FROM (
        SELECT *, generate_series(floor(pickup_s / %(slice_s)s)::int,
                                  floor((pickup_s + duration_s) / %(slice_s)s)::int) AS slice
        FROM ride WHERE position >= %(a_start)s AND position < %(a_stop)s
    ) sliced
    OFFSET 0
), cell AS (
    SELECT position, destination, extent, near, slice, cell_x, generate_series(bottom, top) AS cell_y
    FROM (
        SELECT position, destination, extent, slice,
               box(point(ST_XMin(near), ST_YMin(near)), point(ST_XMax(near), ST_YMax(near))) AS near,
               floor(ST_YMin(near) / %(cell_m)s)::int AS bottom, floor(ST_YMax(near) / %(cell_m)s)::int AS top,
               generate_series(floor(ST_XMin(near) / %(cell_m)s)::int, floor(ST_XMax(near) / %(cell_m)s)::int) AS cell_x
        FROM slice
    ) strips
), origin AS MATERIALIZED (
    -- A wait reaches up to wait_slices into later slices. Constant bounds, where
    -- the planner would otherwise expect a thousand, keep the hash table small and in memory.
    SELECT position, origin, destination, extent, floor(pickup_s / %(slice_s)s)::int + later AS slice,
           floor(origin[0] / %(cell_m)s)::int AS cell_x, floor(origin[1] / %(cell_m)s)::int AS cell_y
    FROM (SELECT *, generate_series(0, %(wait_slices)s) AS later FROM ride) repeated
    WHERE floor(pickup_s / %(slice_s)s) + later <= floor((pickup_s + %(max_wait_s)s) / %(slice_s)s)
)
SELECT a.position, b.position
FROM cell a JOIN origin b USING (slice, cell_x, cell_y)
WHERE b.origin <@ a.near AND (b.destination <@ a.extent OR a.destination <@ b.extent) AND a.position <> b.position
