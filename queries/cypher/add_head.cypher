// The staged node of a scenario or a simulation. show_nodes.cypher gives it the label that `label` names.
CREATE (n:Taxishare {build: $build})
SET n += $properties
RETURN [elementId(n)] AS created
