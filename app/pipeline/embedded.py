"""The embedded engine: the model finds its own edges and trips, in this process."""

from taxishare.analysis.run_record import RunRecord
from taxishare.model.budget import Budget
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Reporter, Stages
from taxishare.model.trips import Trips


class EmbeddedEngine:
    name = "embedded"

    def share_graph(self, model: SharingModel, budget: Budget, stages: Stages) -> ShareGraph:
        with stages.stage("edges") as report:
            return model.share_graph(budget, report)

    def boarding_orders(self, model: SharingModel, graph: ShareGraph, budget: Budget, report: Reporter) -> Trips:
        return model.boarding_orders(graph, budget, report)

    def write_back(self, record: RunRecord) -> None:
        """It keeps nothing."""
