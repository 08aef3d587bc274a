"""A study's live fleets, seed after seed, until chance leaves little doubt of what each saves."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from taxishare.model.offer import Choice
from taxishare.model.support.stages import Reporter, Stages
from taxishare.options.fleets import AUTO
from taxishare.pipeline.keeping import Shelf
from taxishare.pipeline.simulation import calls_to_serve, fleet_record
from taxishare.pipeline.study.chance import Curve
from taxishare.pipeline.study.draws import Draw, Job, Shown
from taxishare.pipeline.study.figures import Runs, compared
from taxishare.pipeline.study.question import Question
from taxishare.pipeline.study.setup import CLOSE_ENOUGH_POINTS, FLEET, Part
from taxishare.pipeline.tasks import run_tasks
from taxishare.results.record import FleetRecord
from taxishare.solvers.simulation.sizing import Sizing, most_at_once

#: With fewer seeds, their spread would too often be small by chance, and end the study early.
_FEWEST_SEEDS = 4
#: A curve needs so many refusals and so many rides under way at once. With fewer, one taxi or one call is too large a
#: step, and each seed searches for its own smallest fleet.
_FEWEST_REFUSALS, _FEWEST_TAXIS = 10, 15


class Records(Protocol):
    """Where the simulation of each fleet's first seed goes."""

    def has(self, part: Part) -> bool: ...

    def name_of(self, part: Part) -> str: ...

    def keep(self, part: Part, record: FleetRecord) -> None: ...


class _Fleet(NamedTuple):
    uptake: float
    #: Whether it is run at the discount of the anchor, only to fit the riders' reluctance.
    is_for_anchor: bool = False

    def draw_name(self, position: int) -> str:
        return f"{Part('anchor' if self.is_for_anchor else FLEET, self.uptake).name}/draw-{position + 1}"


_UNSHARED = _Fleet(0)


class Fleets:
    """All fleets meet the same seeds. Which runs are made depends on nothing but the earlier runs."""

    def __init__(self, question: Question, shelf: Shelf, records: Records) -> None:
        self._question, self._shelf, self._records, self._options = question, shelf, records, question.options
        options, calls = question.options, len(question.rides)
        self._curve = None
        if options.fleet.fleet == AUTO and options.seeds > 1:
            allowed = calls - calls_to_serve(calls, options.fleet.serve)
            is_fine = min(allowed, calls - allowed) >= _FEWEST_REFUSALS
            if is_fine and most_at_once(question.roads.alone) >= _FEWEST_TAXIS:
                self._curve = Curve(calls, allowed)
        # The slowest come first. Riders choose against the fleet with no sharing, and with the anchor's reluctance.
        shared = [_Fleet(uptake) for uptake in reversed(options.uptakes) if uptake]
        self._turns = [[_UNSHARED], shared] if options.riders_choose else [[*shared, _UNSHARED]]
        if (anchor := options.fleet.anchor) and anchor[1] != options.offer.discount:
            self._turns.insert(1, [_Fleet(fleet.uptake, True) for fleet in shared])
        #: By the position of the seed; and what each depends on.
        self._draws: dict[_Fleet, dict[int, Draw]] = {fleet: {} for turn in self._turns for fleet in turn}
        self._keys: dict[tuple[_Fleet, int], tuple[object, ...]] = {}
        self._runs = cache(self._runs_of)

    def simulate(self, report: Reporter) -> dict[float, Runs]:
        """By uptake, with the fleet with no sharing at 0."""
        done, wanted = 0, 1
        while done < wanted:
            for turn in self._turns:
                for _ in self._draw([(fleet, seed) for fleet in turn for seed in range(done, wanted)], done):
                    count, least = sum(map(len, self._draws.values())), min(_FEWEST_SEEDS, self._options.seeds)
                    total = len(self._draws) * max(wanted, least)
                    report(count / total, f"{count} of at least {total} fleets and seeds are done")
            done, wanted = wanted, min(self._seeds_wanted(wanted), self._options.seeds)
        return {fleet.uptake: self._runs(fleet, done) for fleet in self._draws if not fleet.is_for_anchor}

    def _runs_of(self, fleet: _Fleet, seeds: int) -> Runs:
        """Those of its first so many seeds."""
        return Runs(self._question, [self._draws[fleet][seed].sides for seed in range(seeds)], self._curve)

    def _seeds_wanted(self, done: int) -> int:
        if done < _FEWEST_SEEDS:
            return _FEWEST_SEEDS
        alone, shared = self._runs(_UNSHARED, done), (self._runs(_Fleet(pct), done) for pct in self._options.uptakes)
        rows = (compared(self._question, alone, runs) for runs in shared)
        widest = max((row["all_km_saved_pct_high"] or 0) - (row["all_km_saved_pct_low"] or 0) for row in rows) / 2
        if widest <= CLOSE_ENOUGH_POINTS:
            return done
        # Two at a time or more, one on each side of the curve; but only half of what seems to be missing.
        missing = done * ((widest / CLOSE_ENOUGH_POINTS) ** 2 - 1)
        return done + 2 * math.ceil(min(missing / 2, done / 2) / 2)

    def _draw(self, wanted: list[tuple[_Fleet, int]], done: int) -> Iterator[None]:
        """Make or fetch the draws of these fleets and seeds, going by the first `done` seeds. Yields after each."""
        jobs = {}
        for fleet, seed in wanted:
            job, part = self._job(fleet, seed, done), Part(FLEET, fleet.uptake)
            lacks_record = job.is_shown and not self._records.has(part)
            kept = None if lacks_record else self._shelf.arrays(fleet.draw_name(seed), self._fingerprint(fleet, seed))
            if kept:
                self._draws[fleet][seed] = Draw.from_arrays(kept)
            else:
                jobs[fleet, seed] = replace(job, is_shown=lacks_record)
        if not jobs:
            # A study that has all its draws needs no cluster.
            return
        in_turn = self._options.fleet.runs_users_code
        for (fleet, seed), (draw, shown) in run_tasks(jobs.items(), self._options.scheduler, in_turn=in_turn):
            self._draws[fleet][seed] = draw
            self._shelf.keep_arrays(fleet.draw_name(seed), self._fingerprint(fleet, seed), draw.to_arrays())
            if shown:
                part = Part(FLEET, fleet.uptake)
                self._records.keep(part, self._record(part, draw.choice, shown))
            yield

    def _job(self, fleet: _Fleet, position: int, done: int) -> Job:
        question, options, anchor = self._question, self._options.fleet, self._options.fleet.anchor
        # Those of two studies must not overlap, as they would if the seeds were counted on from the first.
        seed = int(np.random.SeedSequence([options.seed, position]).generate_state(1)[0]) if position else options.seed
        offer, size = replace(question.offer_at(fleet.uptake), seed=seed), None
        if self._curve and position:
            size = self._runs(fleet, done).reading().size * (1 + self._curve.spread * (-1) ** position)
        job = Job(
            inputs=question.inputs,
            rules=self._options.rules_of(FLEET),
            options=replace(options, seed=seed, walk=options.walk if fleet.uptake else 0),
            offer=replace(offer, discount=anchor[1]) if anchor and fleet.is_for_anchor else offer,
            is_shown=not (position or fleet.is_for_anchor),
            size=size,
            is_exact=self._curve is None,
        )
        if self._options.riders_choose and fleet != _UNSHARED:
            job = self._with_choice(job, fleet, position)
        chosen_against = self._keys[_UNSHARED, position] if job.choice else None
        self._keys[fleet, position] = job.offer, job.size, job.is_exact, job.choice, chosen_against
        return job

    def _with_choice(self, job: Job, fleet: _Fleet, position: int) -> Job:
        options, for_anchor = job.options, _Fleet(fleet.uptake, True)
        choice = (self._draws[fleet][0].choice if position else None) or Choice(options.sharing_penalty)
        accepting_pct = options.anchor[0] if options.anchor and options.anchor[1] == job.offer.discount else None
        if accepting_pct is None and for_anchor in self._draws and (fitted := self._draws[for_anchor][position].choice):
            choice = choice._replace(reluctance=fitted.reluctance) if position else fitted
        return replace(
            job,
            choice=choice,
            unshared_delay_s=self._draws[_UNSHARED][position].delay_s,
            accepting_pct=accepting_pct,
            is_near=position > 0,
        )

    def _fingerprint(self, fleet: _Fleet, position: int) -> str | None:
        """A user's code may have been edited since, under the same name, so its runs are never used again."""
        if self._options.fleet.runs_users_code:
            return None
        return self._question.fingerprint(FLEET, fleet.uptake, self._keys[fleet, position])

    def _record(self, part: Part, choice: Choice | None, shown: Shown) -> FleetRecord:
        scenario, options = self._question.scenario, self._options.fleet
        roads = scenario.roads.offered(replace(self._question.offer_at(part.uptake), choice=choice), shown.chose)
        shared, facts = shown.shared.on(roads), scenario.facts
        if shown.tried:
            facts = facts._replace(sizing=Sizing(shown.tried, {options.seed: shared.roster.size}))
        options = options if shared.operations.walking else replace(options, walk=0)
        name = self._records.name_of(part)
        return fleet_record(name, shared, shown.unshared.on(roads.unshared), options, facts, Stages())
