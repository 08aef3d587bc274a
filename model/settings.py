"""What all classes of settings have in common, and how a run carries those that a user gave."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self, TypeVar

from taxishare.model.errors import InputError, checked_number, checked_whole


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The tuned constants of one algorithm. No setting bears on whether a plan is drivable or a bound is true."""

    #: Every setting must be above zero, except that the first of these may be zero. The second must be below one.
    _may_be_zero: ClassVar[tuple[str, ...]] = ()
    _below_one: ClassVar[tuple[str, ...]] = ()

    def __new__(cls, *_: Any, **given: Any) -> Self:
        # Only the settings that are given count, since a method may have defaults of its own for the others.
        settings = super().__new__(cls)
        vars(settings)["_given"] = tuple(given)
        return settings

    def __post_init__(self) -> None:
        for setting in fields(self):
            name, value = f"{type(self).__name__}.{setting.name}", getattr(self, setting.name)
            may_be_zero, most = setting.name in self._may_be_zero, 0.999 if setting.name in self._below_one else 1e12
            if setting.type is int:
                vars(self)[setting.name] = checked_whole(name, value, 0 if may_be_zero else 1, int(most))
            else:
                vars(self)[setting.name] = float(checked_number(name, value, 0 if may_be_zero else 1e-9, most))


Kind = TypeVar("Kind", bound=Settings)


@dataclass(frozen=True)
class Tuning:
    """The settings that a user gave, as plain numbers by the name of their class, so that they can be saved."""

    values: dict[str, dict[str, float]] = field(default_factory=dict)

    @classmethod
    def of(cls, given: "Settings | Iterable[Settings] | Self | None") -> Self:
        if isinstance(given, cls):
            return given
        values = {}
        for one in given if isinstance(given, Iterable) else filter(None, [given]):
            if not isinstance(one, Settings) or type(one).__name__ in values:
                raise InputError(f"`settings` takes objects such as BatchSettings(), one of each class, not {one!r}.")
            values[type(one).__name__] = {name: getattr(one, name) for name in vars(one)["_given"]}
        return cls(values)

    def over(self, defaults: "Tuning") -> "Tuning":
        names = defaults.values | self.values
        return Tuning({name: defaults.values.get(name, {}) | self.values.get(name, {}) for name in names})

    def get(self, kind: type[Kind]) -> Kind:
        return kind(**self.values.get(kind.__name__, {}))


NO_TUNING = Tuning()
