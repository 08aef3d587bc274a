// The designs of every stored study side by side, with the one that is recommended first.
MATCH (study:Taxishare:Study)-[:HAS_ANSWER]->(a:Answer {answer: 'fleet'})
RETURN study.name AS study, a.design AS design, a.verdict AS verdict, a.takers_pct AS takers_pct,
       a.all_km_saved_pct AS all_km_saved_pct, a.all_km_saved_pct_low AS all_km_saved_pct_low,
       a.all_km_saved_pct_high AS all_km_saved_pct_high, a.margin_change_per_ride AS margin_change_per_ride,
       a.margin_change_per_ride_low AS margin_change_per_ride_low,
       a.margin_change_per_ride_high AS margin_change_per_ride_high, a.taxis_saved AS taxis_saved,
       a.unbeaten AS unbeaten, head([(study)-[:HAS_PART]->(part {scenario: a.part}) | part.scenario]) AS part
ORDER BY study, coalesce(verdict = 'recommended', false) DESC, all_km_saved_pct DESC, design
