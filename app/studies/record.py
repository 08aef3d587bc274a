"""All that a study found, as data. `Study` is its public face, and its files are made from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any, NamedTuple

import pandas as pd

from taxishare.analysis.breakdown import totals_by
from taxishare.analysis.measures import percent
from taxishare.analysis.record import Record, instance_summary, ride_caveats
from taxishare.analysis.takers import fare_caveats
from taxishare.model.plans import BASELINE
from taxishare.model.rules import DETOUR, NO_DETOUR, rules_of
from taxishare.model.support import clock
from taxishare.model.support.stages import Stages
from taxishare.pipeline.planning import ON_GREEDY
from taxishare.pipeline.simulation import SHARED_FLEET, UNSHARED_FLEET
from taxishare.studies import wording
from taxishare.studies.figures import Row, Side, compared, fleet_side, plan_side
from taxishare.studies.options import ANSWERS, FLEET
from taxishare.studies.question import Question

#: The version of a study's summary.json.
FORMAT_VERSION = 1


class Part(NamedTuple):
    """One answer at one uptake. The fleet at an uptake of 0 is the one with no sharing."""

    answer: str
    uptake: float

    @property
    def name(self) -> str:
        return f"{self.answer}-{self.uptake:.10g}"

    @property
    def title(self) -> str:
        return wording.part_title(*self)


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyRecord:
    scenario: str
    engine: str
    question: Question
    parts: Mapping[Part, Record]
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
    def sides(self) -> dict[Part, tuple[Side, Side]]:
        """For each part, its rides carried without sharing and with it."""
        question, sides = self.question, {}
        unshared_fleet = fleet_side(question, self.parts[Part(FLEET, 0)].outcomes[BASELINE])
        everyone = {answer: question.model_at(answer, 100) for answer in (NO_DETOUR, DETOUR)}
        ceiling = self.parts[Part(DETOUR, 100)]
        unshared_plan = plan_side(question, everyone[DETOUR], ceiling.outcomes[BASELINE])
        for part, record in self.parts.items():
            if part.answer == FLEET:
                sides[part] = unshared_fleet, fleet_side(question, record.outcomes[record.best])
            else:
                sides[part] = unshared_plan, plan_side(question, everyone[part.answer], record.outcomes[record.best])
        return sides

    @cached_property
    def rows(self) -> dict[Part, Row]:
        return {
            part: {
                "answer": part.answer,
                "uptake_pct": part.uptake,
                **compared(self.question, *self.sides[part]),
                "walked_km": record.outcomes[record.best].measures.get("walked_km"),
                "gap_pct": record.outcomes[record.best].measures.get("gap_pct"),
            }
            for part, record in self.parts.items()
        }

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame([self.rows[part] for part in self.asked_for])
        return table.astype({name: float for name in table.columns[1:] if table[name].dtype == object})

    def totals_by(self, key: str) -> pd.DataFrame:
        """`key` is "hour" or "area"."""
        tables = {part: totals_by(self.sides[part][1].rides, key) for part in self.asked_for}
        return pd.concat(tables, names=["answer", "uptake_pct", None]).reset_index(level=[0, 1]).reset_index(drop=True)

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        question, options, rides = self.question, self.question.options, self.question.rides
        of_rides = instance_summary(question.roads)
        rules = rules_of(NO_DETOUR, options.rules) | of_rides["rules"]
        ceilings = [self.rows[part] for part in (Part(DETOUR, 100), Part(FLEET, 100)) if part in self.rows]
        caveats = ride_caveats(question.roads, self.parts[Part(FLEET, 0)].has_own_seats)
        if options.cost_km is not None:
            caveats += fare_caveats(rides.priced(options.offer))
        caveats += wording.on_a_short_period(question.roads.alone)
        if self.at_full_demand and self.at_full_demand["needs_more_time"]:
            caveats.append(wording.ON_A_HURRIED_ESTIMATE)
        summary = {
            "kind": "study",
            "format": FORMAT_VERSION,
            "version": version("taxishare"),
            "scenario": self.scenario,
            "engine": self.engine,
            "caveats": list(dict.fromkeys([*caveats, *question.scenario.facts.caveats])),
            **{name: value for name, value in of_rides.items() if name not in ("uptake_pct", "takers")},
            "rules": rules,
            "dates": [str(day) for day in (rides.days.min(), rides.days.max())],
            "coverage": self._coverage(of_rides),
            "recorded": self._recorded(),
            **question.roads.facts,
            "options": {
                "uptake": list(options.uptakes),
                **{name: getattr(options, name) for name in ("sample", "cost_km", "cost_hour")},
                "plans": options.plans.to_saved(),
                "fleet": options.fleet.to_saved() | {"taxis": question.inputs.taxis_source},
            },
            "has_fares": question.fares is not None,
            "has_shifts": question.scenario.operations.roster.hours_s is not None,
            "noise_pct": noise.pct if (noise := question.scenario.operations.noise) else 0,
            "borrowed": question.scenario.facts.borrowed,
            "headline_uptake_pct": options.headline_uptake,
            "answers": [self.rows[part] for part in self.asked_for],
            "ceiling": max(ceilings, key=lambda row: row["all_km_saved_pct"] or 0),
            "at_full_demand": self.at_full_demand,
            "resumed": self.resumed,
            "command": self.command,
            "seconds": dict(self.stages.seconds),
        }
        summary["caveats_of_parts"] = {
            part.name: own
            for part, record in self.parts.items()
            if (own := [caveat for caveat in _bearing_on_the_study(part, record) if caveat not in summary["caveats"]])
        }
        return summary | {"headline": wording.headline(summary), "assumptions": wording.assumptions(summary)}

    def _coverage(self, of_rides: dict[str, Any]) -> dict[str, float | None]:
        """The study's share of the selected rides and of their km. Cancelled requests and bad rows are no rides."""
        rides, too_large_m = self.question.rides, self.question.too_large_m
        dropped = sum(count for why, count in of_rides["dropped"].items() if why not in ("cancelled", "unreadable"))
        kept_m, dropped_m = rides.length_as_read_m.sum(), rides.rejects["length_m"].sum() + too_large_m.sum()
        return {
            "rides": len(rides) + dropped + len(too_large_m),
            "rides_pct": percent(len(rides), len(rides) + dropped + len(too_large_m)),
            "km_pct": None if of_rides["dropped_km_pct"] is None else percent(round(kept_m), round(kept_m + dropped_m)),
        }

    def _recorded(self) -> dict[str, float | None]:
        """The records beside the rides' own legs. The hours are of those rides that have a recorded duration."""
        rides, (_, duration_s, length_m) = self.question.rides, self.question.roads.alone
        is_timed, has_routes = rides.recorded_duration_s > 0, rides.metadata.dropped_km_basis == "recorded"
        driven_s = duration_s[is_timed] - self.question.roads.rules.stop_time
        hours = [round(float(s.sum()) / clock.HOUR_S, 1) for s in (rides.recorded_duration_s[is_timed], driven_s)]
        return {
            "km": round(float(rides.length_as_read_m.sum()) / 1000, 1) if has_routes else None,
            "km_on_legs": int(length_m.sum()) / 1000,
            "hours": hours[0] if is_timed.any() else None,
            "hours_on_legs": hours[1] if is_timed.any() else None,
        }


def _bearing_on_the_study(part: Part, record: Record) -> list[str]:
    """A part's caveats, less those on a fleet or a plan from which the study takes no figure."""
    if part.answer != FLEET:
        caveats = [caveat for caveat in record.caveats() if caveat != ON_GREEDY or record.best == "greedy"]
        return caveats + wording.on_a_wide_gap(record.outcomes[record.best].measures)
    unused = f"The {UNSHARED_FLEET if part.uptake else SHARED_FLEET} "
    return [caveat for caveat in record.caveats() if not caveat.startswith(unused)]
