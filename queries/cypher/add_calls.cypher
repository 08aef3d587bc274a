// A simulation's staged calls. Time zones are given as in add_passengers.cypher.
UNWIND range(0, size($passenger) - 1) AS i
WITH i, [at_s IN [$pickup_time[i], $request_time[i], $told_time[i]] | CASE WHEN at_s IS NOT NULL THEN
  datetime({epochSeconds: at_s, timezone: coalesce($timezone, $offsets[toString(at_s / 900)])}) END] AS times
CREATE (c:Taxishare {
  build: $build, label: 'Call', id: $passenger[i], name: $passenger[i],
  taker: $taker[i], accepted_delay_s: $accepted_delay_s[i],
  pickup_time: times[0], request_time: times[1], told_time: times[2],
  origin: point({longitude: $origin_lon[i], latitude: $origin_lat[i]}),
  destination: point({longitude: $destination_lon[i], latitude: $destination_lat[i]}),
  reason: $reason[i], wait_s: $wait_s[i], delay_s: $delay_s[i], detour_m: $detour_m[i], shares: $shares[i],
  booked: $booked[i], recorded_wait_s: $recorded_wait_s[i], late_s: $late_s[i], walk_m: $walk_m[i]
})
FOREACH (own IN $attributes[i..i + 1] | SET c += own)
RETURN collect(elementId(c)) AS created
