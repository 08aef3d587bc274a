"""`python -m taxishare.pipeline.warm_up [plans] [fleets]` compiles their kernels, by answering for a few rides."""

import sys

import taxishare
from taxishare.model.rules import MODEL_RULES


def plans() -> None:
    for model in MODEL_RULES:
        taxishare.run(taxishare.demo_city().select(hours="8-8:20"), model=model, engine="embedded", time_limit=1)


def fleets() -> None:
    for policy in ("insert", "batch"):
        taxishare.simulate(taxishare.demo_city().select(hours="8-8:20"), fleet=20, policy=policy, engine="embedded")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        {"plans": plans, "fleets": fleets}[name]()
