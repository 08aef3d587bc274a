"""`python -m taxishare.pipeline.warm_up WORK...` compiles the kernels of some work, by doing a little of it."""

import sys

import taxishare
from taxishare.model.rules import MODEL_RULES, Rules
from taxishare.model.support.stages import Stages
from taxishare.model.support.workers import collect_garbage_seldom
from taxishare.pipeline.engine import EmbeddedEngine
from taxishare.pipeline.run import run_pipeline
from taxishare.pipeline.study.designs import Part
from taxishare.pipeline.study.question import Question
from taxishare.pipeline.study.setup import StudyOptions
from taxishare.solvers.fleet_size import PathCoverSettings
from taxishare.solvers.optimal.solve import compile_optimal

_HOURS = "8-9"
#: Otherwise only dense demand would take the search by pushes.
_BOTH_SEARCHES = PathCoverSettings(shortest_first=1, dense_tests=0)


def study_plans() -> None:
    # First, since a study that runs beside this compiles the legs' kernels meanwhile.
    compile_optimal()
    options = StudyOptions.of(Rules(), {"time_limit": 0.2, "settings": _BOTH_SEARCHES})
    question = Question.of(taxishare.demo_city().select(hours=_HOURS), options, Stages())
    for model in MODEL_RULES:
        run_pipeline(model, question.model_of(Part(model, 100), None), EmbeddedEngine(), options.plans, Stages())


def plans() -> None:
    study_plans()
    taxishare.run(taxishare.demo_city().select(hours=_HOURS), engine="embedded", settings=_BOTH_SEARCHES)


def fleets() -> None:
    for policy in ("insert", "batch"):
        taxishare.simulate(taxishare.demo_city().select(hours=_HOURS), fleet=40, policy=policy, engine="embedded")


if __name__ == "__main__":
    collect_garbage_seldom()
    for name in sys.argv[1:]:
        {"study-plans": study_plans, "plans": plans, "fleets": fleets}[name]()
