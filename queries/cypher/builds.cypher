// This store's builds. A build is the nodes of one share graph, plan or simulation: staged, live or retired.
MATCH (b:TaxishareBuild {store: $store})
RETURN b.build AS build, b.scenario AS scenario, b.state AS state
