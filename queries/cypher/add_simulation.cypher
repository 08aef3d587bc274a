// A staged simulation. show_nodes.cypher gives each of its nodes the label that `label` names.
CREATE (simulation:Taxishare {build: $build, label: 'Simulation'})
SET simulation += $properties
RETURN [elementId(simulation)] AS created
