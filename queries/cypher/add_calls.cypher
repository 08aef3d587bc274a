// A simulation's staged calls. Time zones are given as in add_passengers.cypher.
UNWIND range(0, size($passenger) - 1) AS i
WITH i, $pickup_time[i] AS at_s
CREATE (c:Taxishare {
  build: $build, label: 'Call', id: $passenger[i],
  pickup_time: datetime({epochSeconds: at_s, timezone: coalesce($timezone, $offsets[toString(at_s / 900)])}),
  origin: point({longitude: $origin_lon[i], latitude: $origin_lat[i]}),
  destination: point({longitude: $destination_lon[i], latitude: $destination_lat[i]}),
  reason: $reason[i], wait_s: $wait_s[i], delay_s: $delay_s[i], detour_m: $detour_m[i], shares: $shares[i]
})
RETURN collect(elementId(c)) AS created
