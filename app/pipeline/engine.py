"""What an engine must offer: it knows where the share graph is kept, and who enumerates."""

from typing import Protocol

from taxishare.model.budget import Budget
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Reporter, Stages
from taxishare.model.trips import Trips
from taxishare.results.record import Record


class Engine(Protocol):
    """Serves one run, which calls these methods in this order."""

    name: str

    def share_graph(self, model: SharingModel, budget: Budget, stages: Stages) -> ShareGraph:
        """Every edge."""

    def boarding_orders(self, model: SharingModel, graph: ShareGraph, budget: Budget, report: Reporter) -> Trips:
        """Every boarding order, in lexicographic order, so that all engines lead to the same plans."""

    def write_back(self, record: Record) -> None:
        """Keep the plans or the shifts, if this engine keeps anything."""
