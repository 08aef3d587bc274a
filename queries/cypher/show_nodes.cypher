// Give staged nodes their scenario and their public label.
MATCH (b:TaxishareBuild {scenario: $scenario, store: $store, state: 'showing'})
WITH b.build AS build, b.solver AS solver
MATCH (n:Taxishare {build: build})
// A ride, a trip or a plan may have a `label` that an analyst gave it.
WITH n, CASE
  WHEN solver IN ['simulation', 'study'] THEN n.label
  WHEN solver IS NULL AND n.label IN ['Area', 'Scenario'] AND n.pickup_s IS NULL THEN n.label
  WHEN solver IS NULL THEN 'Passenger'
  WHEN n.trip IS NOT NULL AND n.saved_m IS NOT NULL THEN 'Trip'
  ELSE 'Plan'
END AS label
CALL (n, label) {
  // The label comes last, so that Neo4j works out the node's entries in its indexes only once.
  SET n.scenario = $scenario, n:$(label)
} // May be done in batches.
