// A row if the nodes that a scenario is about to show and hide need more than Neo4j's heap, at $node_bytes each.
CALL dbms.queryJmx('java.lang:type=Memory') YIELD attributes
WITH attributes.HeapMemoryUsage.value.properties.max / $node_bytes AS most
WHERE COUNT { (:Taxishare) } > most
MATCH (b:TaxishareBuild {scenario: $scenario, store: $store})
WHERE b.state IN ['staged', 'showing', 'hiding'] OR (b.state = 'live' AND b.unlisted)
MATCH (n:Taxishare {build: b.build})
WITH most, count(n) AS nodes WHERE nodes > most
RETURN nodes
