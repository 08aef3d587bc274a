"""All that a study found, as data. `Study` is its public face, and its files are made from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from taxishare.model.areas import PICKUP
from taxishare.model.caveats import SHARED, UNSHARED, Caveat, Code, distinct
from taxishare.model.offer import Offer
from taxishare.model.passengers import Alone, Passengers
from taxishare.model.plans import BASELINE
from taxishare.model.rules import DETOUR, Rules
from taxishare.model.support import clock
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Stages
from taxishare.options.designs import DRIVING, MARGIN
from taxishare.options.fleets import Dispatching, FleetOptions
from taxishare.pipeline.study.changes import changes_by
from taxishare.pipeline.study.days import days_compared
from taxishare.pipeline.study.designs import CEILING, FLEET, Design, Part
from taxishare.pipeline.study.figures import Comparison, Row, Runs
from taxishare.pipeline.study.full_demand import FullDemand
from taxishare.pipeline.study.groups import groups_of
from taxishare.pipeline.study.question import Question
from taxishare.pipeline.study.seeding import AIMS, Ranking
from taxishare.pipeline.study.setup import ANSWERS, CLOSE_ENOUGH_POINTS, StudyOptions
from taxishare.pipeline.study.sides import plan_side
from taxishare.pipeline.study.streets import Streets, streets_of
from taxishare.results.area_names import area_names
from taxishare.results.figures import Proof
from taxishare.results.fleet_caveats import idle_taxi_caveats, passed_over_caveats
from taxishare.results.record import FleetRecord, Record, RunRecord, ride_caveats
from taxishare.results.takers import fare_caveats

#: A plan that is proven to within this many per cent of its km saves at most about a point less than the best one.
_SMALL_GAP_PCT = 1
#: A fleet takes about one ride's time to fill. In a period of fewer rides' times than this, that start weighs heavily.
_SHORT_PERIOD_RIDES = 10
#: After so long without a call, every taxi is free again, and another period begins.
_LONG_PAUSE_S = 3 * clock.HOUR_S


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyRecord:
    scenario: str
    engine: str
    question: Question
    #: Those of a fleet are of its first seed.
    parts: Mapping[Part, Record]
    fleets: Mapping[Part, Comparison]
    #: None unless designs were named.
    ranking: Ranking | None
    at_full_demand: FullDemand | None
    #: The names of the parts that an earlier study had finished.
    resumed: list[str]
    stages: Stages
    #: What repeats it.
    command: str = ""

    @property
    def options(self) -> StudyOptions:
        return self.question.options

    @property
    def rides(self) -> Passengers:
        return self.question.rides

    @property
    def rules(self) -> Rules:
        """Those of the detour model, as they were kept."""
        return self.question.roads.rules

    @property
    def featured(self) -> Design:
        """The one of which the headline, the maps and the charts speak."""
        if self.ranking:
            return self.ranking.featured
        return next(design for design in self.options.designs if design.part.uptake == self.options.headline_uptake)

    @property
    def fleet(self) -> Row:
        """The featured design's row."""
        return self.rows[self.featured.part]

    @property
    def fleet_options(self) -> FleetOptions:
        return self.options.fleet_of(self.featured)

    @property
    def offer(self) -> Offer:
        """The featured design's. Where riders choose, it has what they went by."""
        return replace(self.options.offer_of(self.featured), choice=self.parts[self.featured.part].rides.offer.choice)

    @property
    def riders_choose(self) -> bool:
        return self.offer.value_of_time is not None

    @property
    def noise_pct(self) -> float:
        return noise.pct if (noise := self.question.scenario.operations.noise) else 0

    def answers_at(self, uptake_pct: float | None = None) -> dict[str, Row]:
        """In a study with no designs, the row of each answer. By default that is at the headline's uptake."""
        uptake_pct = self.options.headline_uptake if uptake_pct is None else uptake_pct
        return {answer: self.rows[Part(answer, uptake_pct)] for answer in ANSWERS}

    @cached_property
    def asked_for(self) -> dict[Part, Design]:
        """Those of the tables, each with its design. The others are the fleet with no sharing and the ceiling."""
        answers = [FLEET] if self.ranking else ANSWERS
        return {design.part._replace(answer=answer): design for answer in answers for design in self.options.designs}

    @cached_property
    def comparisons(self) -> dict[Part, Comparison]:
        """For each part, its rides carried without sharing and with it."""

        def runs_of(plan: Record, solver: str) -> Runs:
            assert isinstance(plan, RunRecord)
            return Runs(self.question, [[plan_side(plan.outcomes[solver], self.question.roads.alone.length_m)]])

        unshared_plan, discount = runs_of(self.parts[self.options.ceiling], BASELINE), self.options.offer.discount
        return {
            part: self.fleets.get(part)
            or Comparison(self.question, unshared_plan, runs_of(record, record.best), discount)
            for part, record in self.parts.items()
        }

    @cached_property
    def rows(self) -> dict[Part, Row]:
        rows = {
            part: {
                "answer": DETOUR if part == CEILING else part.answer,
                "uptake_pct": part.uptake,
                "design": design.name if (design := self.asked_for.get(part)) else None,
                **self.comparisons[part].row,
                "gap_pct": proof.gap_pct if (proof := _proof(record)) else None,
            }
            for part, record in self.parts.items()
        }
        if self.ranking:
            of_designs = [rows[part] for part in self.asked_for]
            for design, verdict in self.ranking.verdicts.items():
                rows[design.part] |= {
                    "discount_pct": self.comparisons[design.part].discount,
                    "verdict": verdict,
                    "unbeaten": _is_unbeaten(rows[design.part], of_designs),
                    "fresh_seeds": design in self.ranking.fresh,
                }
        return rows

    @cached_property
    def ceiling(self) -> Part:
        options = self.options
        everyone = [options.ceiling, *([] if options.riders_choose else {Part(FLEET, 100)} & self.rows.keys())]
        return max(everyone, key=lambda part: self.rows[part]["all_km_saved_pct"] or 0)

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame([self.rows[part] for part in self.asked_for])
        return table.astype(dict.fromkeys(table.columns[table.isna().all()], float))

    @cached_property
    def by_hour(self) -> pd.DataFrame:
        rides = self.rides
        return self._changes_by("hour", clock.local_hours(rides.pickup_s, rides.timezone))

    @cached_property
    def by_area(self) -> pd.DataFrame:
        areas = self.question.rides.areas_in_use
        table = self._changes_by("area", areas.names_at(PICKUP))
        table.insert(4, "area_name", area_names(self.question.rides)[areas.positions_of(table["area"])])
        return table

    def _changes_by(self, key: str, values: Array) -> pd.DataFrame:
        tables = {
            (part.answer, part.uptake, design.name): changes_by(key, values, self.comparisons[part])
            for part, design in self.asked_for.items()
        }
        names = ["answer", "uptake_pct", "design"]
        return pd.concat(tables, names=[*names, None]).reset_index(level=names).reset_index(drop=True)

    @cached_property
    def groups(self) -> pd.DataFrame:
        return self._of_each_fleet(groups_of)

    @cached_property
    def by_day(self) -> pd.DataFrame:
        return self._of_each_fleet(days_compared)

    def _of_each_fleet(self, table_of: Callable[[Comparison], pd.DataFrame]) -> pd.DataFrame:
        tables = {design.name: table_of(self.fleets[design.part]) for design in self.options.designs}
        return pd.concat(tables, names=["design", None]).reset_index(level=0).reset_index(drop=True)

    def of_featured(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["design"] == self.featured.name].drop(columns="design")

    @cached_property
    def streets(self) -> Streets:
        """Those of the featured design."""
        return streets_of(self.fleets[self.featured.part])

    @cached_property
    def caveats(self) -> list[Caveat]:
        return distinct([*self._caveats_in_common, *self._caveats_on_the_headline()])

    @property
    def warnings(self) -> list[Caveat]:
        """The coverage says how many rides the roads leave out, and a credit is no doubt."""
        return [caveat for caveat in self.caveats if caveat.code not in (Code.OFF_THE_ROADS, Code.ROADS_CREDIT)]

    @property
    def caveats_of_parts(self) -> dict[Part, list[Caveat]]:
        own = {part: [c for c in self._caveats_of(part) if c not in self._caveats_in_common] for part in self.parts}
        return {part: own[part] for part in sorted(own) if own[part]}

    @cached_property
    def _caveats_in_common(self) -> list[Caveat]:
        question = self.question
        caveats = ride_caveats(question.roads, self.parts[Part(FLEET, 0)].has_own_seats)
        if self.options.costs is not None:
            caveats += fare_caveats(self.rides.priced(self.options.offer))
        return [*caveats, *_on_a_short_period(question.roads.alone), *question.scenario.facts.caveats]

    def _caveats_on_the_headline(self) -> list[Caveat]:
        """Of the parts from which it takes a figure."""
        options, ceiling = self.options, self.parts[self.ceiling]
        caveats, featured = [*_on_few_seeds(self.fleet), *self._caveats_on_designs()], self.featured.part
        for part in dict.fromkeys([Part(FLEET, 0), featured]):
            record = self.parts[part]
            assert isinstance(record, FleetRecord)
            shifts = record.outcomes[record.best].shifts
            caveats += passed_over_caveats(shifts, SHARED if part.uptake else UNSHARED)
            # A sized fleet is meant to refuse some calls, wherever its idle taxis are.
            if not options.fleet.serve and part == featured:
                caveats += idle_taxi_caveats(shifts, self.fleet_options.reposition)
        if isinstance(ceiling, RunRecord):
            of_search = [*ceiling.search.caveats, *self._on_a_wide_gap(self.ceiling)]
            caveats += [replace(c, subject=CEILING.answer) for c in self._caveats_of(self.ceiling) if c in of_search]
        if self.at_full_demand and self.at_full_demand["needs_more_time"]:
            caveats.append(Code.HURRIED_ESTIMATE())
        if elsewhere := [part.name for part, record in self.parts.items() if record.engine != self.engine]:
            caveats.append(Code.NOT_STORED(parts=elsewhere))
        return caveats

    def _caveats_on_designs(self) -> list[Caveat]:
        options, unserving = self.options, self.ranking.unserving if self.ranking else {}
        caveats = [
            Code.SERVES_TOO_FEW(design.name, serve_pct=options.fleet.serve, most_pct=round(most_pct, 1))
            for design, most_pct in unserving.items()
        ]
        for design in options.designs:
            if not self.question.in_service(design).any():
                caveats.append(Code.NOBODY_IN_SERVICE(design.name))
            own, usual = (Dispatching.among(vars(fleet)).saved() for fleet in (options.fleet_of(design), options.fleet))
            if own != usual:
                caveats.append(Code.OTHER_DISPATCHER(design.family))
        return caveats

    def _caveats_of(self, part: Part) -> list[Caveat]:
        """A part's caveats, less those on a fleet or a plan from which the study takes no figure."""
        record = self.parts[part]
        if part.answer == FLEET:
            unused = Code.PASSED_OVER, UNSHARED if part.uptake else SHARED
            return [caveat for caveat in record.caveats() if (caveat.code, caveat.subject) != unused]
        caveats = [c for c in record.caveats() if c.code != Code.GREEDY_SAW_SOME or record.best == "greedy"]
        return caveats + self._on_a_wide_gap(part)

    def _on_a_wide_gap(self, part: Part) -> list[Caveat]:
        """A plan that has no bound at all comes with a caveat of its own."""
        proof = _proof(self.parts[part])
        if proof and proof.status == "time_limit" and (proof.gap_pct or 0) > _SMALL_GAP_PCT:
            return [Code.WIDE_GAP(part=[part.answer, part.uptake], gap_pct=proof.gap_pct)]
        return []


def _is_unbeaten(row: Row, rows: list[Row]) -> bool | None:
    """Whether none of `rows` is as good in both driving and margin, and better in one. None if either is not known."""
    figures = np.array([[one.get(AIMS[aim]) for aim in (DRIVING, MARGIN)] for one in (row, *rows)], float)
    own, others = figures[0], figures[1:]
    return None if np.isnan(own).any() else not ((others >= own).all(axis=1) & (others > own).any(axis=1)).any()


def _proof(record: Record) -> Proof | None:
    return record.measures[record.best].proof if isinstance(record, RunRecord) else None


def _on_few_seeds(fleet: Row) -> list[Caveat]:
    if fleet["seeds"] == 1:
        return [Code.ONE_SEED()]
    if (high := fleet["all_km_saved_pct_high"]) is None:
        return []
    either_way = round((high - fleet["all_km_saved_pct_low"]) / 2, 1)
    return [Code.FEW_SEEDS(seeds=fleet["seeds"], points=either_way)] if either_way > CLOSE_ENOUGH_POINTS else []


def _on_a_short_period(alone: Alone) -> list[Caveat]:
    """It goes by the period of the middle ride, so that neither a stray date nor like hours on other days hide it."""
    ride_s = float(alone.duration_s.mean())
    period = np.append(0, np.diff(alone.pickup_s) > max(_LONG_PAUSE_S, _SHORT_PERIOD_RIDES * ride_s)).cumsum()
    spans_s = np.array([np.ptp(pickup_s) for pickup_s in np.split(alone.pickup_s, np.flatnonzero(np.diff(period)) + 1)])
    if (span_s := float(np.median(spans_s[period]))) >= _SHORT_PERIOD_RIDES * ride_s:
        return []
    return [Code.SHORT_PERIOD(span_s=span_s, ride_s=ride_s, periods=len(spans_s))]
