"""How much of the input a result leaves out."""

from typing import NamedTuple, Self

from taxishare.model.passengers import Passengers
from taxishare.results.measures import percent


class LeftOut(NamedTuple):
    """The first two are by reason."""

    dropped: dict[str, int]
    dropped_km: dict[str, float]
    dropped_km_pct: float | None
    dropped_without_km: int

    @classmethod
    def of(cls, passengers: Passengers) -> Self:
        rejects = passengers.rejects
        known = rejects.loc[rejects["length_m"].notna(), ["reason", "length_m"]]
        dropped_m, kept_m = round(known["length_m"].sum()), round(passengers.length_as_read_m.sum())
        return cls(
            {str(reason): int(count) for reason, count in rejects["reason"].value_counts().items()},
            {str(reason): metres / 1000 for reason, metres in known.groupby("reason")["length_m"].sum().items()},
            percent(dropped_m, dropped_m + kept_m) if len(known) or rejects.empty else None,
            len(rejects) - len(known),
        )
