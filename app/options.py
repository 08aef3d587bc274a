"""What a user may say about how a scenario is solved and measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from taxishare.model.budget import DEFAULT_DETOUR_ORDERS, DEFAULT_ORDERS, Budget
from taxishare.model.errors import InputError, check_choice, checked_number, checked_whole
from taxishare.model.plans import OBJECTIVES
from taxishare.model.registry import MODELS
from taxishare.model.rules import DEFAULT_MODEL, DETOUR
from taxishare.solvers.registry import SOLVERS


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The options of `taxishare.run` that bear on plans and measures. It documents them."""

    solvers: Sequence[str] = tuple(SOLVERS)
    objective: str = "trips"
    time_limit: float = 60
    seed: int = 0
    budget: int | None = None
    max_trip_size: int | None = None
    max_idle: float = 3600
    co2_g_per_km: float = 250

    def __post_init__(self) -> None:
        chosen = [self.solvers] if isinstance(self.solvers, str) else list(self.solvers)
        if not chosen:
            raise InputError("Choose at least one solver.")
        for solver in chosen:
            check_choice("solver", solver, SOLVERS)
        check_choice("objective", self.objective, OBJECTIVES)
        vars(self).update(
            solvers=tuple(solver for solver in SOLVERS if solver in chosen),
            time_limit=checked_number("time_limit", self.time_limit, 0.001),
            seed=checked_whole("seed", self.seed, 0, 2**32),
            max_idle=checked_number("max_idle", self.max_idle, 0),
            co2_g_per_km=checked_number("co2_g_per_km", self.co2_g_per_km, 0),
        )
        for name, least in (("budget", 1), ("max_trip_size", 2)):
            if getattr(self, name) is not None:
                vars(self)[name] = checked_whole(name, getattr(self, name), least)

    @property
    def needs_trips(self) -> bool:
        return any(SOLVERS[solver].needs_trips for solver in self.solvers)

    def budget_on(self, engine: str, model: str = DEFAULT_MODEL) -> Budget:
        orders = self.budget or (DEFAULT_DETOUR_ORDERS if model == DETOUR else DEFAULT_ORDERS)[engine]
        may_search = (engine, model) == ("embedded", DETOUR)
        return Budget(orders, self.max_trip_size, may_search, counts_first=engine == "databases")


def options_for(model: str, **given: Any) -> RunOptions:
    """The options `given`, where None and those left out are the defaults of `model`."""
    check_choice("model", model, MODELS)
    defaults: dict[str, Any] = {"solvers": MODELS[model].solvers, "objective": MODELS[model].objective}
    options = RunOptions(**given | {name: usual for name, usual in defaults.items() if given.get(name) is None})
    if "online" in options.solvers and "online" not in MODELS[model].solvers:
        raise InputError(
            f"The {model} model has no online solver: its live method is the simulation of a fleet. "
            "Use taxishare simulate, or --solver greedy or optimal."
        )
    return options
