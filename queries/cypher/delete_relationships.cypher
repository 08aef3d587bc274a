// Those out of a retired build's nodes. They go first, since one batch of nodes may have millions.
MATCH (:Taxishare {build: $build})-[r]->()
CALL (r) {
  DELETE r
} // May be done in batches.
