"""How much enumeration a run may do. Feasible trips grow steeply with density."""

from dataclasses import dataclass, field

from taxishare.model.errors import BudgetError
from taxishare.model.trip_search import PricingSettings

#: Boarding orders of shared trips that each engine enumerates unless told otherwise.
DEFAULT_ORDERS = {"embedded": 40_000_000, "databases": 30_000_000}
#: The same where trips are cliques, as with detours. Beyond this the embedded engine is quicker without a list.
DEFAULT_CLIQUE_ORDERS = {"embedded": 3_000_000, "databases": 5_000_000}
#: The edges that a graph may have where trips are searched for. They take 4 bytes each.
_MOST_UNLINKED_EDGES = 400_000_000


@dataclass(frozen=True)
class Budget:
    """At most `orders` boarding orders, of trips that serve at most `max_trip_size` rides."""

    orders: int = DEFAULT_ORDERS["embedded"]
    max_trip_size: int | None = None
    #: Whether more orders than that are no cause to refuse, since trips may be searched for instead of listed.
    may_search: bool = False
    #: Whether to count them all in this process first: seconds, against minutes of the databases' work in vain.
    counts_first: bool = False
    pricing: PricingSettings = field(default_factory=PricingSettings)
    has_detours: bool = False

    def check_edges(self, count: int) -> None:
        """An edge is much like a boarding order of two, so edges alone can use the budget up."""
        if count > (most := max(self.orders, _MOST_UNLINKED_EDGES) if self.may_search else self.orders):
            raise BudgetError(f"Too dense: the share graph has more than {most:,} edges, the budget. {self._advice()}")

    def check_orders(self, count: int) -> None:
        if count > self.orders:
            raise BudgetError(
                f"Too dense: shared trips have more than {self.orders:,} boarding orders, the budget. "
                + self._advice("consider only small trips with `max_trip_size` (2 or 3), ")
                + ("" if self.has_detours else " The solver online alone needs no trips, and `solvers` selects it.")
            )

    def _advice(self, for_orders: str = "") -> str:
        advice = f"Raise `budget`, {for_orders}select fewer days, or lower `max_wait` or "
        if not self.has_detours:
            return f"{advice}`radius`."
        if self.may_search:
            return f'{advice}`max_stretch`. A long period can be solved with `split_by="day"`.'
        return (
            f"{advice}`max_stretch`. `max_partners` keeps only each ride's most promising edges, and "
            '`engine="embedded"` needs no budget.'
        )
