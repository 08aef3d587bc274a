-- The catalogue row of a scenario.
INSERT INTO taxishare.scenarios (scenario, dataset_key, build, start_date, end_date, overlay, rules, passengers, edges)
VALUES (%(scenario)s, %(dataset_key)s, %(build)s, %(start_date)s, %(end_date)s, %(overlay)s, %(rules)s,
        %(passengers)s, %(edges)s)
