// Have Neo4j count the entries of each index that has changed much. It does that in the background.
CALL db.resampleOutdatedIndexes()
