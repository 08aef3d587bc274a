// An analyst's relationships, and her properties on ours, between nodes of which at least one is staged.
UNWIND $rows AS row
MATCH (a) WHERE elementId(a) = row.start
MATCH (b) WHERE elementId(b) = row.end
CALL (row, a, b) {
  WITH * WHERE row.is_hers
  CREATE (a)-[r:$(row.type)]->(b)
  RETURN r
  UNION ALL
  MATCH (a)-[r]->(b) WHERE NOT row.is_hers AND type(r) = row.type
  RETURN r
}
SET r += row.properties
RETURN count(*) AS written, collect(elementId(r)) AS relationships
