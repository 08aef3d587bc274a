"""A study's live fleets, each run with as many seeds as it is asked for."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Protocol

import numpy as np

from taxishare.model.offer import Choice
from taxishare.model.support.stages import Reporter, Stages
from taxishare.options.designs import WHO_AGREES
from taxishare.options.fleets import AUTO
from taxishare.pipeline.keeping import Shelf
from taxishare.pipeline.simulation import TooFewServedError, calls_to_serve, fleet_record
from taxishare.pipeline.study.chance import Curve
from taxishare.pipeline.study.designs import FLEET, UNSHARED, Design, Part
from taxishare.pipeline.study.draws import Draw, Job, Shown
from taxishare.pipeline.study.figures import Comparison, Runs
from taxishare.pipeline.study.question import Question
from taxishare.pipeline.tasks import run_tasks
from taxishare.results.record import FleetRecord
from taxishare.solvers.simulation.sizing import Sizing, most_at_once

#: With fewer seeds, their spread would too often be small by chance, and end the study early.
_FEWEST_SEEDS = 4
#: A curve needs so many refusals and so many rides under way at once. With fewer, one taxi or one call is too large a
#: step, and each seed searches for its own smallest fleet.
_FEWEST_REFUSALS, _FEWEST_TAXIS = 10, 15
#: The position of the first of the seeds that play no part in choosing a design. No study has so many others.
FRESH = 10_000


class Records(Protocol):
    """Where the simulation of each fleet's first seed goes."""

    def has(self, part: Part) -> bool: ...

    def name_of(self, part: Part) -> str: ...

    def keep(self, part: Part, record: FleetRecord) -> None: ...


class Fleets:
    """All fleets meet the same seeds. A run depends on nothing but the earlier ones of its own and of the base case."""

    def __init__(self, question: Question, shelf: Shelf, records: Records, report: Reporter) -> None:
        self._question, self._shelf, self._records, self._report = question, shelf, records, report
        self._options = options = question.options
        self.fewest_seeds, calls = min(_FEWEST_SEEDS, options.seeds), len(question.rides)
        self._curve = None
        if options.fleet.fleet == AUTO and options.seeds > 1:
            allowed = calls - calls_to_serve(calls, options.fleet.serve)
            is_fine = min(allowed, calls - allowed) >= _FEWEST_REFUSALS
            if is_fine and most_at_once(question.roads.alone) >= _FEWEST_TAXIS:
                self._curve = Curve(calls, allowed)
        #: By the position of the seed; and what each depends on.
        self._draws: dict[tuple[Part, int], Draw] = {}
        self._keys: dict[tuple[Part, int], tuple[object, ...]] = {}
        #: The named designs whose fleets cannot serve enough calls, each with the most that it serves, in per cent.
        self.unserving: dict[Design, float] = {}
        self._runs, self.comparison, self._terms = cache(self._runs_of), cache(self._compared), cache(question.terms_of)
        self._anchors = {design: anchor for design in options.designs if (anchor := self._anchor_of(design))}
        fleets = {design.part for design in (UNSHARED, *options.designs, *self._anchors.values())}
        self._expected = len(fleets) * self.fewest_seeds

    def draw(self, wanted: Mapping[Design, int], first: int = 0) -> None:
        """Run each of these designs until it has met so many seeds, from the position `first` on."""
        # The slowest come first. Riders choose against the fleet with no sharing, and with the anchor's reluctance.
        shared = {d: wanted[d] for d in sorted(wanted, key=lambda d: -d.part.uptake) if d.part != UNSHARED.part}
        unshared, anchors = {UNSHARED: max(wanted.values())}, {}
        for design in sorted(shared.keys() & self._anchors.keys(), key=lambda design: (shared[design], design.name)):
            anchors[self._anchors[design].part] = self._anchors[design], shared[design]
        choose = any(self._options.offer_of(design).value_of_time for design in shared)
        turns = [unshared, dict(anchors.values()), shared] if choose else [shared | unshared]
        missing = [list(self._missing(turn, first)) for turn in turns]
        self._expected = max(self._expected, len(self._draws) + sum(map(len, missing)))
        for turn in missing:
            for _ in self._make(turn):
                done = len(self._draws)
                self._report(
                    done / (self._expected + 1), f"{done} of at least {self._expected} fleets and seeds are done"
                )

    def _missing(self, wanted: Mapping[Design, int], first: int) -> Iterator[tuple[Design, int, int]]:
        """Each design with a position, and the number of its own first seeds from which its size is to be read."""
        for design, seeds in wanted.items():
            positions = [at for at in range(first, first + seeds) if (design.part, at) not in self._draws]
            yield from ((design, at, self.fewest_seeds if first else positions[0]) for at in positions)

    def _compared(self, design: Design, seeds: int, first: int = 0) -> Comparison:
        """On so many seeds, from the position `first` on."""
        alone, shared = (self._runs(one.part, seeds, first) for one in (UNSHARED, design))
        base = self._runs(UNSHARED.part, self.fewest_seeds, 0) if self._options.aim else None
        return Comparison(self._question, alone, shared, self._options.offer_of(design).discount, base)

    def _runs_of(self, part: Part, seeds: int, first: int) -> Runs:
        return Runs(self._question, [self._draws[part, first + seed].sides for seed in range(seeds)], self._curve)

    def _make(self, wanted: Iterable[tuple[Design, int, int]]) -> Iterator[None]:
        """Make or fetch the draws that `_missing` lists. Yields after each that is made."""
        jobs = {}
        for design, position, known in wanted:
            job = self._job(design, position, known)
            lacks_record = job.is_shown and not self._records.has(design.part)
            if kept := None if lacks_record else self._shelf.arrays(*self._on_the_shelf(design, position)):
                self._draws[design.part, position] = Draw.from_arrays(kept)
            else:
                jobs[design, position] = replace(job, is_shown=lacks_record)
        if not jobs:
            # A study that has all its draws needs no cluster.
            return
        in_turn = any(job.options.runs_users_code for job in jobs.values())
        tasks = ((key, partial(_tried, job) if key[0].family else job) for key, job in jobs.items())
        for (design, position), outcome in run_tasks(tasks, self._options.scheduler, in_turn=in_turn):
            if isinstance(outcome, float):
                self.unserving[design] = min(outcome, self.unserving.get(design, 100))
                continue
            draw, shown = outcome
            self._draws[design.part, position] = draw
            self._shelf.keep_arrays(*self._on_the_shelf(design, position), draw.to_arrays())
            if shown:
                self._records.keep(design.part, self._record(design, draw.choice, shown))
            yield

    def _anchor_of(self, design: Design) -> Design | None:
        """The fleet in which its riders' reluctance is fitted, unless there is no anchor or it is that fleet itself."""
        anchor, offer = self._options.fleet_of(design).anchor, self._options.offer_of(design)
        if not anchor or not offer.uptake:
            return None
        is_itself = anchor[1] == offer.discount and design.values.keys() <= {"discount", *WHO_AGREES}
        return None if is_itself else design.for_anchor(anchor[1])

    def _job(self, design: Design, position: int, known: int) -> Job:
        options, offer, size = self._options.fleet_of(design), self._options.offer_of(design), None
        # Those of two studies must not overlap, as they would if the seeds were counted on from the first.
        seed = int(np.random.SeedSequence([options.seed, position]).generate_state(1)[0]) if position else options.seed
        if self._curve and position:
            size = self._runs(design.part, known, 0).reading().size * (1 + self._curve.spread * (-1) ** position)
        job = Job(
            inputs=self._question.inputs_of(design),
            rules=self._options.fleet_rules_of(design),
            options=replace(options, seed=seed, walk=options.walk if offer.uptake else 0),
            offer=replace(offer, seed=seed),
            is_shown=design.part.answer == FLEET and not position,
            size=size,
            is_exact=self._curve is None,
        )
        if offer.value_of_time and design is not UNSHARED:
            job = self._with_choice(job, design, position)
        chosen_against = self._keys[UNSHARED.part, position] if job.choice else None
        own = self._terms(design), job.offer, job.size, job.is_exact, job.choice
        self._keys[design.part, position] = *own, chosen_against
        return job

    def _with_choice(self, job: Job, design: Design, position: int) -> Job:
        options, anchor = job.options, self._anchors.get(design)
        choice = (self._draws[design.part, 0].choice if position else None) or Choice(options.sharing_penalty)
        if anchor and (fitted := self._draws[anchor.part, position].choice):
            choice = choice._replace(reluctance=fitted.reluctance) if position else fitted
        return replace(
            job,
            choice=choice,
            unshared_delay_s=self._draws[UNSHARED.part, position].delay_s,
            accepting_pct=options.anchor[0] if options.anchor and not anchor else None,
            is_near=position > 0,
        )

    def _on_the_shelf(self, design: Design, position: int) -> tuple[str, str | None]:
        """A user's code may have been edited since, under the same name, so its runs are never used again."""
        name = f"fresh-{position - FRESH + 1}" if position >= FRESH else f"draw-{position + 1}"
        if self._options.runs_users_code(design):
            return f"{design.part.name}/{name}", None
        key = self._keys[design.part, position]
        return f"{design.part.name}/{name}", self._question.fingerprint(FLEET, design.part.uptake, key)

    def _record(self, design: Design, choice: Choice | None, shown: Shown) -> FleetRecord:
        question, options = self._question, self._options.fleet_of(design)
        roads, facts, offer = question.scenario.roads, question.scenario.facts, self._options.offer_of(design)
        rides = roads.passengers
        if offer.service:
            rides = replace(
                rides, in_service=question.in_service(design)[question.rides.index.get_indexer(rides.index)]
            )
        rules = replace(roads.rules, capacity=self._options.fleet_rules_of(design).capacity)
        roads = roads.on_terms(rides.offered(replace(offer, choice=choice), shown.chose), rules)
        shared = shown.shared.on(roads)
        if shown.tried:
            facts = facts._replace(sizing=Sizing(shown.tried, {options.seed: shared.roster.size}))
        options = options if shared.operations.walking else replace(options, walk=0)
        name = self._records.name_of(design.part)
        return fleet_record(name, shared, shown.unshared.on(roads.unshared), options, facts, Stages())


def _tried(job: Job) -> tuple[Draw, Shown | None] | float:
    """One design that cannot serve enough calls must not end the comparison of the others."""
    try:
        return job()
    except TooFewServedError as error:
        return error.most_pct
