"""A study's designs and its parts, and what each is called."""

import hashlib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from taxishare.loader.zones.polygons import read_polygons
from taxishare.model import caveats
from taxishare.model.errors import InputError
from taxishare.model.options.common import RECORDED
from taxishare.model.options.groups import Given, only, plain
from taxishare.options.designs import DESIGN_OPTIONS, WHO_AGREES, in_design

FLEET, ANCHOR = "fleet", "anchor"
_MOST_DESIGNS, _LONGEST_SLUG = 200, 32
#: How the value of each option stands in a design's name, or in its description.
_LABELS = {
    "discount": "{}% off",
    "service_area": "within {}",
    "service_hours": "{}",
    "capacity": "{} seats",
    "max_wait": "waits up to {} s",
    "max_delay": "delays up to {} s",
    "max_stretch": "detours up to {}%",
    "walk": "walks up to {} m",
    "walk_speed": "walking at {} m/s",
    "policy": "dispatcher {}",
    "batch": "batches of {} s",
    "margin": "{}% of time to spare",
    "value_of_time": "time worth {} an hour",
}


class Part(NamedTuple):
    """One answer at one uptake, or the fleet of a named design. The fleet at an uptake of 0 has no sharing."""

    answer: str
    uptake: float
    #: Stands for the design in the names of folders and of what is stored.
    slug: str = ""

    @property
    def name(self) -> str:
        if self.slug:
            return f"{'design' if self.answer == FLEET else self.answer}-{self.slug}"
        return f"{self.answer}-{self.uptake:.10g}"


#: The detour plan in which everyone shares. Where riders choose, it is a part apart from their own plan.
CEILING = Part(caveats.CEILING, 100)


@dataclass(frozen=True, eq=False)
class Design:
    """One way to run the shared service."""

    #: The user's own text, followed by the values that tell it from the others of its table.
    name: str
    part: Part
    #: Those that it has in place of the study's. The uptake is always among them.
    values: Given
    #: The name of its table, or "" for one of the uptakes of a study that has no designs.
    family: str = ""
    #: The options of which that table has a list.
    varied: tuple[str, ...] = ()
    #: Its service area, in degrees.
    area: Any = field(default=None, repr=False)

    @classmethod
    def at_uptake(cls, uptake: float | str, recorded_pct: float = 100, *, riders_choose: bool = False) -> "Design":
        name = label_of("uptake", uptake, riders_choose=riders_choose)
        return cls(name, Part(FLEET, recorded_pct if isinstance(uptake, str) else uptake), {"uptake": uptake})

    @cached_property
    def plain_values(self) -> Given:
        return plain(self.values, DESIGN_OPTIONS)

    def for_anchor(self, discount: float) -> "Design":
        """The service of which an anchor speaks: the study's own, at that `discount`, for this design's riders."""
        values = only(self.values, WHO_AGREES)
        slug = _digest(repr(values)) if len(values) > 1 else ""
        return Design("", Part(ANCHOR, self.part.uptake, slug), values | {"discount": discount})


def label_of(key: str, value: Any, *, riders_choose: bool = False) -> str:
    """Such as "10% off", for the checked `value` of one of a design's options."""
    if key == "uptake":
        who = "those who asked" if value == RECORDED else f"{value:g}%"
        return f"{who} {'consider it' if riders_choose else 'agree'}"
    shown = Path(value).name if key == "service_area" else DESIGN_OPTIONS[key].kind.saved(value)
    return _LABELS.get(key, f"{key} {{}}").format(f"{shown:.10g}" if isinstance(shown, float) else shown)


UNSHARED = Design.at_uptake(0)


def designs_of(
    tables: Mapping[str, Given], uptakes: tuple[float | str, ...] | None, recorded_pct: float, *, riders_choose: bool
) -> list[Design]:
    """One for each combination of a checked table's lists. The other arguments are the whole study's."""
    designs: dict[str, Design] = {}
    for family, table in tables.items():
        chooses = riders_choose or "value_of_time" in table
        usual = list(uptakes) if uptakes and len(uptakes) > 1 else uptakes[0] if uptakes else 100 if chooses else 30
        table = table | {"uptake": table.get("uptake", usual)}
        lists = {key: values for key, values in table.items() if isinstance(values, list)}
        with in_design(family):
            if len(designs) + math.prod(map(len, lists.values())) > _MOST_DESIGNS:
                raise InputError(f"A study compares at most {_MOST_DESIGNS} designs. Shorten its lists.")
        with in_design(family, "service_area"):
            paths = lists.get("service_area", [table.get("service_area")])
            areas = {path: _area(path) for path in paths if path is not None}
        for combination in product(*lists.values()):
            own = dict(zip(lists, combination, strict=True))
            name = ", ".join([family, *(label_of(key, value, riders_choose=chooses) for key, value in own.items())])
            values = table | own
            with in_design(family):
                if name in designs:
                    raise InputError(f"Two designs would be called {name!r}.")
            part = Part(FLEET, recorded_pct if values["uptake"] == RECORDED else values["uptake"], _slug(name))
            designs[name] = Design(name, part, values, family, tuple(lists), areas.get(values.get("service_area")))
    return list(designs.values())


def _area(path: str | Path) -> Any:
    shapes = read_polygons(Path(path).expanduser(), "service_area").shapes
    return shapely.union_all(shapely.make_valid(shapes[shapely.get_dimensions(shapes) == 2]))


def _slug(name: str) -> str:
    """It is safe on any file system, and no two names have the same."""
    if re.fullmatch(f"[a-z0-9_]{{1,{_LONGEST_SLUG}}}", name):
        return name
    return "-".join([*re.findall("[a-z0-9]+", name.lower()[:_LONGEST_SLUG]), _digest(name)])


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]
