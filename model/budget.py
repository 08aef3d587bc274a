"""How much enumeration a run may do. Feasible trips grow steeply with density."""

from dataclasses import dataclass, field

from taxishare.model.errors import BudgetError
from taxishare.model.trip_search import PricingSettings

#: Boarding orders of shared trips that each engine enumerates unless told otherwise.
DEFAULT_ORDERS = {"embedded": 40_000_000, "databases": 30_000_000}
#: The same where trips are cliques, as with detours. Beyond this the embedded engine is quicker without a list.
DEFAULT_CLIQUE_ORDERS = {"embedded": 3_000_000, "databases": 5_000_000}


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

    def check_edges(self, count: int) -> None:
        """An edge is much like a boarding order of two, so edges alone can use the budget up."""
        if count > (most := max(self.orders, DEFAULT_ORDERS["embedded"]) if self.may_search else self.orders):
            raise BudgetError(
                f"Too dense: the share graph has more than {most:,} edges, the budget. "
                "Raise `budget`, select fewer days, or lower `max_wait`. With no detours you can also lower "
                "`radius`, and with detours `max_stretch`."
            )

    def check_orders(self, count: int) -> None:
        if count > self.orders:
            raise BudgetError(
                f"Too dense: shared trips have more than {self.orders:,} boarding orders, the budget. "
                "Raise `budget`, consider only small trips with `max_trip_size` (2 or 3), select fewer days, or lower "
                "`max_wait`. With no detours you can also lower `radius`, or use only `solvers` online. With detours, "
                '`engine="embedded"` needs no budget.'
            )
