// A retired build's nodes.
MATCH (n:Taxishare {build: $build})
CALL (n) {
  DETACH DELETE n
} // May be done in batches.
