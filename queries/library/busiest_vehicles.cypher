// The taxis of a plan's smallest fleet that drive most trips.
// $scenario (scenario): the scenario to ask about
// $solver (plan = best): the plan, by its solver
// $limit (integer = 20): rows to return
MATCH (:Taxishare:Plan {scenario: $scenario, solver: $solver})-[:HAS_TRIP]->(t:Trip)
RETURN t.vehicle AS vehicle, count(*) AS trips, sum(t.passengers) AS passengers, sum(t.distance_m) / 1000.0 AS km,
       min(t.start_time) AS first_start, max(t.end_time) AS last_end
ORDER BY trips DESC, vehicle
LIMIT $limit
