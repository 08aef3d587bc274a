// The element id of each ride of a build.
MATCH (p:Taxishare {build: $build}) WHERE NOT coalesce(p.label, '') IN ['Area', 'Scenario']
WITH p ORDER BY p.position
RETURN collect(elementId(p)) AS nodes
