// Nodes and relationships of the shape of a plan's, with nothing to send, look up or work out.
WITH datetime({epochSeconds: 1212200000, timezone: 'America/Los_Angeles'}) AS time
CREATE (plan:Taxishare {build: $build}), (passenger:Taxishare {build: $build})
WITH time, plan, passenger
UNWIND range(1, $trips) AS i
CREATE (plan)-[:HAS_TRIP]->(:Taxishare {
  build: $build, solver: 'optimal', trip: i, vehicle: i, passengers: 1, start_time: time, end_time: time,
  distance_m: i, saved_m: 0
})-[:CARRIES {
  seq: 1, board_time: time, alight_time: time, wait_s: 0, delay_s: 0, detour_m: 0, walk_m: 0, fare_share: 1.0
}]->(passenger)
