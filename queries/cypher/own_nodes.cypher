// Some of an analyst's own nodes, with their relationships to others that are not ours.
UNWIND $nodes AS node
MATCH (n) WHERE elementId(n) = node AND NOT n:Taxishare
RETURN node, labels(n) AS labels, properties(n) AS properties, COLLECT {
  MATCH (n)-[r]-(other) WHERE NOT other:Taxishare
  RETURN {relationship: elementId(r), type: type(r), start: elementId(startNode(r)), end: elementId(endNode(r)),
          is_hers: true, properties: properties(r)}
} AS relationships
