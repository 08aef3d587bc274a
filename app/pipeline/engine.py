"""An engine knows where the share graph is kept, and who enumerates."""

from taxishare.model.budget import Budget
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Reporter, Stages
from taxishare.model.trips import Trips
from taxishare.results.record import Record


class EmbeddedEngine:
    """The model finds its own edges and trips, in this process. A run calls these methods in this order."""

    name = "embedded"

    def share_graph(self, model: SharingModel, budget: Budget, stages: Stages) -> ShareGraph:
        with stages.stage("edges") as report:
            return model.share_graph(budget, report)

    def boarding_orders(self, model: SharingModel, graph: ShareGraph, budget: Budget, report: Reporter) -> Trips:
        """Every boarding order, in lexicographic order, so that all engines lead to the same plans."""
        return model.boarding_orders(graph, budget, report)

    def write_back(self, record: Record) -> None:
        """Keep the plans or the shifts. This engine keeps nothing."""
