// The grid cells where a simulation refuses most calls, each with its worst local hour.
// $scenario (simulation): the simulation to ask about
// $cell_m (integer = 500): the side of a cell, in metres
// $limit (integer = 20): rows to return
MATCH (c:Taxishare:Call {scenario: $scenario})
// A degree of latitude is 111 km, and one of longitude less by the cosine of the city's latitude.
WITH collect(c) AS everyone, $cell_m / 111195.0 AS tall, cos(radians(avg(c.origin.latitude))) AS squeeze
UNWIND everyone AS c
WITH floor(c.origin.longitude * squeeze / tall) AS x, floor(c.origin.latitude / tall) AS y, c.pickup_time.hour AS hour,
     count(*) AS calls, count(c.reason) AS refused, sum(c.origin.longitude) AS lons, sum(c.origin.latitude) AS lats
ORDER BY refused DESC, hour
WITH x, y, sum(calls) AS calls, sum(refused) AS refused, sum(lons) AS lons, sum(lats) AS lats,
     collect([hour, refused])[0] AS worst
WHERE refused > 0
RETURN round(lons / calls, 5) AS lon, round(lats / calls, 5) AS lat, calls, refused,
       round(100.0 * refused / calls, 1) AS refused_pct, worst[0] AS worst_hour, worst[1] AS refused_then
ORDER BY refused DESC, calls, lon, lat
LIMIT $limit
