// Staged passengers, from one list for each column. publish.cypher gives them their label and scenario.
UNWIND range(0, size($id) - 1) AS i
CREATE (p:Taxishare {
  build: $build, id: $id[i], position: $position[i],
  pickup_time: datetime({epochSeconds: $pickup_s[i], timezone: $timezone}),
  arrival_time: datetime({epochSeconds: $pickup_s[i] + $duration_s[i], timezone: $timezone}),
  pickup_s: $pickup_s[i], duration_s: $duration_s[i], length_m: $length_m[i],
  origin: point({longitude: $origin_lon[i], latitude: $origin_lat[i]}),
  destination: point({longitude: $destination_lon[i], latitude: $destination_lat[i]}),
  party: $party[i], max_wait: $max_wait[i], max_co_riders: $max_co_riders[i]
})
RETURN collect(elementId(p)) AS created
