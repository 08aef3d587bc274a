"""A study, part by part. Each part is an ordinary run or simulation, and is kept as soon as it is finished."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, cast

from taxishare.model.caveats import part_in_words
from taxishare.model.errors import BudgetError
from taxishare.model.passengers import Passengers
from taxishare.model.rules import DETOUR
from taxishare.model.support.stages import Progress, Reporter, Stages
from taxishare.pipeline.engine import EmbeddedEngine
from taxishare.pipeline.keeping import Shelf
from taxishare.pipeline.run import run_pipeline
from taxishare.pipeline.study import full_demand
from taxishare.pipeline.study.designs import CEILING, FLEET, UNSHARED, Design, Part
from taxishare.pipeline.study.figures import Comparison
from taxishare.pipeline.study.fleets import Fleets
from taxishare.pipeline.study.question import Question
from taxishare.pipeline.study.record import StudyRecord
from taxishare.pipeline.study.seeding import Race, Ranking, until_close_enough
from taxishare.pipeline.study.setup import StudyOptions
from taxishare.results.record import FleetRecord, Record, RunRecord

if TYPE_CHECKING:
    from taxishare.pipeline.study.storing import StoredStudy

_FULL_DEMAND = "full-demand"


def run_study(
    name: str,
    passengers: Passengers,
    options: StudyOptions,
    folder: Path | None,
    stored: "StoredStudy | None",
    progress: Progress | None,
) -> StudyRecord:
    """With `stored`, the parts are also written to the databases, and Cypher enumerates the plans' trips."""
    stages = Stages(progress, read_s=passengers.read_s)
    work = _Work(name, Question.of(passengers, options, stages), Shelf(folder and folder / "parts"), stored)
    if stored:
        stored.load(work.question.inputs.passengers, work.question.digest_of_rides, stages)
    at_full_demand = None
    # What may be refused comes first: the sample, and then the fleets, of which none may serve enough.
    if options.sample is not None:
        with stages.stage("sample") as report:
            at_full_demand = work.at_full_demand(options.sample, report)
    with stages.stage("fleets") as report:
        fleets, ranking = work.fleets(report)
    with stages.stage("plans") as report:
        work.plans(report)
    question, left_out = work.question, [design.part for design in ranking.unserving] if ranking else []
    if left_out:
        designs = tuple(design for design in options.designs if design.part not in left_out)
        question = replace(question, options=replace(question.options, designs=designs))
    return StudyRecord(
        scenario=name,
        engine="databases" if stored else "embedded",
        question=question,
        parts={part: record for part, record in work.parts.items() if part not in left_out},
        fleets={design.part: comparison for design, comparison in fleets.items()},
        ranking=ranking,
        at_full_demand=at_full_demand,
        resumed=work.resumed,
        stages=stages,
    )


class _Work:
    def __init__(self, name: str, question: Question, shelf: Shelf, stored: "StoredStudy | None") -> None:
        self._name, self.question, self.shelf, self._stored = name, question, shelf, stored
        self._options = question.options
        self._designs = {design.part: design for design in (*self._options.designs, UNSHARED)}
        self.parts: dict[Part, Record] = {}
        #: The names of those that an earlier study had finished.
        self.resumed: list[str] = []

    def at_full_demand(self, sample_pct: float, report: Reporter) -> full_demand.FullDemand:
        options, fingerprint = self._options, None
        if not options.plans.runs_users_code:
            fingerprint = self.question.fingerprint(DETOUR, 100, _FULL_DEMAND, sample_pct, options.uptakes)
        if kept := self.shelf.arrays(_FULL_DEMAND, fingerprint):
            self.resumed.append(_FULL_DEMAND)
            return cast(full_demand.FullDemand, json.loads(kept["figures"].item()))
        found = full_demand.estimate(self.question.roads, sample_pct, options.uptakes, options.plans, report)
        self.shelf.keep_arrays(_FULL_DEMAND, fingerprint, {"figures": json.dumps(found)})
        return found

    def fleets(self, report: Reporter) -> tuple[dict[Design, Comparison], Ranking | None]:
        for part in sorted(self._designs):
            if not self._fetch(part) and self._stored:
                self._stored.check_simulation(self.name_of(part), self.question.scenario.roads.passengers)
        fleets = Fleets(self.question, self.shelf, self, report)
        if self._options.aim:
            return Race(fleets, self._options).run()
        return until_close_enough(fleets, self._options), None

    def plans(self, report: Reporter) -> None:
        """One after another, since each uses all cores."""
        parts = self._options.plan_parts
        for done, part in enumerate(parts):

            def progress(stage: str, fraction: float, note: str, done: int = done, part: Part = part) -> None:
                title = part_in_words(part.answer, part.uptake)
                report((done + fraction * (stage == "optimal")) / len(parts), f"{title}, {note or stage}")

            if not self._fetch(part):
                self.keep(part, self._solve(part, Stages(progress)))

    def _solve(self, part: Part, stages: Stages) -> RunRecord:
        name, options = self.name_of(part), self._options.plans
        model = self.question.model_of(part, self._in_fleet(part))
        try:
            record = self._stored and self._stored.run(name, model, options, stages)
        except BudgetError:
            if not self._stored or self._stored.must_store:
                raise
            record = None
        record = record or run_pipeline(name, model, EmbeddedEngine(), options, stages)
        # Its progress must not be reported any more, when the part is later written to a folder of its own.
        silent = Stages()
        silent.seconds = stages.seconds
        # A run takes Ctrl-C as the end of its search, but a study must not keep that plan as if it were finished.
        if any(plan.proof and plan.proof.status == "interrupted" for plan in record.measures.values()):
            raise KeyboardInterrupt
        return replace(record, graph=None, stages=silent)

    def name_of(self, part: Part) -> str:
        return f"{self._name}-{part.name}"

    def has(self, part: Part) -> bool:
        return part in self.parts

    def keep(self, part: Part, record: Record) -> None:
        if self._stored and isinstance(record, FleetRecord):
            record = self._stored.simulation(record)
        self.shelf.keep_record(part.name, self._fingerprint(part), record)
        self.parts[part] = record

    def _fetch(self, part: Part) -> bool:
        """Whether an earlier study had finished it."""
        if record := self.shelf.record(part.name, self._fingerprint(part)):
            self.parts[part] = record
            self.resumed.append(part.name)
        return record is not None

    def _in_fleet(self, plan: Part) -> Passengers | None:
        """The rides of the fleet whose takers a plan carries."""
        if plan == CEILING or not self._options.riders_choose:
            return None
        return self.parts[Part(FLEET, plan.uptake)].instance.passengers

    def _fingerprint(self, part: Part) -> str | None:
        """A user's code may have been edited since, under the same name, so its parts are never used again."""
        design = self._designs.get(part)
        if self._options.runs_users_code(design) if design else self._options.plans.runs_users_code:
            return None
        name, more = self.name_of(part), list[object]()
        if design:
            # A single seed must find its fleet more closely.
            more += [self._options.seeds == 1, self.question.terms_of(design)]
        elif rides := self._in_fleet(part):
            more += [rides.offer, rides.is_taker.tobytes()]
        stored = self._stored and self._stored.version_of(name, part.answer)
        return self.question.fingerprint(part.answer, part.uptake, name, stored, more)
