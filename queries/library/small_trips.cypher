// Candidate trips of two and three rides, from plain path patterns. It is a simple start for `solve --trips`.
// $scenario (scenario): the scenario to ask about
//
// An edge a→b says that b can board the taxi that carries a. Three rides whose edges fit may still be more than the
// taxi can manage, which `solve --trips` finds out.
MATCH (a:Taxishare:Passenger {scenario: $scenario})-[e:CAN_SHARE]->(b) WHERE e.refused IS NULL
RETURN [a.id, b.id] AS rides
UNION ALL
MATCH (a:Taxishare:Passenger {scenario: $scenario})-[:CAN_SHARE]->(b), (a)-[:CAN_SHARE]->(c)
WHERE (b)-[:CAN_SHARE]->(c)
RETURN [a.id, b.id, c.id] AS rides
