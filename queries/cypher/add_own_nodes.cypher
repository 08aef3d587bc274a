// An analyst's own nodes, from a backup.
UNWIND $rows AS row
CREATE (n)
SET n += row.properties, n:$(row.labels)
RETURN collect(elementId(n)) AS nodes
