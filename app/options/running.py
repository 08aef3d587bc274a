"""The options that plans and fleets have in common, and the kinds that only they take."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any, ClassVar, Self

from taxishare.model.errors import InputError, check_choice
from taxishare.model.options.common import Seeded
from taxishare.model.options.groups import Given, Group, group, option
from taxishare.model.options.kinds import Choice, Kind, Number
from taxishare.model.settings import NO_TUNING, Settings, Tuning
from taxishare.options.plugins import strategy_from
from taxishare.solvers.strategy import Strategy

LONGEST_NAME = 200


def checked_name(name: str) -> str:
    if not isinstance(name, str) or not name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f"A name must be 1 to {LONGEST_NAME} printable characters, not {name!r}.")
    return name


class Strategies(Kind):
    """Solvers or a policy: ours by name, or a user's own. Only text that is parsed ever loads code."""

    def __init__(self, check: Callable[[str, Any], Any], accepts: str, *, repeats: bool = False) -> None:
        super().__init__("NAME", check, accepts)
        self.repeats = repeats

    def parsed(self, name: str, texts: Sequence[str]) -> Any:
        return list(map(strategy_from, texts)) if self.repeats else strategy_from(texts[-1])

    def plain(self, value: Any) -> Any:
        return [one.source or one.name for one in value] if self.repeats else value.source or value.name

    def saved(self, value: Any) -> Any:
        return [one.name for one in value] if self.repeats else value.name

    def with_paths(self, value: Any, move: Callable[[str], str]) -> Any:
        if isinstance(value, list):
            return [self.with_paths(one, move) for one in value]
        file, _, name = str(value).rpartition(":")
        return f"{move(file)}:{name}" if file.endswith(".py") else value


class _Tuned(Kind):
    def checked(self, name: str, value: Any) -> Tuning:
        return Tuning.of(value)

    def from_toml(self, name: str, value: Any) -> list[Settings]:
        """A table for each class."""
        package = import_module("taxishare")
        if not isinstance(value, Mapping) or not all(isinstance(table, Mapping) for table in value.values()):
            raise InputError("It takes a table for each class, such as [settings.BatchSettings].")
        for kind, table in value.items():
            check_choice("class of settings", kind, [known for known in package.__all__ if "Settings" in known[1:]])
            for setting in table:
                check_choice("setting", setting, getattr(package, kind).__dataclass_fields__)
        return [getattr(package, kind)(**table) for kind, table in value.items()]

    def plain(self, value: Tuning) -> Any:
        return value.values


@group("Output")
class Naming(Group):
    name: str | None = option(
        None,
        Kind("NAME", lambda _, name: checked_name(name)),
        "The name of what is made. In the databases it replaces its namesake, but the default does so only if that "
        "has the same rides.",
        usual="the input's",
    )


@group("Running")
class Engine(Group):
    engine: str = option(
        "auto",
        Choice("auto", "embedded", "databases"),
        "Whether to work in the databases. With auto they are used if they are configured or were started.",
    )


@group("Running")
class Cluster(Group):
    scheduler: str | None = option(None, Kind("ADDRESS"), "The address of a Dask scheduler, whose workers do the work.")


@group("Running")
class Working(Seeded):
    #: These options are inputs, which are not saved among the others.
    _inputs: ClassVar[tuple[str, ...]] = ()
    co2_g_per_km: float = option(250, Number("g/km"), "What a taxi emits.", flag="--co2")
    settings: Tuning = option(
        NO_TUNING,
        _Tuned("", accepts="Settings | Sequence[Settings]"),
        "One or several objects of the Settings classes, which tune the algorithms. A config file has a table for "
        "each, such as [settings.BatchSettings].",
        flag=None,
        usual="each class's own",
    )

    @property
    def strategies(self) -> Sequence[Strategy]:
        raise NotImplementedError

    @property
    def lead_s(self) -> int:
        """No rider is known of for longer than this before her pickup time."""
        return 0

    @property
    def runs_users_code(self) -> bool:
        return not all(strategy.is_ours for strategy in self.strategies)

    def to_saved(self) -> Given:
        """Of a solver or a policy, only the name is saved."""
        return self.saved(without=[*self._inputs, *([] if self.settings.values else ["settings"])])

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> Self:
        given = {name: value for name, value in saved.items() if name not in cls._inputs}
        given |= {"solvers": list(map(Strategy, saved["solvers"])) or None} if "solvers" in saved else {}
        given |= {"policy": Strategy(saved["policy"])} if "policy" in saved else {}
        given["settings"] = Tuning(saved.get("settings", {}))
        return cls(**given)
