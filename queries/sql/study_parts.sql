-- A study's parts.
SELECT answer, uptake_pct, design, part, scenario, simulation, figures FROM taxishare.study_parts WHERE study = %(study)s
ORDER BY answer, uptake_pct, part
