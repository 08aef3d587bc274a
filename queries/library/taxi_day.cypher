// All that one taxi of a simulation does, stop by stop.
// $scenario (simulation): the simulation to ask about
// $vehicle (vehicle = the busiest): the taxi's id
MATCH (:Taxishare:Taxi {scenario: $scenario, id: $vehicle})-[:MAKES]->(s:Stop)
OPTIONAL MATCH (s)-[:SERVES]->(c:Call)
RETURN s.stop AS stop, s.time AS time, s.event AS event, c.id AS passenger, s.aboard AS aboard,
       s.odometer_m AS odometer_m, s.place.longitude AS lon, s.place.latitude AS lat
ORDER BY stop
