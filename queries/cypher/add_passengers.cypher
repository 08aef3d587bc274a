// Staged rides, from one list for each column. show_nodes.cypher gives them their label and scenario.
// Times are in $timezone or, where that is null, at the offsets that neo4j/zones.py lists by the quarter hour.
UNWIND range(0, size($id) - 1) AS i
WITH i, $from_s[i] AS from_s, $to_s[i] AS to_s
CREATE (p:Taxishare {
  build: $build, id: $id[i], name: $id[i], position: $position[i], taker: $taker[i],
  pickup_time: datetime({epochSeconds: from_s, timezone: coalesce($timezone, $offsets[toString(from_s / 900)])}),
  arrival_time: datetime({epochSeconds: to_s, timezone: coalesce($timezone, $offsets[toString(to_s / 900)])}),
  pickup_s: $pickup_s[i], duration_s: $duration_s[i], length_m: $length_m[i],
  origin: point({longitude: $origin_lon[i], latitude: $origin_lat[i]}),
  destination: point({longitude: $destination_lon[i], latitude: $destination_lat[i]}),
  party: $party[i], max_wait: $max_wait[i], max_co_riders: $max_co_riders[i]
})
// What only some models need, and the user's attributes.
FOREACH (more IN $more[i..i + 1] | SET p += more)
RETURN collect(elementId(p)) AS created
