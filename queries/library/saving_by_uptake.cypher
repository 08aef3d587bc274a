// For every stored study, scenario and simulation: its uptake, and the driving that it saves.
//
// Store the same rides under several names, each with its own uptake. Their rows then stand together. `km_saved_pct` is
// of the driving with riders aboard, and `all_km_saved_pct` counts empty km too, as a study's headline does.
CALL () {
  // A study's answers, which for a fleet are means over its seeds.
  MATCH (study:Taxishare:Study)-[:HAS_ANSWER]->(a:Answer)
  RETURN a {.*, scenario: a.part, study: study.name, model: a.answer, km_saved: round(a.km_alone - a.km_shared, 3),
            solver: head(COLLECT {
              MATCH (study)-[:HAS_PART]->(part {scenario: a.part})
              OPTIONAL MATCH (plan:Taxishare:Plan {scenario: a.part})
              RETURN coalesce(part.policy, plan.solver) ORDER BY plan.vehicle_km, plan.solver DESC
            })} AS row
  UNION ALL
  // Other scenarios, by the plan that drives least.
  MATCH (s:Taxishare:Scenario) WHERE NOT (s)<-[:HAS_PART]-()
  CALL (s) {
    MATCH (p:Taxishare:Passenger {scenario: s.scenario})
    RETURN count(*) AS rides, count(CASE WHEN p.taker THEN 1 END) AS takers, sum(p.length_m) / 1000.0 AS km_alone,
           sum(CASE WHEN p.taker THEN p.length_m ELSE 0 END) / 1000.0 AS takers_km
  }
  CALL (s) {
    MATCH (plan:Taxishare:Plan {scenario: s.scenario})
    RETURN plan ORDER BY plan.vehicle_km, plan.solver DESC LIMIT 1
  }
  CALL (plan) {
    MATCH (plan)-[:HAS_TRIP]->(t:Trip)
    RETURN sum(t.saved_m) / 1000.0 AS km_saved
  }
  RETURN s {.scenario, .model, .uptake_pct, solver: plan.solver, rides, takers, km_alone, km_saved: round(km_saved, 3),
            km_saved_pct: round(100 * km_saved / km_alone, 1),
            takers_km_saved_pct: CASE WHEN takers_km > 0 THEN round(100 * km_saved / takers_km, 1) END} AS row
  UNION ALL
  // Other simulations, by the km for each call that is served, against the same fleet with no sharing.
  MATCH (s:Taxishare:Simulation) WHERE NOT (s)<-[:HAS_PART]-()
  RETURN s {.scenario, model: 'fleet', solver: s.policy, uptake_pct: coalesce(s.uptake_pct, 100),
            rides: s.served + s.refused, takers: COUNT { (c:Taxishare:Call {scenario: s.scenario}) WHERE c.taker },
            all_km_saved_pct: CASE WHEN s.km_per_served_alone > 0
                                   THEN round(100 - 100 * s.km_per_served / s.km_per_served_alone, 1) END} AS row
}
RETURN row.scenario AS scenario, row.model AS model, row.solver AS solver, row.rides AS rides,
       row.uptake_pct AS uptake_pct, row.takers AS takers, row.km_alone AS km_alone, row.km_saved AS km_saved,
       row.km_saved_pct AS km_saved_pct, row.takers_km_saved_pct AS takers_km_saved_pct,
       row.all_km_saved_pct AS all_km_saved_pct, row.all_km_saved_pct_low AS all_km_saved_pct_low,
       row.all_km_saved_pct_high AS all_km_saved_pct_high, row.study AS study
ORDER BY study, model, rides, km_alone, uptake_pct, scenario
