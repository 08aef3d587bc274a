"""A table of taxis: each one's id, and where it starts."""

from typing import NamedTuple

import numpy as np

from taxishare.loader.columns.side_table import SideTable
from taxishare.loader.tables.inputs import OneInput
from taxishare.model.errors import InputError
from taxishare.model.network import Network
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_metres

_COLUMNS = {
    "vehicle": "vehicle vehicleid taxi taxiid cab cabid id",
    "lon": "lon lng long longitude startlon x",
    "lat": "lat latitude startlat y",
}
#: A simulation's vehicles.csv has these too, and can be given as it is.
_TOTALS = ("served", "distance_m", "empty_m")


class Taxis(NamedTuple):
    #: (taxis,) text.
    ids: Array
    #: (taxis,) the node of the network at which each starts.
    nodes: Array
    #: The table's other columns, which a user may believe to be heeded.
    unread: list[str]


def read_taxis(given: OneInput, network: Network, epsg: int, max_snap_m: float) -> Taxis:
    """Each starts at its nearest node of `network`, whose metres are in `epsg`. That must be within `max_snap_m`."""
    table = SideTable(given, _COLUMNS)
    if not len(table.lines):
        raise InputError(f"{table.name} lists no taxis. It needs a row for each, with vehicle, lon and lat.")
    ids, places = table.ids("vehicle"), np.column_stack([table.numbers("lon"), table.numbers("lat")])
    table.check("vehicle", np.array(ids.isna() | (ids == "")), "is empty")
    table.check("vehicle", ids.duplicated(), "is there twice")
    for role, degrees, most in zip(("lon", "lat"), places.T, (180, 90), strict=True):
        table.check(role, np.abs(degrees) > most, "is not in degrees")

    def snap(degrees: Array) -> tuple[Array, Array]:
        # The far side of the globe has no metres in this zone.
        return network.snap(np.nan_to_num(points_to_metres(degrees, epsg), posinf=1e9, neginf=1e9))

    away_m, nodes = snap(places)
    for row in (off := np.flatnonzero(away_m > max_snap_m))[:1]:
        is_swapped = snap(places[[row], ::-1])[0][0] <= max_snap_m
        how_far = f"{away_m[row]:,.0f} m" if away_m[row] < 1e5 else "over 100 km"
        raise InputError(
            f"{table.name}, line {table.lines[row]}: taxi {ids[row][:60]!r} is off the network, {how_far} from the "
            f"nearest road node{f', and so are {len(off) - 1:,} more' * (len(off) > 1)}. "
            + (
                "Its lon and lat seem to be swapped."
                if is_swapped
                else (
                    f"Move it, or raise `max_snap_m` ({max_snap_m:g}). OpenStreetMap's roads are read only around "
                    "the rides, unless `area` gives a larger box."
                )
            )
        )
    return Taxis(np.array(ids, object), nodes, table.other_columns(_COLUMNS, harmless=_TOTALS))
