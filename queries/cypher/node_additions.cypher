// The properties and labels that an analyst has given the nodes of a published build.
// $ours has, for each of our labels, the keys that we write. The build has those that depend on the user's input.
WITH coalesce(head(COLLECT { MATCH (b:TaxishareBuild {build: $build}) RETURN b.keys }), []) AS keys
MATCH (n:Taxishare {build: $build})
WITH n, keys, [label IN labels(n) WHERE label IN $labels][0] AS kind
WITH n, [key IN keys(n) WHERE NOT key IN $ours[coalesce(kind, 'any')]
         AND NOT (key IN keys AND coalesce(kind, 'Call') IN ['Passenger', 'Call', 'Study', 'Answer'])] AS added,
     [label IN labels(n) WHERE label <> 'Taxishare' AND NOT label IN $labels] AS labels
WHERE size(added) > 0 OR size(labels) > 0
RETURN elementId(n) AS node, [key IN added | [key, n[key]]] AS properties, labels
