// Let a user's condition find a staged graph's areas by their label. They still have no scenario.
MATCH (n:Taxishare {build: $build, label: 'Area'}) WHERE n.pickup_s IS NULL
SET n:Area
