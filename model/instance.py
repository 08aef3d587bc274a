"""The question that a strategy answers, and against which its answer is checked."""

from typing import Protocol

from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.pair_rule import PairRule
from taxishare.model.passengers import Alone, Passengers
from taxishare.model.rules import Rules


class Instance(Protocol):
    """Rides, rules and travel times. Everywhere inside the package, a ride is named by its position here."""

    @property
    def name(self) -> str:
        """The name of the sharing model."""

    @property
    def passengers(self) -> Passengers:
        """The rides that the model can serve."""

    @property
    def rules(self) -> Rules: ...

    @property
    def pair_rule(self) -> PairRule | None: ...

    @property
    def alone(self) -> Alone: ...

    @property
    def roads(self) -> RoadInstance | None:
        """The legs and the network clock, or None where taxis follow the rides' own routes."""
