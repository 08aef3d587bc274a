-- Every simulation.
SELECT scenario, build::text, fleet, served, refused, vehicle_km, empty_km, summary, created
FROM taxishare.simulations ORDER BY scenario
