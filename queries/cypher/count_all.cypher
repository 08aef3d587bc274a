// How many nodes and relationships all builds have together. Neo4j keeps these counts, so this reads none of them.
CALL () { MATCH (n:Taxishare) RETURN count(n) AS nodes }
CALL () { MATCH (:Taxishare)-[r:CAN_SHARE]->() RETURN count(r) AS edges }
CALL () { MATCH (:Taxishare)-[r:HAS_TRIP]->() RETURN count(r) AS trips }
CALL () { MATCH (:Taxishare)-[r:CARRIES]->() RETURN count(r) AS seats }
CALL () { MATCH (:Taxishare)-[r:MAKES]->() RETURN count(r) AS stops }
CALL () { MATCH (:Taxishare)-[r:SERVES]->() RETURN count(r) AS services }
CALL () { MATCH (:Taxishare)-[r:WORKS]->() RETURN count(r) AS shifts }
CALL () { MATCH (:Taxishare)-[r:STARTS_IN]->() RETURN count(r) AS pickups }
CALL () { MATCH (:Taxishare)-[r:ENDS_IN]->() RETURN count(r) AS dropoffs }
CALL () { MATCH (:Taxishare)-[r:HAS_ANSWER]->() RETURN count(r) AS answers }
RETURN nodes, answers + edges + trips + seats + stops + services + shifts + pickups + dropoffs AS relationships
