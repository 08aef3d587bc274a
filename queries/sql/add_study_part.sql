-- One part of a study.
INSERT INTO taxishare.study_parts (study, answer, uptake_pct, design, part, scenario, simulation, figures)
VALUES (%(study)s, %(answer)s, %(uptake_pct)s, %(design)s, %(part)s, %(scenario)s, %(simulation)s, %(figures)s)
