// A simulation's staged calls.
WITH COLLECT {
  UNWIND $areas AS area MATCH (a) WHERE elementId(a) = area[0] AND a.build = $build AND a.name = area[1] RETURN a
} AS areas
WHERE size(areas) = size($areas)
UNWIND range(0, size($passenger) - 1) AS i
WITH i, areas[$starts_in[i]] AS start, areas[$ends_in[i]] AS end
CREATE (c:Taxishare {
  build: $build, label: 'Call', id: $passenger[i], name: $passenger[i],
  taker: $taker[i], accepted_delay_s: $accepted_delay_s[i],
  pickup_time: local_time($pickup_time[i]), request_time: local_time($request_time[i]),
  told_time: local_time($told_time[i]),
  origin: point({longitude: $origin_lon[i], latitude: $origin_lat[i]}),
  destination: point({longitude: $destination_lon[i], latitude: $destination_lat[i]}),
  reason: $reason[i], wait_s: $wait_s[i], delay_s: $delay_s[i], detour_m: $detour_m[i], shares: $shares[i],
  booked: $booked[i], recorded_wait_s: $recorded_wait_s[i], late_s: $late_s[i], walk_m: $walk_m[i]
}), (c)-[:STARTS_IN]->(start), (c)-[:ENDS_IN]->(end)
FOREACH (own IN $attributes[i..i + 1] | SET c += own)
RETURN collect(elementId(c)) AS created
