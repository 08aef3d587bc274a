// The nodes that are not ours and have just these labels, so that restoring does not make them a second time.
MATCH (n) WHERE NOT n:Taxishare AND size(labels(n)) = size($labels) AND all(label IN $labels WHERE label IN labels(n))
RETURN elementId(n) AS node, properties(n) AS properties,
       [(n)-[r]->(other) WHERE NOT other:Taxishare | [type(r), elementId(other), properties(r)]] AS relationships
