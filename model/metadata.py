"""Where rides came from, and what a reader must know of them before quoting any figure."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import pandas as pd

from taxishare.model.caveats import Caveat, Code, distinct

#: The columns that `Metadata.label` may add to a table.
LABELS = ("routes", "legs", "ends", "times", "durations", "roads_credit")
#: The version of all that is saved of rides and results, in scenario.parquet and in PostGIS's columns of JSON.
SAVED_FORMAT = 7


@dataclass(frozen=True, kw_only=True)
class Metadata:
    """Every output repeats it."""

    timezone: str
    epsg: int
    #: "recorded", "roads" or "straight_lines".
    routes: str = "recorded"
    #: In the detour model: "roads", or "estimated" where there are none.
    legs: str | None = None
    #: "recorded"; "centroids", where they sit on few points; or "drawn" within zones.
    ends: str = "recorded"
    #: Of pickups: "recorded"; "spread" over steps of `time_step_s`; or left "rounded" to such steps.
    times: str = "recorded"
    time_step_s: int = 1
    #: The seed of drawn ends, and the file whose rides weighted the draw.
    draw_seed: int | None = None
    like: str | None = None
    #: For rides without a duration.
    assumed_speed_kmh: float | None = None
    #: What the detour model may fall back on: a speed for roads that have none, and straight legs for want of roads.
    fallback_speed_kmh: float | None = None
    straight_legs: bool = False
    synthetic: bool = False
    sources: list[str] = field(default_factory=list)
    #: The times of day that were selected, if not all.
    hours: str | None = None
    #: How dropped and kept rides are measured against each other: along their "recorded" routes, or by
    #: "straight_lines" between their ends, since a dropped ride has no path on the roads.
    dropped_km_basis: str = "recorded"
    #: Rides outside the selected dates or hours.
    outside_dates: int = 0
    overlay: bool = False
    #: Whom the roads' licence asks every output to credit.
    roads_credit: str | None = None
    #: How many of the rides had shared their taxi, by the input.
    pooled: int = 0
    #: How many of the rows that were dropped as unreadable are mere fixes.
    unreadable_fixes: int = 0
    #: For a reason for dropping rides, what would keep these particular ones, if the usual remedy would not.
    remedies: dict[str, str] = field(default_factory=dict)
    #: How the input was read; and what was dropped, which is written anew for each selection. They are only shown.
    notes: list[str] = field(default_factory=list)
    dropped_notes: list[str] = field(default_factory=list)
    #: The notes that may say why the roads are missing, or have no speeds.
    road_notes: list[str] = field(default_factory=list)
    #: Unless the user says otherwise, a request that is longer than this before its pickup is a booking.
    booked_after_s: int = 900
    #: What the user said of the rides' dates, clock and text. A table of taxis is read in the same way.
    date_order: str | None = None
    clock: str | None = None
    encoding: str | None = None
    #: What reading could not settle. They are among the caveats.
    doubts: list[Caveat] = field(default_factory=list)
    #: The input and the options that would read these rides again, as a config file has them, with absolute paths.
    read_with: dict[str, Any] = field(default_factory=dict)

    @property
    def caveats(self) -> list[Caveat]:
        possible = (
            (self.synthetic, Code.SYNTHETIC()),
            (self.routes == "straight_lines", Code.STRAIGHT_LINES()),
            (self.legs == "estimated", Code.ESTIMATED_LEGS()),
            (self.ends == "drawn", Code.DRAWN_ENDS(like=self.like, seed=self.draw_seed)),
            (self.ends == "centroids", Code.CENTROIDS()),
            (self.times == "rounded", Code.ROUNDED_TIMES(step_s=self.time_step_s)),
            (self.times == "spread", Code.SPREAD_TIMES(step_s=self.time_step_s)),
            (self.assumed_speed_kmh is not None, Code.ASSUMED_SPEED(speed_kmh=self.assumed_speed_kmh)),
            (self.pooled > 0, Code.POOLED(rides=self.pooled)),
            (self.overlay, Code.OVERLAY()),
            (self.roads_credit is not None, Code.ROADS_CREDIT(credit=self.roads_credit)),
        )
        return [caveat for applies, caveat in possible if applies] + self.doubts

    @property
    def all_notes(self) -> list[str]:
        return [*self.dropped_notes, *self.notes]

    def doubting(self, *caveats: Caveat) -> "Metadata":
        return replace(self, doubts=distinct([*self.doubts, *caveats]))

    def to_saved(self) -> dict[str, Any]:
        return vars(self) | {"doubts": [doubt.to_saved() for doubt in self.doubts], "format": SAVED_FORMAT}

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> "Metadata":
        values = {field.name: saved[field.name] for field in fields(cls) if field.name in saved}
        values["doubts"] = list(map(Caveat.from_saved, saved["doubts"]))
        return cls(**values)

    def on_legs(self) -> "Metadata":
        """As it is once the detour model has given everyone her own leg for a route."""
        if self.straight_legs:
            return replace(self, routes="straight_lines", legs="estimated", assumed_speed_kmh=None)
        return replace(self, routes="roads", legs="roads", assumed_speed_kmh=None)

    def label(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Add a column for each of the routes, legs, ends, times and durations that cannot be taken at face value,
        and one for any credit."""
        labels = {
            "routes": "synthetic" if self.synthetic else self.routes,
            "legs": self.legs or "roads",
            "ends": self.ends,
            "times": self.times,
            "durations": "recorded" if self.assumed_speed_kmh is None else "assumed",
            "roads_credit": self.roads_credit or "roads",
        }
        return frame.assign(**{name: word for name, word in labels.items() if word not in ("recorded", "roads")})
