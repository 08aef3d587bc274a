// The names of all properties that any ride of a build has.
MATCH (p:Taxishare {build: $build}) WHERE p.pickup_s IS NOT NULL
UNWIND keys(p) AS key
RETURN collect(DISTINCT key) AS keys
