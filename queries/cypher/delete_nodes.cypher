// One batch of a retired build's nodes. A plan's own node goes last, when its trips no longer hang on it.
MATCH (n:Taxishare {build: $build})
WHERE n.trips IS NULL
WITH n LIMIT $most
DETACH DELETE n
RETURN count(*) AS deleted
