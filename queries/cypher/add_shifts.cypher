// A simulation's staged shifts. $taxi holds the element ids of $vehicle. A shift that is open at one end has no
// time there.
UNWIND range(0, size($shift) - 1) AS i
MATCH (taxi) WHERE elementId(taxi) = $taxi[i] AND taxi.build = $build AND taxi.label = 'Taxi' AND taxi.id = $vehicle[i]
CREATE (taxi)-[:WORKS]->(:Taxishare {
  build: $build, label: 'Shift', shift: $shift[i], start: point({longitude: $lon[i], latitude: $lat[i]}),
  seats: $seats[i], start_time: local_time($start_time[i]), end_time: local_time($end_time[i]),
  overtime_s: $overtime_s[i], served: $served[i], distance_m: $distance_m[i], empty_m: $empty_m[i]
})
RETURN collect(i) AS created
