// Only live nodes have a scenario and a public label, so no query that starts from those sees a replaced build.
MATCH (b:TaxishareBuild {scenario: $scenario, store: $store, state: 'hiding'})
MATCH (n:Taxishare {build: b.build})
CALL (n) {
  REMOVE n:Passenger:Plan:Trip:Simulation:Taxi:Call:Stop:Shift:Area:Scenario:Study:Answer, n.scenario
} // May be done in batches.
