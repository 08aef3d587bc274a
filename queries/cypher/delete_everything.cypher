// Every node, of ours or not. It is only for the throw-away servers of taxishare.testing.
MATCH (n) WHERE NOT ($keeps_schema AND n:TaxishareSchema)
CALL (n) {
  DETACH DELETE n
} // May be done in batches.
