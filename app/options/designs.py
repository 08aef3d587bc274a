"""What a user may say about the designs that a study compares."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from taxishare.model.errors import InputError, unknown
from taxishare.model.options.common import HOURS, Fares, Uptake
from taxishare.model.options.groups import Given, Group, Options, group, only, option
from taxishare.model.options.kinds import Choice, Kind, NestedError, Paths, listed
from taxishare.model.rules import Rules
from taxishare.options.fleets import Choosing, Conditions, Dispatching

DRIVING, MARGIN, TAXIS = "driving", "margin", "taxis"
_LONGEST_NAME = 80


@group("Designs")
class Bounds(Group):
    service_area: Any = option(
        None, Paths("FILE"), "A file of polygons, which must hold both ends of a ride for it to be a taker.", flag=None
    )
    service_hours: str | None = option(None, HOURS, "The local times in which a taker's ride must start.", flag=None)


#: These say what riders are like, and so a design keeps them when the anchor is fitted for it.
WHO_AGREES = Uptake.options | only(Fares.options, ["value_of_time", "value_of_time_spread"]) | Choosing.options
DESIGN_OPTIONS: Options = (
    Bounds.options
    | only(Fares.options, ["discount"])
    | only(Rules.options, ["capacity", "max_wait", "max_delay", "max_stretch"])
    | only(Conditions.options, ["walk", "walk_speed"])
    | Dispatching.options
    | WHO_AGREES
)


@contextmanager
def in_design(*keys: str) -> Iterator[None]:
    """A mistake is reported with its whole key, and names options as the file does."""
    try:
        yield
    except InputError as error:
        raise NestedError(f"{'.'.join(['designs', *keys])}: {str(error).replace('`', '')}") from None


class _Designs(Kind):
    """A table of options for each name. Once it is checked, a list always stands for several values."""

    accepts = "Mapping[str, Mapping[str, Any]]"

    def checked(self, name: str, value: Any) -> dict[str, Given]:
        return self._each(value, self._one_or_several)

    def from_toml(self, name: str, value: Any) -> dict[str, Given]:
        return self._each(value, lambda kind, key, own: _for_each(own, lambda one: kind.from_toml(key, one)))

    def plain(self, value: Any) -> dict[str, Given]:
        return self._each(value, lambda kind, _, own: _for_each(own, kind.plain))

    def with_paths(self, value: Any, move: Callable[[str], str]) -> dict[str, Given]:
        return self._each(value, lambda kind, _, own: kind.with_paths(own, move))

    @staticmethod
    def _one_or_several(kind: Kind, key: str, value: Any) -> Any:
        try:
            return kind.checked(key, value)
        except ValueError:
            if isinstance(value, Mapping) or (values := listed(value))[:1] == [] or values[0] is value:
                raise
        return [kind.checked(key, one) for one in values]

    @staticmethod
    def _each(designs: Any, change: Callable[[Kind, str, Any], Any]) -> dict[str, Given]:
        if not isinstance(designs, Mapping):
            raise NestedError("designs: Each design is a table of options under its name, such as [designs.centre].")
        changed: dict[str, Given] = {}
        for name, table in designs.items():
            if not (isinstance(name, str) and name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
                raise NestedError(f"designs: A name must be 1 to {_LONGEST_NAME} printable characters, not {name!r}.")
            if not isinstance(table, Mapping):
                raise NestedError(f"designs.{name}: A design must be a table of options, such as [designs.centre].")
            changed[name] = {}
            for written, value in table.items():
                with in_design(name, str(written)):
                    if (key := str(written).replace("-", "_")) not in DESIGN_OPTIONS:
                        raise InputError(
                            f"{unknown('option of a design', key, DESIGN_OPTIONS)} In a file, the options of the whole "
                            "study go above the first design."
                        )
                    if key in changed[name]:
                        raise InputError(f"It gives {key} twice.")
                    if value is not None:
                        changed[name][key] = change(DESIGN_OPTIONS[key].kind, key, value)
        return changed


def _for_each(value: Any, change: Callable[[Any], Any]) -> Any:
    return list(map(change, value)) if isinstance(value, list) else change(value)


@group("The study")
class Designing(Group):
    designs: dict[str, Given] | None = option(
        None,
        _Designs(""),
        "The ways to run the shared service that are to be compared, by name. A list of values makes one design for "
        f"each. A design may set {', '.join(DESIGN_OPTIONS)}.",
        flag=None,
    )
    aim: str = option(
        DRIVING,
        Choice(DRIVING, MARGIN, TAXIS),
        "What the design that is recommended should do best in. Whichever it is, it must not lower the margin.",
    )
