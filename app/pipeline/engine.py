"""An engine knows where the share graph is kept, and who enumerates."""

from taxishare.model.budget import Budget
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Reporter, Stages
from taxishare.model.trips import Trips
from taxishare.pipeline.own_trips import OwnTrips
from taxishare.results.record import Record


class EmbeddedEngine:
    """The model finds its own edges and trips, in this process. A run calls these methods in this order."""

    name = "embedded"
    #: The user's query, where the solvers are to choose among its trips instead of all.
    own_trips: OwnTrips | None = None

    def check_density(self, model: SharingModel, budget: Budget, stages: Stages, *, needs_trips: bool) -> None:
        model.check_density(budget, stages, needs_trips=needs_trips)

    def share_graph(self, model: SharingModel, budget: Budget, stages: Stages) -> ShareGraph:
        with stages.stage("edges") as report:
            return model.share_graph(budget, report)

    def boarding_orders(self, model: SharingModel, graph: ShareGraph, budget: Budget, report: Reporter) -> Trips:
        """Every boarding order, in lexicographic order, so that all engines lead to the same plans."""
        return model.boarding_orders(graph, budget, report)

    def feasible_trips(self, model: SharingModel, graph: ShareGraph, budget: Budget, report: Reporter) -> Trips:
        """Each in the order that drives least."""
        return self.boarding_orders(model, graph, budget, report).shortest_orders()

    def write_back(self, record: Record) -> None:
        """Keep the plans or the shifts. This engine keeps nothing."""
