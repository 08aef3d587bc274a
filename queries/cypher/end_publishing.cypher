// What follows hide_nodes.cypher and show_nodes.cypher.
MATCH (b:TaxishareBuild {scenario: $scenario, store: $store})
WHERE b.state IN ['showing', 'hiding']
SET b.state = CASE b.state WHEN 'showing' THEN 'live' ELSE 'retired' END
