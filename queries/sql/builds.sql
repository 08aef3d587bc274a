-- The builds that Neo4j should show: the catalogue here decides.
SELECT scenario, build::text FROM taxishare.scenarios
UNION ALL
SELECT scenario, build::text FROM taxishare.plans
