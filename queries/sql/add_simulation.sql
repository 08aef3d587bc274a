-- The catalogue row of a simulation.
INSERT INTO taxishare.simulations (scenario, build, fleet, served, refused, stops, vehicle_km, empty_km, summary)
VALUES (
    %(scenario)s, %(build)s, %(fleet)s, %(served)s, %(refused)s, %(stops)s, %(vehicle_km)s, %(empty_km)s, %(summary)s
)
