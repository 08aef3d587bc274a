// The feasible trips that carry this ride, each in the boarding order that drives least.
// $scenario (scenario): the scenario to ask about
// $passenger (passenger): her id
// $longest (integer = 12): the most rides in a trip
MATCH (scenario:Taxishare:Scenario {scenario: $scenario})
MATCH (her:Taxishare:Passenger {scenario: $scenario, id: $passenger})
CALL (her) {
  MATCH (her)-[:CAN_SHARE*0..]-(p)
  WITH DISTINCT p
  RETURN min(p.position) AS offset, max(p.position) AS last
}
// With detours, everyone in a trip has an edge from its first ride.
WITH scenario {.*, longest: $longest, most_orders: 50000} AS rules, offset, CASE scenario.model
  WHEN 'detour' THEN COLLECT { MATCH (first)-[:CAN_SHARE*0..1]->(her) RETURN DISTINCT [first.position - offset] }
  ELSE COLLECT { MATCH (first)-[:CAN_SHARE*0..]->(her) RETURN DISTINCT [first.position - offset] }
END AS stems, COLLECT {
  MATCH (p:Taxishare:Passenger {scenario: $scenario}) WHERE offset <= p.position <= last RETURN p ORDER BY p.position
} AS nodes
// The boarding rule of all_feasible_trips.cypher is put here.
// Only so many orders are held in all, whoever starts them, so that memory is bounded at any density. A first rider who
// was cut short gives a null besides.
WITH [trip IN trips WHERE any(i IN trip[0] WHERE nodes[i].id = $passenger) |
      {order: [i IN trip[0] | nodes[i]], distance_m: trip[1]}] AS hers, is_too_many
UNWIND CASE WHEN is_too_many THEN [null] + hers ELSE hers END AS trip
WITH trip LIMIT 100001
WITH collect(trip) AS trips, count(*) AS rows
WITH trips, size(trips) = rows AND rows <= 100000 AS is_complete
UNWIND trips AS trip
WITH is_complete, trip, COLLECT { UNWIND trip.order AS p RETURN p.position ORDER BY p.position } AS who
ORDER BY trip.distance_m, [p IN trip.order | p.position]
WITH is_complete, who, head(collect(trip)) AS trip
RETURN [p IN trip.order | p.id] AS boarding_order, size(who) AS passengers, trip.distance_m AS distance_m,
       reduce(metres = 0, p IN trip.order | metres + p.length_m) - trip.distance_m AS saved_m,
       CASE WHEN NOT is_complete
            THEN 'Trips may be missing: there are too many boarding orders to hold. Lower longest.' END AS caveat
ORDER BY passengers DESC, saved_m DESC, boarding_order
