// Recorded before any of its nodes, so that they can be found and removed after a crash.
MERGE (b:TaxishareBuild {build: $build})
SET b.store = $store, b.scenario = $scenario, b += $more, b.state = 'staged'
