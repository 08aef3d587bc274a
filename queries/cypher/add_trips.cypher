// Staged trips, from one list for each of their columns, and one for each column of their riders. Trip i has the riders
// from $first[i] up to $first[i + 1], whose element ids are in $ride, and who are of the build $graph.
MATCH (plan) WHERE elementId(plan) = $plan AND plan.build = $build AND plan.trips IS NOT NULL
WITH plan, plan.solver AS solver, COLLECT {
  UNWIND range(0, size($ride) - 1) AS j
  MATCH (p) WHERE elementId(p) = $ride[j] AND p.build = $graph AND p.position = $position[j]
  RETURN p
} AS rides
WHERE size(rides) = size($ride)
UNWIND range(0, size($trip) - 1) AS i
CREATE (plan)-[:HAS_TRIP]->(trip:Taxishare {
  build: $build, solver: solver, trip: $trip[i], vehicle: $vehicle[i], passengers: $first[i + 1] - $first[i],
  start_time: local_time($start_s[i]), end_time: local_time($end_s[i]),
  distance_m: $distance_m[i], saved_m: $saved_m[i]
})
WITH trip, i, rides
UNWIND range($first[i], $first[i + 1] - 1) AS j
WITH trip, i, j, rides[j] AS passenger
CREATE (trip)-[:CARRIES {
  seq: j - $first[i] + 1, board_time: local_time($board_s[j]), alight_time: local_time($alight_s[j]),
  wait_s: $wait_s[j], delay_s: $delay_s[j], detour_m: $detour_m[j], walk_m: $walk_m[j], fare_share: $fare_share[j]
}]->(passenger)
RETURN collect(i) AS created
