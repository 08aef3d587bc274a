-- What Neo4j made of a scenario's condition.
SELECT verdicts FROM taxishare.scenarios WHERE scenario = %(scenario)s
