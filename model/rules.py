"""The six limits that every plan keeps."""

from dataclasses import dataclass, fields

from taxishare.model.errors import check_number


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The promises made to every passenger.

    Attributes:
        capacity: Most people aboard at once. A trip may serve more, one after another.
        max_wait: Seconds after her pickup time by which she boards.
        radius: Metres from her origin and destination within which she boards and alights.
        max_detour: Metres that she may ride beyond her own route's length.
        max_delay: Seconds by which she may arrive later than alone, wait included.
        min_shared: Metres that two passengers must ride together to share.
    """

    capacity: int = 4
    max_wait: float = 300
    radius: float = 100
    max_detour: float = 200
    max_delay: float = 600
    min_shared: float = 200

    def __post_init__(self) -> None:
        check_number("capacity", self.capacity, 1, 1000, whole=True)
        for rule in fields(self):
            value = getattr(self, rule.name)
            check_number(rule.name, value, 0, 1_000_000)
            # Plain numbers, so that rules print and serialise alike however they were typed.
            object.__setattr__(self, rule.name, int(value) if value == int(value) else float(value))


RULE_UNITS = {
    "capacity": "seats",
    "max_wait": "s",
    "radius": "m",
    "max_detour": "m",
    "max_delay": "s",
    "min_shared": "m",
}
