"""What a user may say about how plans are found."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from taxishare.model.errors import InputError
from taxishare.model.options.groups import Group, group, option
from taxishare.model.options.kinds import Choice, Kind, Number, Paths, Whole, listed
from taxishare.model.rules import DEFAULT_MODEL, MODEL_RULES
from taxishare.options.running import Cluster, Strategies, Working
from taxishare.solvers.strategy import Strategy, strategy_of

#: In the order they run, since optimal starts from greedy's plan.
OUR_SOLVERS = ("online", "greedy", "optimal")
SHORTEST_TIME_LIMIT_S = 0.001


def in_running_order(solvers: Collection[str]) -> list[str]:
    return list(dict.fromkeys([*(name for name in OUR_SOLVERS if name in solvers), *solvers]))


def _checked_solvers(_name: str, given: Any) -> tuple[Strategy, ...]:
    from taxishare.solvers.registry import SOLVERS

    chosen: dict[str, Strategy] = {}
    for one in [given] if isinstance(given, Strategy) else listed(given):
        solver = strategy_of(one, SOLVERS, "solver")
        if chosen.setdefault(solver.name, solver) != solver:
            raise InputError(f"Two solvers are called {solver.name!r}. Give each function a name of its own.")
    if not chosen:
        raise InputError("Choose at least one solver.")
    return tuple(chosen[name] for name in in_running_order(chosen))


def _checked_condition(name: str, text: Any) -> str:
    if not (isinstance(text, str) and text.strip()) or "\0" in text:
        raise InputError(f"`{name}` must be a Cypher condition, such as a.firm = b.firm, not {text!r}.")
    return text.strip()


@group("Rules")
class Modelling(Group):
    model: str = option(
        DEFAULT_MODEL,
        Choice(*MODEL_RULES),
        "How taxis are shared. Detours need rides that were read with roads or straight lines.",
    )


@group("Rules")
class Restricting(Group):
    where: str | None = option(
        None,
        Kind("CYPHER", _checked_condition),
        "A condition that every two rides a and b of a trip must meet, such as a.firm = b.firm. It needs Neo4j.",
    )


@group("Solving")
class OwnQuery(Group):
    trips: Any = option(
        None,
        Paths("FILE.cypher"),
        "Choose only among the trips of your own query. It returns each as rides, a list of ids in boarding order.",
    )


@group("Solving")
class Budgeting(Group):
    budget: int | None = option(
        None,
        Whole("", 1),
        "The most boarding orders to list. With detours the embedded engine goes on beyond it, without listing them.",
        usual="the engine's",
    )


@group("Solving")
class Searching(Budgeting):
    solvers: Sequence[Strategy] = option(
        OUR_SOLVERS,
        Strategies(_checked_solvers, "Sequence[str | Solver | type[Solver]]", repeats=True),
        "Any of online, greedy and optimal, or your own as FILE.py:NAME. Detours have no online.",
        flag="--solver",
        usual="all of ours",
    )
    time_limit: float = option(60, Number("s", SHORTEST_TIME_LIMIT_S), "How long optimal may search for each plan.")
    max_trip_size: int | None = option(
        None,
        Whole("rides", 2),
        "Consider only trips of up to so many rides. If that leaves any out, there is no bound.",
    )


@group("Solving")
class RunOptions(Working, Searching):
    objective: str = option(
        "trips",
        Choice("trips", "distance"),
        "What optimal minimises. The other decides between equals.",
        usual="trips, but with detours distance",
    )

    @classmethod
    def for_model(cls, model: str, given: Mapping[str, Any]) -> "RunOptions":
        """Those that are not `given` have the defaults of `model`."""
        from taxishare.model.registry import MODELS, answers_online

        is_online = answers_online(Modelling(model=model).model)
        solvers = OUR_SOLVERS if is_online and "trips" not in given else OUR_SOLVERS[1:]
        options = cls.among({"solvers": solvers, "objective": MODELS[model].objective, **given})
        if "trips" in given and options.solvers[0].name == "online":
            raise InputError("The online solver answers calls as they come, and so cannot choose among `trips`.")
        if not is_online and options.solvers[0].name == "online":
            raise InputError(
                f"The {model} model has no online solver: its live method is the simulation of a fleet. "
                'Use taxishare simulate, or `solvers=["greedy"]` or optimal.'
            )
        return options

    @property
    def strategies(self) -> Sequence[Strategy]:
        return self.solvers

    @property
    def needs_trips(self) -> bool:
        return any(solver.name != "online" for solver in self.solvers)


@group("Zones and areas")
class Drawing(Group):
    draws: int = option(
        1,
        Whole("", 1, 1000),
        "Run so many draws of the rides' ends, to give each measure's range. The plans are those of the first.",
    )


@group("Solving")
class Splitting(Cluster):
    split_by: str | None = option(None, Choice("day"), "Solve a day at a time, with the embedded engine.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.scheduler is not None and self.split_by is None:
            raise InputError('`scheduler` needs `split_by="day"`.')


@group("Solving")
class Resuming(Group):
    keep_windows: Any = option(
        None,
        Paths("DIR"),
        "A folder that keeps each solved day, so that a rerun resumes. The command keeps them in its own folder.",
        flag=None,
    )
