// How many nodes a build has, and how many relationships of ours start from them.
MATCH (n:Taxishare {build: $build})
RETURN count(*) AS nodes,
  sum(COUNT { (n)-[:CAN_SHARE|HAS_TRIP|CARRIES|MAKES|SERVES|WORKS|STARTS_IN|ENDS_IN|HAS_ANSWER]->() }) AS relationships
