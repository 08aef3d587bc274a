// A staged simulation. publish.cypher gives each of its nodes the label that `label` names.
CREATE (simulation:Taxishare {build: $build, label: 'Simulation'})
SET simulation += $properties
RETURN [elementId(simulation)] AS created
