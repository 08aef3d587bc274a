// This store's builds. A build is the nodes of one share graph, plan or simulation.
// Its state goes from staged through showing, live and hiding to retired.
MATCH (b:TaxishareBuild {store: $store})
RETURN b.build AS build, b.scenario AS scenario, b.state AS state
