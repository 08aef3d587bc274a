// A simulation's staged stops. $taxi and $call hold the element ids of $vehicle and $passenger, and
// a move has no call.
UNWIND range(0, size($stop) - 1) AS i
MATCH (taxi) WHERE elementId(taxi) = $taxi[i] AND taxi.build = $build AND taxi.label = 'Taxi' AND taxi.id = $vehicle[i]
CREATE (taxi)-[:MAKES]->(stop:Taxishare {
  build: $build, label: 'Stop', shift: $shift[i], stop: $stop[i], event: $event[i],
  time: local_time($time[i]), set_out_time: local_time($set_out_time[i]),
  place: point({longitude: $lon[i], latitude: $lat[i]}), odometer_m: $odometer_m[i], aboard: $aboard[i]
})
WITH i, stop
CALL (i, stop) {
  MATCH (c) WHERE elementId(c) = $call[i] AND c.build = $build AND c.label = 'Call' AND c.id = $passenger[i]
  CREATE (stop)-[:SERVES]->(c)
  RETURN count(*) AS served
}
WITH i WHERE served = 1 OR $call[i] IS NULL
RETURN collect(i) AS created
