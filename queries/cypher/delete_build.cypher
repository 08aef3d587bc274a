// What delete_nodes.cypher leaves of a retired build.
MATCH (b:TaxishareBuild {build: $build})
OPTIONAL MATCH (n:Taxishare {build: $build})
DETACH DELETE n, b
