-- The plain way to find candidates: a GiST index on origin and time, and ST_DWithin on the whole route.
SELECT a.position, b.position
FROM ride a,
     LATERAL (
         SELECT * FROM ride b
         WHERE b.called &&& ST_MakeLine(
             ST_MakePoint(ST_XMin(a.route) - 100, ST_YMin(a.route) - 100, a.pickup_s - 300),
             ST_MakePoint(ST_XMax(a.route) + 100, ST_YMax(a.route) + 100, a.pickup_s + a.duration_s))
         OFFSET 0
     ) b
WHERE ST_DWithin(b.origin, a.route, 100) AND a.position <> b.position
