-- The catalogue row of a plan.
INSERT INTO taxishare.plans (scenario, solver, build, trips, vehicle_km, measures, search)
VALUES (%(scenario)s, %(solver)s, %(build)s, %(trips)s, %(vehicle_km)s, %(measures)s, %(search)s)
