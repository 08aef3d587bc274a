"""Working out what a table holds: its shape, and the column that plays each role."""

import re
from collections.abc import Collection, Mapping

from taxishare.loader.columns.formats import (
    COLUMN_NAMES,
    END_ROLES,
    EXTRA_ROLES,
    FORMATS,
    GENERIC,
    PLACE_ROLES,
    ZONE_ROLES,
    Format,
    plain_name,
)
from taxishare.loader.columns.layout import ENDS, FIXES, ROUTES, Layout, has_ends
from taxishare.loader.columns.names import roles_by_words, usual_names, words_of
from taxishare.loader.columns.places import find_places
from taxishare.loader.columns.samples import (
    are_same_seconds,
    filled_cells,
    holds_lists,
    holds_numbers,
    holds_points,
    holds_times,
    holds_times_of_day,
)
from taxishare.loader.options import ReadOptions
from taxishare.loader.tables.table import NameTest, Table
from taxishare.model.attributes import check_attribute_names
from taxishare.model.errors import InputError, unknown
from taxishare.model.passengers import NEEDS

_RIDE_ROLES = ("id", "vehicle", "pickup_time", "dropoff_time", "date", "duration", "missing", *NEEDS, *EXTRA_ROLES)
_ROLES_OF_SHAPE = {
    FIXES: ("id", "vehicle", "time", "date", "lon", "lat", "point", "occupied", "vacant", *NEEDS),
    ROUTES: (*_RIDE_ROLES, "route", "lon", "lat", "point_times"),
    ENDS: (*_RIDE_ROLES, *END_ROLES, *PLACE_ROLES, *ZONE_ROLES),
}
_VAGUE_TIMES = ("pickup", "start", "departure", "dropoff", "arrival", "end")
_LETTER = re.compile(r"[^\W\d]")

Chosen = Mapping[str, str | int | None]


def name_test(chosen: Chosen, roles: Collection[str] = COLUMN_NAMES) -> NameTest:
    """Whether a cell names a column in any of these `roles`."""
    given = (name for role, name in chosen.items() if role in roles and isinstance(name, str) and not name.isdecimal())
    names = {*map(plain_name, given), *(name for role in roles for name in COLUMN_NAMES[role])} - {""}

    def is_name(cell: str) -> bool:
        if len(cell) >= 200 or not _LETTER.search(cell):
            return False
        # A single word, such as "completed", is as likely to be a value.
        return plain_name(cell) in names or (len(words_of(cell)) > 1 and any(r in roles for r in roles_by_words(cell)))

    return is_name


def find_layout(table: Table, options: ReadOptions) -> Layout:
    known = next((known for known in FORMATS if known.matches(table.header, table.sample)), GENERIC)
    chosen, names = {**known.columns, **options.columns}, usual_names(table)
    positions = _named_positions(table, names, known, chosen)
    if "route" in positions and holds_points(table, positions["route"]):
        point = positions.pop("route")
        if not {"lon", "lat"} <= positions.keys():
            # Beside a destination, a layer's own points are the pickups.
            is_origin = has_ends(positions | {"origin": point}) and not has_ends(positions)
            positions["origin" if is_origin else "point"] = point
    elif "route" in positions.keys() - chosen and table.has_desire_lines and (options.roads or options.straight_lines):
        positions |= dict.fromkeys(PLACE_ROLES, positions.pop("route"))
    has_ids = all(role in positions and not holds_points(table, positions[role]) for role in PLACE_ROLES)
    has_ids = has_ids and positions["origin"] != positions["destination"]
    if has_ids and options.zones is not None:
        positions |= {zone: positions.pop(place) for zone, place in zip(ZONE_ROLES, PLACE_ROLES, strict=True)}

    shape = _shape(table, positions, chosen)
    if shape == ROUTES:
        _choose_route_columns(table, positions)
    if shape != FIXES:
        _add_extras(table, names, positions, chosen)
    stand_in = _choose_time_column(table, shape, positions)
    if stand_in == "request_time" and "duration" in positions and "dropoff_time" not in chosen:
        # From the request to the drop-off, a ride would include its wait.
        positions.pop("dropoff_time", None)
    if shape == FIXES:
        _check_fixes(table, names, positions, chosen)
    return Layout(
        table,
        known,
        shape,
        {role: positions[role] for role in _ROLES_OF_SHAPE[shape] if role in positions},
        {_position(table, column): tuple(kept) for column, kept in options.keep.items()},
        _attribute_positions(table, options.attributes),
        has_node_ids=has_ids and shape == ENDS and options.zones is None,
        stand_in=stand_in,
    )


def _named_positions(table: Table, names: list[str], known: Format, chosen: Chosen) -> dict[str, int]:
    """The user's choices come first, then the format's own names, and then the usual ones."""
    positions = {role: _position(table, column) for role, column in chosen.items() if column not in (None, "")}
    as_written = list(map(plain_name, table.header or []))
    for role, own in known.names.items():
        found = [as_written.index(name) for name in own.split() if name in as_written]
        # Whoever names the pickup time does not want a wait added to it.
        if found and role not in chosen and not (role == "wait" and "pickup_time" in chosen):
            positions[role] = found[0]
    # ExMAS saves each ride's metres as `dist`, and as a time at 1 m/s that it later divides by a speed.
    may_be_metres = known.name == "ExMAS" and "duration" in positions.keys() - chosen and "dist" in names
    if may_be_metres and are_same_seconds(table, names.index("dist"), positions["duration"]):
        del positions["duration"]
    positions |= find_places(table, names, positions, chosen)
    for role, usual in COLUMN_NAMES.items():
        free = (name for name in usual if name in names and names.index(name) not in positions.values())
        found_name = next((name for name in free if _may_have(table, names.index(name), role)), None)
        if found_name and role not in (*chosen, *positions, *PLACE_ROLES, *EXTRA_ROLES):
            if names.count(found_name) > 1:
                raise InputError(
                    f"{table.name} has {names.count(found_name)} columns named {found_name!r}. "
                    f'Say which with `columns={{"{role}": POSITION}}`.'
                )
            positions[role] = names.index(found_name)
    return positions


def _may_have(table: Table, position: int, role: str) -> bool:
    """A column called "pickup" or "end" may hold addresses or words. Then it is not that of a time."""
    if role not in ("pickup_time", "dropoff_time") or plain_name((table.header or [])[position]) not in _VAGUE_TIMES:
        return True
    cells = filled_cells(table, position)
    return not cells or holds_times(table, position) or holds_numbers(table, position)


def _add_extras(table: Table, names: list[str], positions: dict[str, int], chosen: Chosen) -> None:
    """Give `positions` the `EXTRA_ROLES`. A column that only fixes would have used, such as `status`, is free."""
    has_pickups = positions.keys() & {"pickup_time", "time"} or _has_timed_dates(table, positions)
    for role in EXTRA_ROLES:
        taken = {position for other, position in positions.items() if other not in ("occupied", "vacant")}
        found = [names.index(name) for name in COLUMN_NAMES[role] if name in names and names.index(name) not in taken]
        # A wait is added to the time of the request, and so only where the pickup's own is missing.
        is_needed = role != "wait" or ("request_time" in positions and not has_pickups)
        if found and is_needed and role not in (*chosen, *positions):
            positions[role] = found[0]


def _has_timed_dates(table: Table, positions: dict[str, int]) -> bool:
    """Whether a column such as pickup_date has the time of day too."""
    return "date" in positions and holds_times_of_day(table, positions["date"])


def _choose_time_column(table: Table, shape: str, positions: dict[str, int]) -> str | None:
    """Returns the role whose column stands in for that of the time, if one does."""
    wanted, other = ("time", "pickup_time") if shape == FIXES else ("pickup_time", "time")
    if wanted in positions:
        return None
    if other in positions:
        positions[wanted] = positions.pop(other)
        return other
    if shape == ROUTES and "point_times" in positions and "date" not in positions:
        positions[wanted] = positions["point_times"]
        return None
    if "request_time" in positions and not _has_timed_dates(table, positions):
        positions[wanted] = positions["request_time"]
        # With the wait added, it is the pickup time itself.
        return None if "wait" in positions else "request_time"
    if "date" in positions:
        positions[wanted] = positions.pop("date")
        return "time" if _has_timed_dates(table, {"date": positions[wanted]}) else "date"
    raise InputError(f"{table.name}: no column gives the time. {_hint(table, wanted)}")


def _position(table: Table, column: str | int | None) -> int:
    text, header = str(column), table.header or []
    if not isinstance(column, int):
        for spell in (str, plain_name):
            if spell(text) in (names := list(map(spell, header))):
                return names.index(spell(text))
    if text.isdecimal():
        if not 1 <= int(text) <= table.width:
            raise InputError(f"{table.name} has columns 1 to {table.width}, so there is no column {text}.")
        return int(text) - 1
    if not header:
        raise InputError(f"{table.name} has no header, so give a position from 1 in place of {text!r}.")
    raise InputError(f"{table.name}: {unknown('column', text, header)}")


def _attribute_positions(table: Table, given: Collection[str]) -> dict[str, int]:
    """Each is a column, or else NAME=COLUMN."""
    header = [name.strip() for name in table.header or []]
    pairs = [text.split("=", 1) if "=" in text and text not in header else [text, text] for text in given]
    check_attribute_names(name.strip() for name, _ in pairs)
    for column in (column for _, column in pairs if header.count(column.strip()) > 1):
        raise InputError(
            f'{table.name} has several columns named {column!r}. Say which with `attributes=["NAME=POSITION"]`.'
        )
    return {name.strip(): _position(table, column) for name, column in pairs}


def _has_lists(table: Table, positions: dict[str, int]) -> bool:
    """Whether a route's longitudes and latitudes are lists in two columns."""
    return all(role in positions and holds_lists(table, positions[role]) for role in ("lon", "lat"))


def _choose_route_columns(table: Table, positions: dict[str, int]) -> None:
    """Leave in `positions` either the one column of routes, or the lists."""
    if not _has_lists(table, positions):
        for role in ("lon", "lat", "point_times"):
            positions.pop(role, None)
        return
    positions.pop("route", None)
    if "time" in positions and holds_lists(table, positions["time"]):
        positions.setdefault("point_times", positions.pop("time"))


def _shape(table: Table, positions: dict[str, int], chosen: Chosen) -> str:
    has_fixes = "point" in positions or {"lon", "lat"} <= positions.keys()
    if _has_lists(table, positions):
        return ROUTES
    # A column called "route" may hold a mere line number, so coordinates win unless it looks like one.
    if "route" in positions:
        cells = [row[positions["route"]] for row in table.sample if len(row) == table.width]
        if "route" in chosen or not (has_ends(positions) or has_fixes) or any(len(cell) > 20 for cell in cells):
            return ROUTES
    if has_ends(positions):
        return ENDS
    if has_fixes:
        return FIXES
    if all(role in positions for role in ZONE_ROLES):
        return ENDS
    for roles in (END_ROLES, ZONE_ROLES, PLACE_ROLES):
        if any(role in positions for role in roles):
            absent = next(role for role in roles if role not in positions)
            raise InputError(f"{table.name}: no column gives {absent}. {_hint(table, absent)}")
    raise InputError(
        f"{table.name}: unknown format. No columns give a route, a ride's two ends, or the lon and lat of "
        f"fixes. {_hint(table, 'ROLE')} Roles: {', '.join(COLUMN_NAMES)}."
    )


def _check_fixes(table: Table, names: list[str], positions: dict[str, int], chosen: Chosen) -> None:
    if "id" in positions and "id" not in chosen and names[positions["id"]] in ("id", "passenger"):
        # Among fixes, a bare "id" may number the rows, the vehicles or the rides.
        del positions["id"]
    if table.header and "occupied" in positions and names[positions["occupied"]] in COLUMN_NAMES["vacant"]:
        name = table.header[positions["occupied"]]
        raise InputError(
            f'{table.name}: {name!r} says when nobody is aboard. Name it with `columns={{"vacant": "{name}"}}`.'
        )
    if "vacant" in positions and "occupied" in positions:
        # "status" may mean anything, so a column that plainly says vacant wins over it.
        is_vague = "occupied" not in chosen and ("vacant" in chosen or names[positions["occupied"]] == "status")
        del positions["occupied" if is_vague else "vacant"]
    if not positions.keys() & {"occupied", "vacant", "id"}:
        raise InputError(
            f"{table.name} holds fixes with neither an occupancy flag nor a ride id, so nothing says when a "
            'passenger is aboard. If a column does, name it with `columns={"occupied": NAME}`, with '
            '`columns={"vacant": NAME}` if it is 1 when the taxi is empty, or with `columns={"id": NAME}`.'
        )
    unread = table.width - len(positions) - names.count("")
    if not positions.keys() & {"vehicle", "id"} and "vehicle" not in chosen and unread:
        raise InputError(
            f"{table.name}: no column gives the vehicle. {_hint(table, 'vehicle')} "
            'If each file is one vehicle, say `columns={"vehicle": None}`.'
        )


def _hint(table: Table, role: str) -> str:
    if table.header is None:
        return f'It has no header: give positions, as in `columns={{"{role}": 3}}`.'
    shown = ", ".join(repr(name[:40]) for name in table.header[:30])
    return f'Name it with `columns={{"{role}": NAME}}`. Its columns are {shown}.'
