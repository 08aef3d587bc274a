"""All that a study found, as data. `Study` is its public face, and its files are made from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from taxishare.model.areas import PICKUP
from taxishare.model.legs.own_legs import ROADS_LEAVE_OUT
from taxishare.model.plans import BASELINE
from taxishare.model.rules import DETOUR, NO_DETOUR, rules_of
from taxishare.model.support import clock
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Stages
from taxishare.pipeline.planning import ON_GREEDY
from taxishare.pipeline.simulation import SHARED_FLEET, UNSHARED_FLEET
from taxishare.pipeline.study.changes import changes_by
from taxishare.pipeline.study.figures import Row, Runs, compared
from taxishare.pipeline.study.options import ANSWERS, CEILING, FLEET, Costs, Part
from taxishare.pipeline.study.question import Question
from taxishare.pipeline.study.sides import plan_side
from taxishare.report import study_verdict as verdict
from taxishare.report import study_wording as wording
from taxishare.results.area_names import area_names
from taxishare.results.fleet_caveats import idle_taxi_caveats, passed_over_caveats
from taxishare.results.measures import percent
from taxishare.results.record import FleetRecord, Record, RunRecord, instance_summary, ride_caveats
from taxishare.results.takers import fare_caveats

#: The version of a study's summary.json.
FORMAT_VERSION = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyRecord:
    scenario: str
    engine: str
    question: Question
    #: Those of a fleet are of its first seed.
    parts: Mapping[Part, Record]
    #: By uptake.
    fleets: Mapping[float, Runs]
    at_full_demand: dict[str, Any] | None
    #: The names of the parts that an earlier study had finished.
    resumed: list[str]
    stages: Stages
    #: What repeats it.
    command: str = ""

    @property
    def asked_for(self) -> list[Part]:
        """Those of the tables. The others are the fleet with no sharing and the ceiling."""
        return [Part(answer, uptake) for answer in ANSWERS for uptake in self.question.options.uptakes]

    @cached_property
    def sides(self) -> dict[Part, tuple[Runs, Runs]]:
        """For each part, its rides carried without sharing and with it."""

        def runs_of(plan: Record, solver: str) -> Runs:
            return Runs(self.question, [[plan_side(plan.outcomes[solver], self.question.roads.alone.length_m)]])

        unshared_plan = runs_of(self.parts[self.question.options.ceiling], BASELINE)
        return {
            part: (self.fleets[0], self.fleets[part.uptake])
            if part.answer == FLEET
            else (unshared_plan, runs_of(record, record.best))
            for part, record in self.parts.items()
        }

    @cached_property
    def rows(self) -> dict[Part, Row]:
        return {
            part: {
                "answer": DETOUR if part == CEILING else part.answer,
                "uptake_pct": part.uptake,
                **compared(self.question, *self.sides[part]),
                "gap_pct": record.outcomes[record.best].measures.get("gap_pct"),
            }
            for part, record in self.parts.items()
        }

    @cached_property
    def ceiling(self) -> Part:
        options = self.question.options
        everyone = [options.ceiling, *([] if options.riders_choose else {Part(FLEET, 100)} & self.rows.keys())]
        return max(everyone, key=lambda part: self.rows[part]["all_km_saved_pct"] or 0)

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame([self.rows[part] for part in self.asked_for])
        return table.astype({name: float for name in table.columns[1:] if table[name].dtype == object})

    def by_hour(self) -> pd.DataFrame:
        rides = self.question.rides
        return self._changes_by("hour", clock.local_hours(rides.pickup_s, rides.timezone))

    def by_area(self) -> pd.DataFrame:
        areas = self.question.rides.areas_in_use
        table = self._changes_by("area", areas.names_at(PICKUP))
        table.insert(3, "area_name", area_names(self.question.rides)[areas.positions_of(table["area"])])
        return table

    def _changes_by(self, key: str, values: Array) -> pd.DataFrame:
        tables = {part: changes_by(key, values, *self.sides[part]) for part in self.asked_for}
        return pd.concat(tables, names=["answer", "uptake_pct", None]).reset_index(level=[0, 1]).reset_index(drop=True)

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        question, options, rides = self.question, self.question.options, self.question.rides
        of_rides, shown = instance_summary(question.roads), self.parts[Part(FLEET, options.headline_uptake)]
        offer = options.offer.to_saved()
        if offer and (choice := shown.instance.passengers.offer.choice):
            offer["choice"] = choice._asdict()
        in_common = self._caveats_in_common()
        caveats = list(dict.fromkeys([*in_common, *self._caveats_on_the_headline()]))
        # The coverage says how many rides the roads leave out, and a credit is no doubt.
        elsewhere = (ROADS_LEAVE_OUT, f"Roads {rides.metadata.roads_credit}")
        costs = dict.fromkeys(Costs._fields) if options.costs is None else options.costs._asdict()
        summary = {
            "kind": "study",
            "format": FORMAT_VERSION,
            "version": version("taxishare"),
            "scenario": self.scenario,
            "engine": self.engine,
            "caveats": caveats,
            "warnings": [caveat for caveat in caveats if not caveat.startswith(elsewhere)],
            **{name: value for name, value in of_rides.items() if name not in ("uptake_pct", "takers")},
            "offer": offer,
            "rules": rules_of(NO_DETOUR, options.rules) | of_rides["rules"],
            "dates": [str(day) for day in (rides.days.min(), rides.days.max())],
            "days": question.days,
            "coverage": self._coverage(of_rides),
            "recorded": self._recorded(),
            **question.roads.facts,
            "options": {
                "uptake": list(options.uptakes),
                **{name: getattr(options, name) for name in ("sample", "seeds")},
                **{f"cost_{name}": cost for name, cost in costs.items()},
                "plans": options.plans.to_saved(),
                "fleet": options.fleet.to_saved() | {"taxis": question.inputs.taxis_source},
            },
            "has_fares": question.fares is not None,
            "has_shifts": question.scenario.operations.roster.hours_s is not None,
            "noise_pct": noise.pct if (noise := question.scenario.operations.noise) else 0,
            "borrowed": question.scenario.facts.borrowed,
            "headline_uptake_pct": options.headline_uptake,
            "answers": [self.rows[part] for part in self.asked_for],
            "ceiling": self.rows[self.ceiling],
            "at_full_demand": self.at_full_demand,
            "resumed": self.resumed,
            "command": self.command,
            "seconds": dict(self.stages.seconds),
            "caveats_of_parts": {
                part.name: own
                for part in sorted(self.parts)
                if (own := [caveat for caveat in self._caveats_of(part) if caveat not in in_common])
            },
        }
        words = {"headline": verdict.headline, "levers": wording.levers, "assumptions": wording.assumptions}
        return summary | {name: say(summary) for name, say in words.items()}

    def _caveats_in_common(self) -> list[str]:
        question, options = self.question, self.question.options
        caveats = ride_caveats(question.roads, self.parts[Part(FLEET, 0)].has_own_seats)
        if options.costs is not None:
            caveats += fare_caveats(question.rides.priced(options.offer))
        return [*caveats, *wording.on_a_short_period(question.roads.alone), *question.scenario.facts.caveats]

    def _caveats_on_the_headline(self) -> list[str]:
        """Of the parts from which it takes a figure."""
        options, ceiling = self.question.options, self.parts[self.ceiling]
        caveats = wording.on_few_seeds(self.rows[Part(FLEET, options.headline_uptake)])
        for uptake, fleet in {0: UNSHARED_FLEET, options.headline_uptake: SHARED_FLEET}.items():
            record = self.parts[Part(FLEET, uptake)]
            assert isinstance(record, FleetRecord)
            shifts = record.outcomes[record.best].shifts
            caveats += passed_over_caveats(shifts, fleet if uptake else UNSHARED_FLEET)
            # A sized fleet is meant to refuse some calls, wherever its idle taxis are.
            if not options.fleet.serve and uptake == options.headline_uptake:
                caveats += idle_taxi_caveats(shifts, options.fleet.reposition)
        if isinstance(ceiling, RunRecord):
            of_search = [*ceiling.search.caveats, *self._on_gap(self.ceiling)]
            caveats += [f"On the ceiling: {caveat}" for caveat in self._caveats_of(self.ceiling) if caveat in of_search]
        if self.at_full_demand and self.at_full_demand["needs_more_time"]:
            caveats.append(wording.ON_A_HURRIED_ESTIMATE)
        return caveats

    def _caveats_of(self, part: Part) -> list[str]:
        """A part's caveats, less those on a fleet or a plan from which the study takes no figure."""
        record = self.parts[part]
        if part.answer != FLEET:
            caveats = [caveat for caveat in record.caveats() if caveat != ON_GREEDY or record.best == "greedy"]
            return caveats + self._on_gap(part)
        unused = f"The {UNSHARED_FLEET if part.uptake else SHARED_FLEET} "
        return [caveat for caveat in record.caveats() if not caveat.startswith(unused)]

    def _on_gap(self, part: Part) -> list[str]:
        record, title = self.parts[part], wording.part_title(part)
        return wording.on_a_wide_gap(title, record.outcomes[record.best].measures)

    def _coverage(self, of_rides: dict[str, Any]) -> dict[str, Any]:
        """The study's share of the selected rides and of their km. Cancelled requests and bad rows are no rides."""
        rides, too_large_m = self.question.rides, self.question.too_large_m
        reasons = of_rides["dropped"] | {"too_large": len(too_large_m)}
        left_out = {why: count for why, count in reasons.items() if count and why not in ("cancelled", "unreadable")}
        kept_m, dropped_m = rides.length_as_read_m.sum(), rides.rejects["length_m"].sum() + too_large_m.sum()
        return {
            "rides": len(rides) + sum(left_out.values()),
            "rides_pct": percent(len(rides), len(rides) + sum(left_out.values())),
            "km_pct": None if of_rides["dropped_km_pct"] is None else percent(round(kept_m), round(kept_m + dropped_m)),
            "left_out": left_out,
        }

    def _recorded(self) -> dict[str, float | None]:
        """The records beside the rides' own legs. The hours are of those rides that have a recorded duration."""
        rides, (_, duration_s, length_m) = self.question.rides, self.question.roads.alone
        is_timed, has_routes = rides.recorded_duration_s > 0, rides.metadata.dropped_km_basis == "recorded"
        # With the stop that was taken off the records before the paces were fitted to them.
        hours = [round(float(s[is_timed].sum()) / clock.HOUR_S, 1) for s in (rides.recorded_duration_s, duration_s)]
        cabs = None if rides.vehicle is None else len(set(rides.vehicle) - {""})
        empty_m = rides.empty_before_m
        return {
            "cabs": cabs or None,
            "km": round(float(rides.length_as_read_m.sum()) / 1000, 1) if has_routes else None,
            "km_on_legs": int(length_m.sum()) / 1000,
            "empty_km": None if empty_m is None else round(float(np.nansum(empty_m, dtype=float)) / 1000, 1),
            "hours": hours[0] if is_timed.any() else None,
            "hours_on_legs": hours[1] if is_timed.any() else None,
        }
