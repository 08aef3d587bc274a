-- For a study of this name, or with a part of this name: its build, and that of each part that it still has.
SELECT s.build::text AS study, coalesce(c.build, f.build)::text AS part, p.answer, p.uptake_pct, p.design
FROM taxishare.studies s JOIN taxishare.study_parts p USING (study)
LEFT JOIN taxishare.scenarios c ON c.scenario = p.scenario
LEFT JOIN taxishare.simulations f ON f.scenario = p.simulation
WHERE s.study = %(name)s OR p.part = %(name)s
