"""What a study's three answers have in common: the rides, their own legs, and the speeds on the roads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import shapely

from taxishare.model import hints
from taxishare.model.caveats import Code
from taxishare.model.errors import InputError
from taxishare.model.fleet.requests import settled_booked_after
from taxishare.model.legs.own_legs import on_the_roads
from taxishare.model.legs.road_instance import RoadInstance, road_instance
from taxishare.model.offer import Offer
from taxishare.model.passengers import EXTRAS, Passengers
from taxishare.model.period import Period
from taxishare.model.registry import model_on, no_detour_on
from taxishare.model.rules import DETOUR, NO_DETOUR, Rules
from taxishare.model.sharing import SharingModel
from taxishare.model.support.clock import HOUR_S
from taxishare.model.support.compute import Array
from taxishare.model.support.digests import fingerprint
from taxishare.model.support.stages import Stages
from taxishare.options.designs import MARGIN, in_design
from taxishare.pipeline.fleet_scenario import FleetInputs, Scenario, inputs_of, scenario_of
from taxishare.pipeline.study.designs import CEILING, FLEET, Design, Part
from taxishare.pipeline.study.duty import days_of
from taxishare.pipeline.study.setup import StudyOptions
from taxishare.results.left_out import LeftOut
from taxishare.results.measures import percent


class Coverage(NamedTuple):
    """The study's share of the selected rides and of their km. Cancelled requests and bad rows are no rides."""

    rides: int
    rides_pct: float
    km_pct: float | None
    #: By reason.
    left_out: dict[str, int]


class Recorded(NamedTuple):
    """The records beside the rides' own legs. The hours are of those rides that have a recorded duration."""

    cabs: int | None
    km: float | None
    km_on_legs: float
    empty_km: float | None
    hours: float | None
    hours_on_legs: float | None


@dataclass(frozen=True, eq=False)
class Question:
    options: StudyOptions
    #: The rides as they were read, with any taxis and history.
    inputs: FleetInputs
    #: The plans' instance, with everyone agreeing to share. Its rides alone are the baseline of all answers.
    roads: RoadInstance
    #: The fleets', likewise. Its rides are the same, but may be ready sooner if they have request times.
    scenario: Scenario
    #: The lengths as read of the rides that are left out since no listed taxi can seat them.
    too_large_m: Array

    @classmethod
    def of(cls, passengers: Passengers, options: StudyOptions, stages: Stages) -> Self:
        if passengers.network is None:
            raise InputError(" ".join([hints.STUDIES_NEED_ROADS, *passengers.metadata.road_notes]))
        inputs = inputs_of(_with_a_speed(passengers, options.rules), options.fleet)
        rides, too_large_m = _that_fit(on_the_roads(inputs.passengers), inputs)
        # Missing fares are priced once, for all parts and for the money.
        options = replace(options, offer=rides.priced(options.offer).offer)
        _check_designs(options, rides, inputs)
        inputs = inputs._replace(passengers=rides.offered(options.offer), learns_paces=False)
        fleet = replace(options.fleet, booked_after=settled_booked_after(rides, options.fleet.booked_after))
        scenario = scenario_of(inputs, options.rules_of(FLEET), fleet, stages)
        # The study says in its own words what it takes from hindsight.
        caveats = [caveat for caveat in scenario.facts.caveats if caveat.code != Code.HINDSIGHT]
        scenario = scenario._replace(facts=scenario.facts._replace(caveats=caveats))
        options = replace(options, fleet=fleet, rules=replace(options.rules, capacity=scenario.roads.rules.capacity))
        everyone = inputs.passengers.offered(replace(options.offer, value_of_time=None))
        return cls(options, inputs, road_instance(everyone, options.rules_of(DETOUR)), scenario, too_large_m)

    @property
    def rides(self) -> Passengers:
        return self.roads.passengers

    @cached_property
    def fares(self) -> Array | None:
        """Of each ride alone."""
        return self.rides.priced(self.options.offer).fares(self.roads.alone)

    @cached_property
    def km_alone(self) -> float:
        return int(self.roads.alone.length_m.sum()) / 1000

    @cached_property
    def days(self) -> int:
        return days_of(self.rides.pickup_s, self.rides.timezone)

    @cached_property
    def coverage(self) -> Coverage:
        rides, dropped = self.rides, LeftOut.of(self.rides)
        reasons = dropped.dropped | {"too_large": len(self.too_large_m)}
        left_out = {why: count for why, count in reasons.items() if count and why not in ("cancelled", "unreadable")}
        kept_m, dropped_m = rides.length_as_read_m.sum(), rides.rejects["length_m"].sum() + self.too_large_m.sum()
        km_pct = None if dropped.dropped_km_pct is None else percent(round(kept_m), round(kept_m + dropped_m))
        selected = len(rides) + sum(left_out.values())
        return Coverage(selected, percent(len(rides), selected), km_pct, left_out)

    @cached_property
    def recorded(self) -> Recorded:
        rides, duration_s = self.rides, self.roads.alone.duration_s
        is_timed, has_routes = rides.recorded_duration_s > 0, rides.metadata.dropped_km_basis == "recorded"
        # With the stop that was taken off the records before the paces were fitted to them.
        hours = [round(float(s[is_timed].sum()) / HOUR_S, 1) for s in (rides.recorded_duration_s, duration_s)]
        empty_m = rides.empty_before_m
        return Recorded(
            cabs=None if rides.vehicle is None else len(set(rides.vehicle) - {""}) or None,
            km=round(float(rides.length_as_read_m.sum()) / 1000, 1) if has_routes else None,
            km_on_legs=self.km_alone,
            empty_km=None if empty_m is None else round(float(np.nansum(empty_m, dtype=float)) / 1000, 1),
            hours=hours[0] if is_timed.any() else None,
            hours_on_legs=hours[1] if is_timed.any() else None,
        )

    def offer_at(self, uptake: float) -> Offer:
        return replace(self.options.offer, uptake=uptake, is_recorded=uptake == self.options.recorded_pct)

    def in_service(self, design: Design) -> Array:
        """Whether each ride is within its area and its hours."""
        rides = self.inputs.passengers
        is_within = Period(hours=design.values.get("service_hours")).holds(rides.pickup_s, rides.timezone)
        if design.area is not None:
            shapely.prepare(design.area)
            is_within &= shapely.intersects_xy(design.area, *self._ends_in_degrees.T).all(axis=0)
        return is_within

    @cached_property
    def _ends_in_degrees(self) -> Array:
        return self.inputs.passengers.ends_in_degrees

    def inputs_of(self, design: Design) -> FleetInputs:
        if not self.options.offer_of(design).service:
            return self.inputs
        return self.inputs._replace(passengers=replace(self.inputs.passengers, in_service=self.in_service(design)))

    def terms_of(self, design: Design) -> list[object]:
        """All that its fleet depends on, besides what `fingerprint` covers. Its name is no part of that."""
        options = self.options
        own = [options.offer_of(design), options.fleet_of(design).to_saved(), options.fleet_rules_of(design)]
        return [*own, fingerprint(self.in_service(design))]

    def model_of(self, part: Part, in_fleet: Passengers | None) -> SharingModel:
        """That of a plan. Where riders choose, it has the takers of the fleet's rides, `in_fleet`."""
        roads = self.roads
        if in_fleet is not None and in_fleet.chose is not None:
            roads = roads.offered(in_fleet.offer, in_fleet.chose[in_fleet.index.get_indexer(self.rides.index)])
        elif part != CEILING:
            roads = roads.offered(self.offer_at(part.uptake))
        return no_detour_on(roads, self.options.rules_of(NO_DETOUR)) if part.answer == NO_DETOUR else model_on(roads)

    def fingerprint(self, answer: str, uptake: float, *more: object) -> str:
        """Of all that one part's result depends on, and of all that is saved with it."""
        options, offer = self.options, self.offer_at(uptake).to_saved()
        how = options.fleet.to_saved() if answer == FLEET else options.plans.to_saved()
        rules = (
            options.rules_of(DETOUR if answer == CEILING.answer else answer),
            self.roads.rules if answer == NO_DETOUR else None,
        )
        return fingerprint(answer, rules, offer, how, more, self._digests[answer == FLEET])

    @property
    def digest_of_rides(self) -> str:
        return self._digests[0]

    @cached_property
    def _digests(self) -> tuple[str, str]:
        """Of what the plans read, and of what the fleets read."""
        rides, roster, earlier = self.inputs.passengers, self.scenario.operations.roster, self.inputs.earlier
        assert rides.network is not None
        areas, extras = rides.areas_in_use, (getattr(rides, name) for name in EXTRAS)
        columns: list[object] = [
            rides.ids,
            rides.pickup_s,
            rides.needs,
            rides.recorded_duration_s,
            rides.length_as_read_m,
            *extras,
        ]
        columns += [self.roads.ends, areas.of_rides, *rides.network.arrays.values()]
        columns += [rides.attributes.types, rides.attributes.to_json()]
        of_plans = fingerprint(*columns, areas.to_bytes(), rides.metadata, rides.rejects.to_csv())
        history = [earlier.recorded_s, earlier.unpooled_duration_s, earlier.ends_in_degrees] if earlier else []
        return of_plans, fingerprint(of_plans, roster.vehicles, roster.nodes, roster.seats, roster.hours_s, *history)


def _check_designs(options: StudyOptions, rides: Passengers, inputs: FleetInputs) -> None:
    """What could not be known until the rides and the taxis had been read."""
    if options.aim == MARGIN and options.offer.tariff is None and rides.fare is None:
        raise InputError(f'`aim="margin"` needs fares, and these rides have none. {hints.FARES}')
    for design in options.designs if options.aim else ():
        with in_design(design.family):
            rides.priced(options.offer_of(design))
            if "capacity" in design.values and inputs.taxis is not None and inputs.taxis.seats is not None:
                raise InputError(f"It sets `capacity`, but the taxis of {inputs.taxis_source} have their own seats.")


def _with_a_speed(rides: Passengers, rules: Rules) -> Passengers:
    """Roads that have no speeds at all get that of the rides. It hardly matters, as paces are then fitted."""
    assert rides.network is not None
    is_timed = rides.recorded_duration_s > 0
    has_speeds = rides.metadata.fallback_speed_kmh is not None or not np.isnan(rides.network.travel_s).all()
    if has_speeds or rules.speeds == "network" or not is_timed.any():
        return rides
    speed_kmh = max(round(3.6 * float(np.median(rides.length_m[is_timed] / rides.recorded_duration_s[is_timed]))), 1)
    return replace(rides, metadata=replace(rides.metadata, fallback_speed_kmh=speed_kmh))


def _that_fit(rides: Passengers, inputs: FleetInputs) -> tuple[Passengers, Array]:
    """Those that some listed taxi can seat, and the lengths of the others."""
    seats = None if inputs.taxis is None else inputs.taxis.seats
    if seats is None or (fits := rides.party <= seats.max()).all():
        return rides, np.zeros(0)
    if not fits.any():
        raise InputError(f"No taxi of {inputs.taxis_source} has enough seats for any ride.")
    kept = replace(rides, metadata=rides.metadata.doubting(Code.NO_SEATS(rides=(~fits).sum())))
    return kept.take(np.flatnonzero(fits)), rides.length_as_read_m[~fits]
