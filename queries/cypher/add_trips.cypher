// Staged trips, whose rides are of the build $graph.
// Each rider is [element id, board_s, alight_s, wait_s, delay_s, detour_m, walk_m, fare_share, position].
MATCH (plan) WHERE elementId(plan) = $plan AND plan.build = $build AND plan.trips IS NOT NULL
UNWIND range(0, size($trip) - 1) AS i
CREATE (plan)-[:HAS_TRIP]->(trip:Taxishare {
  build: $build, solver: plan.solver, trip: $trip[i], vehicle: $vehicle[i], passengers: size($riders[i]),
  start_time: local_time($start_s[i]), end_time: local_time($end_s[i]),
  distance_m: $distance_m[i], saved_m: $saved_m[i]
})
WITH trip, i
UNWIND range(1, size($riders[i])) AS seq
WITH trip, i, seq, $riders[i][seq - 1] AS rider
MATCH (passenger) WHERE elementId(passenger) = rider[0] AND passenger.build = $graph AND passenger.position = rider[8]
CREATE (trip)-[:CARRIES {
  seq: seq, board_time: local_time(rider[1]), alight_time: local_time(rider[2]),
  wait_s: rider[3], delay_s: rider[4], detour_m: rider[5], walk_m: rider[6], fare_share: rider[7]
}]->(passenger)
RETURN collect(i) AS created
