// In one transaction, make a scenario show exactly the builds in $live. Only live nodes have a scenario
// and a public label, so no query that starts from those sees a half-written or a replaced build.
MATCH (b:TaxishareBuild {scenario: $scenario})
WHERE b.store = $store OR (b.state = 'live' AND size($live) > 0)
SET b.locked = true REMOVE b.locked
WITH b, b.state AS before, CASE WHEN b.build IN $live THEN 'live' ELSE 'retired' END AS after
WHERE before <> after AND before <> 'retired'
SET b.state = after, b.store = $store
WITH b, before, after
CALL (b, before) {
  WITH b WHERE before = 'live'
  MATCH (n:Taxishare {build: b.build})
  REMOVE n:Passenger:Plan:Trip:Simulation:Taxi:Call:Stop, n.scenario
}
CALL (b, after) {
  WITH b WHERE after = 'live'
  MATCH (n:Taxishare {build: b.build})
  SET n.scenario = b.scenario
  FOREACH (_ IN CASE WHEN b.solver IS NULL THEN [1] ELSE [] END | SET n:Passenger)
  FOREACH (_ IN CASE WHEN b.solver IS NOT NULL AND b.kind IS NULL AND n.trip IS NULL THEN [1] ELSE [] END | SET n:Plan)
  FOREACH (_ IN CASE WHEN n.trip IS NOT NULL THEN [1] ELSE [] END | SET n:Trip)
  FOREACH (_ IN CASE WHEN n.label = 'Simulation' THEN [1] ELSE [] END | SET n:Simulation)
  FOREACH (_ IN CASE WHEN n.label = 'Taxi' THEN [1] ELSE [] END | SET n:Taxi)
  FOREACH (_ IN CASE WHEN n.label = 'Call' THEN [1] ELSE [] END | SET n:Call)
  FOREACH (_ IN CASE WHEN n.label = 'Stop' THEN [1] ELSE [] END | SET n:Stop)
}
