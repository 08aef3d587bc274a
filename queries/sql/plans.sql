-- Every plan.
SELECT scenario, solver, build::text, trips, vehicle_km, measures, search, created
FROM taxishare.plans ORDER BY scenario, solver
