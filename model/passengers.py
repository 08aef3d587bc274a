"""A set of rides, column by column, with an account of the rides left out of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from taxishare.model import hints
from taxishare.model.areas import Areas
from taxishare.model.attributes import Attributes
from taxishare.model.caveats import in_words
from taxishare.model.dropped import notes_on_dropped, remedy_for
from taxishare.model.errors import InputError, check_choice, unknown
from taxishare.model.metadata import Metadata
from taxishare.model.network import Network
from taxishare.model.offer import Offer
from taxishare.model.options.common import Hours
from taxishare.model.period import Period
from taxishare.model.routes import Routes
from taxishare.model.rules import Rules
from taxishare.model.support import clock, display
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_degrees, to_degrees

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes

#: An own limit that a rider did not set.
NO_LIMIT = 1_000_000_000
LARGEST_PARTY = 1000
#: What may differ between rides, and its value where the input does not say.
NEEDS = {"party": 1, "max_wait": NO_LIMIT, "max_co_riders": NO_LIMIT}
#: The columns that only some inputs have.
EXTRAS: tuple[str, ...] = ("requested_before_s", "fare", "was_pooled", "vehicle", "empty_before_m", "recorded_wait_s")
EXTRAS += ("asked_to_share", "chose", "in_service")


class Alone(NamedTuple):
    """Each rider's ride in a taxi of her own, against which her wait, delay and detour are measured.

    In the methods `who` is a position or an array of them, and times are Unix seconds.
    """

    pickup_s: Array
    duration_s: Array
    length_m: Array

    def wait_s(self, who: Any, board_s: Any) -> Any:
        return board_s - self.pickup_s[who]

    def delay_s(self, who: Any, alight_s: Any) -> Any:
        return alight_s - self.pickup_s[who] - self.duration_s[who]

    def detour_m(self, who: Any, ride_m: Any) -> Any:
        return ride_m - self.length_m[who]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Passengers:
    """Rides in order of pickup time and then of id, as `read` gives them. `len()` counts them, and `ids` names them.

    Programs may rely on `len()`, `ids`, `timezone`, `dropped`, `to_frame`, `to_geodataframe`, `plot`, `select` and
    `calls`.
    """

    ids: Array
    #: The input's own id of the ride, where `ids` is made from other columns; else "".
    source_ids: Array
    pickup_s: Array
    #: Differs from `pickup_s` under overlay.
    recorded_s: Array
    #: How long the ride took by the input; NaN where it does not say.
    recorded_duration_s: Array
    #: In the metres of `metadata.epsg`.
    routes: Routes
    #: One column for each of `NEEDS`, as the input gives them. Models go by `needs_in_effect`.
    needs: Array
    metadata: Metadata
    #: `DROPPED_COLUMNS` of each ride that was dropped.
    rejects: pd.DataFrame
    #: How long before its pickup each was asked for, and its fare in the input's own currency. Each is NaN for a ride
    #: that has none, and None if no ride has.
    requested_before_s: Array | None = None
    fare: Array | None = None
    #: Whether the input says that it shared its taxi. None if none did.
    was_pooled: Array | None = None
    #: Whether the input says that its rider agreed to share. None if none did.
    asked_to_share: Array | None = None
    #: The name of the vehicle that drove each, or "". None if no ride has one.
    vehicle: Array | None = None
    #: How far its vehicle drove vacant since its ride before. None unless the input has the fixes of vacant vehicles.
    empty_before_m: Array | None = None
    #: In a simulation that uses request times, how long each waited by the record. `pickup_s` is then that much
    #: earlier than the recorded pickup. It is NaN for a booking, and for a ride with no request time.
    recorded_wait_s: Array | None = None
    #: By id, the file and line of each ride that is requested after its pickup, which a simulation refuses.
    late_request_rows: dict[str, str] | None = None
    attributes: Attributes = field(default_factory=Attributes)
    #: A hash of each ride's row, or of its fixes, by which it is known when it is loaded again. 0 if it is unknown.
    row_hashes: Array | None = None
    #: What else the loader needs to join these rides to others. None unless they come straight from it.
    joints: Any = None
    #: The roads that were read with the rides, if any. Selections keep it.
    network: Network | None = None
    #: As `rejects`, those with a recorded route whom these roads do not serve. Only the detour model drops them.
    off_roads: pd.DataFrame | None = None
    #: None until `with_areas` has been called, unless reading settled them.
    areas: Areas | None = None
    #: What these rides are offered for sharing. Each run and each simulation sets its own.
    offer: Offer = field(default_factory=Offer)
    #: Where the offer has a `choice`, whether each chose to share.
    chose: Array | None = None
    #: Where the offer has a `service`, whether each is within its area and its hours.
    in_service: Array | None = None
    #: Where routes are legs, the metres that the model counts for each. Its points may add up to one more or less.
    own_m: Array | None = None
    #: Where routes have been replaced by legs, what `length_as_read_m` was.
    read_m: Array | None = None
    #: Where ends were drawn: given another seed, these rides as that draws them.
    redraw: "Callable[[int], Passengers] | None" = None
    read_s: float = 0.0

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Passengers: {len(self):,} rides in {self.timezone}, {len(self.rejects):,} dropped>"

    def _repr_html_(self) -> str:
        first, last = (f"{time:%Y-%m-%d %H:%M}" for time in clock.local_times(self.pickup_s[[0, -1]], self.timezone))
        cells = [f"{len(self):,}", f"{len(self.rejects):,}", first, last, f"{self.length_m.sum() / 1000:,.0f}"]
        rows = [["rides", "dropped", "first pickup", "last pickup", "km"], cells]
        return display.as_html(f"Rides, with times in {self.timezone}", rows, in_words(self.metadata.caveats))

    @property
    def timezone(self) -> str:
        """The IANA zone of the rides' times."""
        return self.metadata.timezone

    @property
    def dropped(self) -> pd.DataFrame:
        """A row for each dropped ride: `passenger`, `reason`, `source`, `line` and `detail`."""
        return self.rejects.drop(columns=["pickup_s", "length_m"])

    @property
    def party(self) -> Array:
        return self.needs[:, 0]

    @cached_property
    def chances(self) -> Array:
        return self.offer.chances(self.ids)

    @cached_property
    def is_within_uptake(self) -> Array:
        if self.offer.is_recorded and self.asked_to_share is not None:
            return self.asked_to_share
        return np.ones(len(self), bool) if self.offer.uptake == 100 else self.offer.agrees(self.chances)

    @property
    def recorded_uptake_pct(self) -> float:
        """The share of the rides that asked to share, by the input. It is rounded, but never to all or to none."""
        if self.asked_to_share is None or not self.asked_to_share.any():
            raise InputError(
                '`uptake="recorded"` needs rides that asked to share, and the input says that of none of these. '
                f"{hints.ASKED_TO_SHARE}"
            )
        return (
            100 if self.asked_to_share.all() else min(max(round(100 * float(self.asked_to_share.mean()), 1), 0.1), 99.9)
        )

    @cached_property
    def agrees(self) -> Array:
        """Whether each falls within the uptake and any service, and chose to share. The others ride alone."""
        is_within = self.is_within_uptake
        if self.offer.service and self.in_service is not None:
            is_within = is_within & self.in_service
        return is_within if self.chose is None else is_within & self.chose

    @cached_property
    def is_taker(self) -> Array:
        """Whether each agrees to share. One whom the input allows no co-riders never does, though she may walk."""
        return np.asarray(self.agrees & (self.needs[:, 2] > 0))

    @property
    def needs_in_effect(self) -> Array:
        """As `needs`, with no co-riders for those who do not agree to share."""
        if self.offer.is_taken_by_all:
            return self.needs
        return np.column_stack([self.needs[:, :2], self.needs[:, 2] * self.is_taker])

    def fares(self, alone: Alone) -> Array | None:
        """What each pays for her ride `alone`, with no discount. It is None where neither input nor tariff says."""
        if self.offer.tariff:
            base, per_km, per_minute = self.offer.tariff
            return np.asarray(base + per_km * alone.length_m / 1000 + per_minute * alone.duration_s / 60)
        if self.fare is None:
            return None
        return np.where(self.fare >= 0, self.fare, self.offer.usual_fare_per_km * alone.length_m / 1000)

    def accepted_delay_s(self, alone: Alone) -> Array:
        """The longest delay that each accepts for her discount, whatever the rules allow; or NO_LIMIT."""
        if self.offer.value_of_time is None or self.offer.choice or (fares := self.fares(alone)) is None:
            return np.broadcast_to(NO_LIMIT, len(self))
        worth_s = self.offer.delay_worth_s(fares, self.chances).clip(max=NO_LIMIT)
        return np.where(self.is_taker, worth_s, NO_LIMIT).astype(np.int64)

    def by_their_rules(self, rules: Rules, limits: Callable[[Rules], Array]) -> Array:
        """What `limits` gives for each ride, by `rules`, or for a taker by those of the offer's service."""
        of_takers = self.offer.rules_of_takers(rules)
        return limits(rules) if of_takers == rules else np.where(self.is_taker, limits(of_takers), limits(rules))

    def offered(self, offer: Offer, chose: Array | None = None) -> Self:
        """These rides under `offer`, in place of any earlier one. With a `choice`, it says who `chose` to share."""
        if offer.is_default:
            return self if self.offer.is_default else replace(self, offer=Offer(), chose=None)
        if offer.is_recorded and offer.uptake == 100:
            offer = replace(offer, uptake=self.recorded_uptake_pct)
        return replace(self.priced(offer), chose=chose)

    def priced(self, offer: Offer) -> Self:
        """The same, with a price for any missing fare even if the offer asks for none."""
        if offer.usual_fare_per_km:
            return replace(self, offer=offer)
        if offer.tariff is None and self.fare is not None and (is_known := self.fare >= 0).any():
            per_km = 1000 * self.fare[is_known] / self.length_m[is_known].clip(1)
            offer = replace(offer, usual_fare_per_km=round(float(np.median(per_km)), 4))
        elif offer.tariff is None and offer.value_of_time is not None:
            raise InputError(f"`value_of_time` needs fares, and these rides have none. {hints.FARES}")
        return replace(self, offer=offer)

    def with_areas(self) -> Self:
        """These rides, in H3 cells unless they have areas already."""
        return self if self.areas else replace(self, areas=Areas.h3_cells(self.ends_in_degrees))

    @cached_property
    def areas_in_use(self) -> Areas:
        """Those in which any of these rides starts or ends."""
        return (self.areas or Areas.h3_cells(self.ends_in_degrees)).in_use()

    @property
    def ends_in_degrees(self) -> Array:
        """(rides, 2, 2) the longitude and latitude of each origin and destination."""
        ends = self.routes.origins, self.routes.destinations
        return np.stack([points_to_degrees(points, self.metadata.epsg) for points in ends], axis=1)

    @property
    def pickup_as_recorded_s(self) -> Array:
        """`pickup_s`, as it was before any request times moved it."""
        waited_s = 0 if self.recorded_wait_s is None else np.nan_to_num(self.recorded_wait_s).astype(np.int64)
        return np.asarray(self.pickup_s + waited_s)

    @property
    def request_times(self) -> pd.DatetimeIndex | None:
        if self.requested_before_s is None:
            return None
        times = clock.local_times(self.pickup_as_recorded_s - np.nan_to_num(self.requested_before_s), self.timezone)
        return pd.DatetimeIndex(times.where(~np.isnan(self.requested_before_s)))

    @cached_property
    def length_m(self) -> Array:
        return self.routes.length_m if self.own_m is None else self.own_m

    @property
    def length_as_read_m(self) -> Array:
        """Each ride's length, measured as those of the dropped rides are."""
        if self.read_m is not None:
            return self.read_m
        return self.length_m if self.metadata.dropped_km_basis == "recorded" else self.routes.straight_m

    @cached_property
    def duration_s(self) -> Array:
        return self.routes.duration_s

    @property
    def unpooled_duration_s(self) -> Array:
        """`recorded_duration_s`, with NaN for the rides that were pooled."""
        return np.where(False if self.was_pooled is None else self.was_pooled, np.nan, self.recorded_duration_s)

    @property
    def can_leave_out_pooled(self) -> bool:
        """Whether some rides were pooled, and some others have a duration."""
        return self.was_pooled is not None and bool(self.was_pooled.any() and (self.unpooled_duration_s > 0).any())

    @cached_property
    def index(self) -> "pd.Index[str]":
        return pd.Index(self.ids, dtype=object)

    @cached_property
    def days(self) -> Array:
        """Each ride's recorded local date."""
        return (clock.wall_seconds(self.recorded_s, self.timezone) // clock.DAY_S).astype("datetime64[D]")

    def position(self, passenger: str) -> int:
        """Where the one whose id is `passenger` stands in every column."""
        found = int(self.index.get_indexer(pd.Index([passenger], dtype=object))[0])
        if found >= 0:
            return found
        for ride in self.rejects[self.rejects["passenger"] == passenger].itertuples():
            raise InputError(
                f"Ride {passenger!r} was dropped as {ride.reason!s} "
                f"({ride.source!s}, line {ride.line!s}). To keep such rides, "
                f"{remedy_for(str(ride.reason), self.metadata)}."
            )
        raise unknown("ride", str(passenger), self.ids)

    def to_frame(self) -> pd.DataFrame:
        """A row for each ride, with its ends in degrees.

        Any `request_time`, `fare`, `pooled`, `asked_to_share` and `taker` follow, and its attributes come last.
        """
        columns: dict[str, Any] = {
            "passenger": self.ids,
            "source_id": self.source_ids,
            "pickup_time": clock.local_times(self.pickup_s, self.timezone),
            "arrival_time": clock.local_times(self.pickup_s + self.duration_s, self.timezone),
            "duration_s": self.duration_s,
            "length_m": self.length_m,
        }
        for end, points in (("origin", self.routes.origins), ("destination", self.routes.destinations)):
            lon, lat = to_degrees(points[:, 0], points[:, 1], self.metadata.epsg)
            columns |= {f"{end}_lon": lon.round(7), f"{end}_lat": lat.round(7)}
        for need, values in zip(NEEDS, self.needs_in_effect.T, strict=True):
            columns[need] = pd.arrays.IntegerArray(values.astype(np.int64), values == NO_LIMIT)
        extras = {"request_time": self.request_times, "fare": self.fare, "pooled": self.was_pooled}
        extras["asked_to_share"] = self.asked_to_share
        extras["taker"] = None if self.offer.is_default else self.is_taker
        columns |= {name: column for name, column in extras.items() if column is not None}
        return pd.DataFrame(columns | self.attributes.for_a_frame(self.timezone))

    def attribute_columns(self, who: Array) -> dict[str, Any]:
        """For a table of the rides at these positions."""
        return self.attributes.take(who).for_a_frame(self.timezone)

    def to_geodataframe(self, kind: str = "trips") -> "GeoDataFrame":
        """A GeoDataFrame of one `kind`: the rides' own "trips" with their routes, or their two "stops" as points."""
        check_choice("kind", kind, ("trips", "stops"))
        frame = self.to_frame()
        if kind == "trips":
            return display.geo_frame(self.metadata.label(frame), self.routes.lines(self.metadata.epsg))
        stops = (
            frame[["passenger", time, f"{end}_lon", f"{end}_lat"]]
            .set_axis(["passenger", "time", "lon", "lat"], axis=1)
            .assign(event=event)
            for event, time, end in (("board", "pickup_time", "origin"), ("alight", "arrival_time", "destination"))
        )
        return display.geo_frame(self.metadata.label(pd.concat(stops).sort_index(kind="stable", ignore_index=True)))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Map the rides' routes on Matplotlib's axes `ax`, or on new ones."""
        rows, sampled = display.sample_to_draw(len(self))
        layer = ("routes", "#0b7a63", self.routes.take(rows).lines(self.metadata.epsg))
        return display.draw_map(ax, f"Rides{sampled}", [layer], self.metadata.roads_credit)

    def calls(self) -> Iterator[dict[str, Any]]:
        """Each ride as the keyword arguments of `Dispatcher.call`, which are also valid JSON."""
        routes, all_needs = self.routes, self.needs_in_effect
        for i, passenger in enumerate(self.ids):
            points = slice(routes.offsets[i], routes.offsets[i + 1])
            lon, lat = to_degrees(routes.x[points], routes.y[points], self.metadata.epsg)
            needs = zip(NEEDS.items(), all_needs[i].tolist(), strict=True)
            yield {
                "passenger": passenger,
                "pickup_time": int(self.pickup_s[i]),
                "route": np.column_stack([lon, lat, routes.t[points]]).tolist(),
                **{need: value for (need, usual), value in needs if value != usual},
            }

    def select(
        self,
        *,
        start: date | str | None = None,
        end: date | str | None = None,
        hours: Hours | None = None,
        overlay: bool = False,
    ) -> Self:
        """Another selection of these rides, without reading again.

        Args:
            start, end: The first and last local date of recorded pickup to keep. None leaves that side open.
            hours: The local times of day to keep, as in `read`.
            overlay: Move every ride to one day, keeping its time of day. Otherwise all have their recorded times.
        """
        period = Period.among({"start": start, "end": end, "hours": hours})
        rows = np.flatnonzero(period.holds(self.recorded_s, self.timezone))
        if not len(rows):
            raise period.nobody(self.recorded_s.min(), self.recorded_s.max(), self.timezone)
        rejects = self.rejects[period.holds(self.rejects["pickup_s"].to_numpy(), self.timezone)]
        outside = len(self) - len(rows) + len(self.rejects) - len(rejects)
        pickup_s = self.recorded_s.copy()
        if overlay:
            pickup_s[rows] = clock.overlaid(pickup_s[rows], self.timezone)
        metadata = replace(
            self.metadata,
            hours=period.hours or self.metadata.hours,
            outside_dates=self.metadata.outside_dates + outside,
            overlay=bool(overlay),
            read_with=period.narrowing(self.metadata.read_with),
        )
        if outside:
            metadata = replace(metadata, dropped_notes=notes_on_dropped(rejects, len(rows), metadata))
        off_roads = self.off_roads
        if off_roads is not None:
            # pandas' own isin takes seconds for a month of ids.
            off_roads = off_roads[np.isin(self.index.get_indexer(pd.Index(off_roads["passenger"], dtype=object)), rows)]
        return replace(
            self,
            pickup_s=pickup_s,
            recorded_wait_s=None,
            rejects=rejects.reset_index(drop=True),
            off_roads=off_roads,
            metadata=metadata,
            redraw=self.redraw and partial(_select_again, self.redraw, period, overlay),
        ).take(rows[call_order(pickup_s[rows], self.ids[rows])])

    def as_recorded(self) -> Self:
        """Those that come out of a result on roads, as if read: with their legs as routes, at their own times."""
        if self.metadata.legs is None:
            return self
        duration_s = np.where(np.isnan(self.recorded_duration_s), self.duration_s, self.recorded_duration_s)
        rides = replace(
            self, routes=self.routes.spread(duration_s), own_m=None, metadata=replace(self.metadata, legs=None)
        )
        if self.recorded_wait_s is None:
            return rides
        pickup_s = self.pickup_as_recorded_s
        return replace(rides, pickup_s=pickup_s, recorded_wait_s=None).take(call_order(pickup_s, self.ids))

    def without_dropped(self) -> Self:
        """Lighter to hand to a task that only solves."""
        return replace(self, rejects=self.rejects[:0], redraw=None, areas=None, joints=None)

    def take(self, rows: Array) -> Self:
        """The rides at positions `rows`, which must keep the order of pickup time and id."""
        columns: tuple[str, ...] = (
            "ids",
            "source_ids",
            "pickup_s",
            "recorded_s",
            "recorded_duration_s",
            "needs",
            "own_m",
            "read_m",
        )
        columns += ("row_hashes", *EXTRAS)
        taken = {name: column[rows] for name in columns if (column := getattr(self, name)) is not None}
        taken["attributes"] = self.attributes.take(rows)
        if self.was_pooled is not None:
            taken["metadata"] = replace(self.metadata, pooled=int(taken["was_pooled"].sum()))
        return replace(self, routes=self.routes.take(rows), areas=self.areas and self.areas.take(rows), **taken)


def _select_again(redraw: Callable[[int], Passengers], period: Period, overlay: bool, seed: int) -> Passengers:
    return redraw(seed).select(start=period.start, end=period.end, hours=period.hours, overlay=overlay)


def call_order(pickup_s: Array, ids: Array) -> Array:
    """Positions sorted by pickup time, then id."""
    table = pa.table({"pickup_s": pickup_s, "id": pa.array(ids, pa.large_string())})
    return np.array(pc.sort_indices(table, [("pickup_s", "ascending"), ("id", "ascending")]), np.int64)


def checked_passengers(passengers: Passengers) -> Passengers:
    """What a user hands in, fit for any model and for storing."""
    if not isinstance(passengers, Passengers):
        raise InputError(f"passengers must be what taxishare.read returns, not {type(passengers).__name__}.")
    return passengers.as_recorded()
