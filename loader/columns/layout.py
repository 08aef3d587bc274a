"""What a table holds: its shape, and the column that plays each role."""

import re
from dataclasses import dataclass
from functools import cached_property

from taxishare.loader.columns import values
from taxishare.loader.columns.formats import END_ROLES, EXTRA_ROLES, PLACE_ROLES, ZONE_ROLES, Format, plain_name
from taxishare.loader.tables.table import Table, Wanted
from taxishare.model.passengers import NEEDS

FIXES, ROUTES, ENDS = "fixes", "routes", "ends"
#: Cells in these roles tell rides apart as unread ones do.
_DESCRIPTIVE_ROLES = ("duration", "missing", *NEEDS, *EXTRA_ROLES)
#: What pandas and R call the column that numbers the rows, as `plain_name` spells it.
_ROW_NUMBERS = re.compile(r"|unnamed\d+|index|level0|indexlevel0|row|rownumber")


@dataclass(frozen=True)
class Layout:
    table: Table
    format: Format
    shape: str
    #: Role to position, from 0.
    positions: dict[str, int]
    #: For each position that `keep` names, the values to keep.
    kept_values: dict[int, tuple[str, ...]]
    #: The position of each attribute, by its name.
    attributes: dict[str, int]
    #: Whether `PLACE_ROLES` hold the ids of the network's nodes, and not points.
    has_node_ids: bool
    #: The role whose column stands in for a pickup time, if one does.
    stand_in: str | None = None

    @property
    def time_role(self) -> str:
        return "time" if self.shape == FIXES else "pickup_time"

    @property
    def wanted(self) -> Wanted:
        is_time_plain = "date" not in self.positions and not self.has_decimal_commas
        numeric = ("lon", "lat", "occupied", "vacant", *END_ROLES, *(("time",) if is_time_plain else ()))
        used = {position: role in numeric for role, position in self.positions.items()}
        used |= dict.fromkeys([*self.kept_values, *self.attributes.values()], False)
        return used if self.shape == FIXES else dict.fromkeys(self.other_columns, False) | used

    @cached_property
    def other_columns(self) -> dict[int, str]:
        """The plain name of each column, by position, that tells rides apart besides their ids, times and places."""
        names = list(map(plain_name, self.table.header or map(str, range(self.table.width))))
        known = {position for role, position in self.positions.items() if role not in _DESCRIPTIVE_ROLES}
        is_index = _ROW_NUMBERS.fullmatch if self.table.header else lambda _: False
        return {
            i: name for i, name in enumerate(names) if i not in known and names.count(name) == 1 and not is_index(name)
        }

    @cached_property
    def unread(self) -> dict[int, str]:
        """By position, the name of each column that has one, and that no role, no attribute and no `keep` reads."""
        read = {*self.positions.values(), *self.kept_values, *self.attributes.values()}
        header = list(map(plain_name, self.table.header or []))
        read |= {header.index(self.format.person or "")} if self.has_a_row_for_each_person else set()
        return {
            at: self.name_at(at)
            for at, name in enumerate(header)
            if at not in read and not _ROW_NUMBERS.fullmatch(name)
        }

    @property
    def has_a_row_for_each_person(self) -> bool:
        names = list(map(plain_name, self.table.header or []))
        is_by_request = "id" in self.positions and self.format.person != plain_name(self.label("id"))
        return self.format.person in names and is_by_request and "party" not in self.positions

    @property
    def has_wished_pickups(self) -> bool:
        """Whether the pickup time is the earliest that the rider asked for, and not a record of when she boarded."""
        return self.shape != FIXES and "wait" not in self.positions and "earliest" in self.label("pickup_time").lower()

    @cached_property
    def has_decimal_commas(self) -> bool:
        return values.has_decimal_commas(self.table.sample)

    @property
    def has_zones(self) -> bool:
        return all(role in self.positions for role in ZONE_ROLES)

    @property
    def has_coordinates(self) -> bool:
        return self.shape != ENDS or has_ends(self.positions)

    def label(self, role: str) -> str:
        return self.name_at(self.positions[role])

    def name_at(self, position: int) -> str:
        return self.table.header[position] if self.table.header else f"column {position + 1}"


def has_ends(positions: dict[str, int]) -> bool:
    """Whether each end has a longitude and a latitude, or else one column of its own."""
    return all(end in positions or {f"{end}_lon", f"{end}_lat"} <= positions.keys() for end in PLACE_ROLES)
