-- The catalogue row of a scenario.
INSERT INTO taxishare.scenarios (
    scenario, dataset_key, build, start_date, end_date, hours, overlay, model, rules, passengers, edges, checksum,
    offer, areas, fitted_stop_s, pooled_left_out, loads, condition, verdicts, along_legs
) VALUES (
    %(scenario)s, %(dataset_key)s, %(build)s, %(start_date)s, %(end_date)s, %(hours)s, %(overlay)s, %(model)s,
    %(rules)s, %(passengers)s, %(edges)s, %(checksum)s, %(offer)s, %(areas)s, %(stop_s)s,
    %(pooled_left_out)s, %(loads)s, %(condition)s, %(verdicts)s, %(along_legs)s
)
