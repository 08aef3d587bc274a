// Staged rides, from one list for each column. show_nodes.cypher gives them their label and scenario.
WITH COLLECT {
  UNWIND $areas AS area MATCH (a) WHERE elementId(a) = area[0] AND a.build = $build AND a.name = area[1] RETURN a
} AS areas
WHERE size(areas) = size($areas)
UNWIND range(0, size($id) - 1) AS i
WITH i, areas[$starts_in[i]] AS start, areas[$ends_in[i]] AS end
CREATE (p:Taxishare {
  build: $build, id: $id[i], name: $id[i], position: $position[i], taker: $taker[i],
  pickup_time: local_time($from_s[i]), arrival_time: local_time($to_s[i]),
  pickup_s: $pickup_s[i], duration_s: $duration_s[i], length_m: $length_m[i],
  origin: point({longitude: $origin_lon[i], latitude: $origin_lat[i]}),
  destination: point({longitude: $destination_lon[i], latitude: $destination_lat[i]}),
  party: $party[i], max_wait: $max_wait[i], max_co_riders: $max_co_riders[i]
}), (p)-[:STARTS_IN]->(start), (p)-[:ENDS_IN]->(end)
// What only some models need, and the user's attributes.
FOREACH (more IN $more[i..i + 1] | SET p += more)
RETURN collect(elementId(p)) AS created
