"""The embedded engine: the model finds its own edges and trips, in this process."""

from taxishare.model.budget import Budget
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import Enumerator
from taxishare.model.support.stages import Reporter, Stages
from taxishare.model.trips import Trips
from taxishare.results.record import Record


class EmbeddedEngine:
    name = "embedded"

    def share_graph(self, model: Enumerator, budget: Budget, stages: Stages) -> ShareGraph:
        with stages.stage("edges") as report:
            return model.share_graph(budget, report)

    def boarding_orders(self, model: Enumerator, graph: ShareGraph, budget: Budget, report: Reporter) -> Trips:
        return model.boarding_orders(graph, budget, report)

    def write_back(self, record: Record) -> None:
        """It keeps nothing."""
