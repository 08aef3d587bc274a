// For every stored study: what each answer saves in driving, taxis and money, with the intervals of the fleet.
MATCH (study:Taxishare:Study)-[:HAS_ANSWER]->(a:Answer)
RETURN study.name AS study, a.answer AS answer, a.uptake_pct AS uptake_pct, a.design AS design,
       a.all_km_saved_pct AS all_km_saved_pct,
       a.all_km_saved_pct_low AS all_km_saved_pct_low, a.all_km_saved_pct_high AS all_km_saved_pct_high,
       a.taxis_saved AS taxis_saved, a.margin_per_ride_alone AS margin_per_ride_alone,
       a.margin_per_ride_shared AS margin_per_ride_shared, a.break_even_discount_pct AS break_even_discount_pct,
       head([(study)-[:HAS_PART]->(part {scenario: a.part}) | part.scenario]) AS part
ORDER BY study, answer, uptake_pct, design
