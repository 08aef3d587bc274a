-- The builds that Neo4j should show, and what each should hold: the catalogue here decides.
SELECT scenario, build::text, 1 + passengers + areas AS nodes,
       edges + 2 * passengers * least(areas, 1) AS relationships
FROM taxishare.scenarios
UNION ALL
SELECT scenario, p.build::text, p.trips + 1, p.trips + s.passengers
FROM taxishare.plans p JOIN taxishare.scenarios s USING (scenario)
UNION ALL
SELECT scenario, build::text, 1 + fleet + shifts + served + refused + stops + areas,
       shifts + stops + 2 * served + 2 * (served + refused) * least(areas, 1)
FROM taxishare.simulations
UNION ALL
SELECT study, build::text, 1 + count(p.figures), count(p.figures)
FROM taxishare.studies JOIN taxishare.study_parts p USING (study) GROUP BY study, build
