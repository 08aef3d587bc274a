"""How much of the input a result leaves out."""

from typing import Any

from taxishare.model.passengers import Passengers
from taxishare.results.measures import percent


def left_out(passengers: Passengers) -> dict[str, Any]:
    """The summary's account of the dropped rides. docs/measures.md defines its fields."""
    rejects = passengers.rejects
    known = rejects.loc[rejects["length_m"].notna(), ["reason", "length_m"]]
    dropped_m, kept_m = round(known["length_m"].sum()), round(passengers.length_as_read_m.sum())
    return {
        "dropped": {str(reason): int(n) for reason, n in rejects["reason"].value_counts().items()},
        "dropped_km": {str(reason): m / 1000 for reason, m in known.groupby("reason")["length_m"].sum().items()},
        "dropped_km_pct": percent(dropped_m, dropped_m + kept_m) if len(known) or rejects.empty else None,
        "dropped_without_km": len(rejects) - len(known),
    }
