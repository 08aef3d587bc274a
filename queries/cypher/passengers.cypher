// The element id of each passenger of a build.
MATCH (p:Taxishare {build: $build})
WITH p ORDER BY p.position
RETURN collect(elementId(p)) AS nodes
