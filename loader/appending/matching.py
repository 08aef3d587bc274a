"""What rides must have in common with a dataset to join it, and what the dataset then says of itself."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
import shapely
from h3.api import basic_str as h3
from scipy.sparse import csr_array

from taxishare.model.areas import Areas
from taxishare.model.caveats import distinct
from taxishare.model.errors import InputError
from taxishare.model.metadata import Metadata
from taxishare.model.network import Network
from taxishare.model.passengers import Passengers
from taxishare.model.support.compute import Array, offsets_of
from taxishare.model.support.projection import points_to_degrees, points_to_metres

_ROUTES = {"recorded": "recorded routes", "roads": "routes on `roads`", "straight_lines": "`straight_lines`"}
#: Nodes of two networks are the same if they are the same to the millimetre.
_DECIMALS = 3


def check_alike(stored: Passengers, new: Passengers, dataset: str) -> None:
    def described(rides: Passengers) -> list[str]:
        names, metadata = sorted(rides.attributes.columns), rides.metadata
        return [
            f"times in {metadata.timezone}",
            _ROUTES[metadata.routes],
            "no `roads`" if rides.network is None else "`roads`",
            f"the attributes {', '.join(map(repr, names))}" if names else "no attributes",
            "made-up rides" if metadata.synthetic else "real rides",
            _kind_of(rides.areas_in_use if rides is new else rides.areas),
        ]

    for ours, theirs in zip(described(stored), described(new), strict=True):
        if ours != theirs and ours:
            raise InputError(
                f"The dataset {dataset!r} has {ours}, and these rides have {theirs}. Read them with the options that "
                "it was loaded with. Nothing was changed."
            )
    if stored.areas and not stored.areas.are_h3_cells:
        at = stored.areas.positions_of(pd.Series(new.areas_in_use.names))
        is_same = shapely.equals_exact(stored.areas.shapes[at], new.areas_in_use.shapes) | (at < 0)
        for name in new.areas_in_use.names[~is_same][:1]:
            raise InputError(f"The area {name!r} has another shape in the dataset {dataset!r}. Give the same `areas`.")


def _kind_of(areas: Areas | None) -> str:
    """Empty for a dataset that an earlier release stored without any."""
    if areas is None:
        return ""
    return f"the areas h3:{h3.get_resolution(areas.names[0])}" if areas.are_h3_cells else "polygons as areas"


def in_metres_of(rides: Passengers, epsg: int) -> Passengers:
    """In a city on the border of two UTM zones, each day may fall into either."""
    if rides.metadata.epsg == epsg:
        return rides

    def moved(points: Array) -> Array:
        return points_to_metres(points_to_degrees(points, rides.metadata.epsg), epsg)

    x, y = moved(np.column_stack([rides.routes.x, rides.routes.y])).T
    network = rides.network and rides.network._replace(nodes=moved(rides.network.nodes))
    routes, metadata = replace(rides.routes, x=x, y=y), replace(rides.metadata, epsg=epsg)
    return replace(rides, routes=routes, network=network, metadata=metadata)


def wider_network(stored: Network | None, new: Network | None, dataset: str) -> Network | None:
    """A large map is clipped around each piece's rides. This has the roads of both, or is None if `stored` has."""
    if stored is None or new is None:
        return None
    points = np.concatenate([stored.nodes, new.nodes])
    places = points.round(_DECIMALS) @ np.array([1, 1j])
    # A barrier has a node for each side, at one place.
    turns = pd.Series(places).groupby([np.arange(len(places)) < len(stored.nodes), places.real, places.imag]).cumcount()
    node = pd.MultiIndex.from_arrays([places.real, places.imag, turns]).factorize()[0]
    ours, theirs = (
        own[edges.row].astype(np.int64) * len(points) + own[edges.col]
        for own, edges in ((node, stored.lengths.tocoo()), (node[len(stored.nodes) :], new.lengths.tocoo()))
    )
    _, in_ours, in_theirs = np.intersect1d(ours, theirs, return_indices=True)
    times_s = stored.travel_s[in_ours], new.travel_s[in_theirs]
    # Streets that a clip has cut are divided otherwise, so a few may differ.
    if (
        not len(in_ours)
        or times_s[0].shape != times_s[1].shape
        or np.isclose(*times_s, 0.01, equal_nan=True).mean() < 0.9
    ):
        raise InputError(f"The dataset {dataset!r} has other roads, or other speeds on them. Give the same `roads`.")
    if len(in_theirs) == len(theirs):
        return None
    edges, kept = np.unique(np.append(ours, theirs), return_index=True)
    firsts = np.unique(node, return_index=True)[1]
    tails, heads = np.divmod(edges, len(points))
    length_m = np.append(stored.lengths.data, new.lengths.data)[kept]
    names = [
        np.full(one.lengths.nnz, "", object) if one.street_names is None else one.street_names for one in (stored, new)
    ]
    return Network(
        points[firsts],
        csr_array((length_m, heads, offsets_of(np.bincount(tails, minlength=len(firsts)))), (len(firsts),) * 2),
        np.concatenate([stored.travel_s, new.travel_s])[kept],
        np.append(stored.on_motorway, new.on_motorway)[firsts],
        None if stored.street_names is None and new.street_names is None else np.concatenate(names)[kept],
    )


def joint_metadata(stored: Metadata, new: Metadata, rows_added: int) -> Metadata:
    """`rows_added` counts the rides, kept or dropped, that the dataset did not have."""
    is_read_again = {*new.sources} <= {*stored.sources}
    # A label holds of all if it holds of any.
    labels = ("ends", "times", "time_step_s", "draw_seed", "like", "assumed_speed_kmh", "roads_credit")
    gained = {name: getattr(new, name) for name in labels if getattr(stored, name) == getattr(Metadata, name)}
    return replace(
        stored,
        **gained,
        sources=list(dict.fromkeys([*stored.sources, *new.sources])),
        hours=stored.hours if stored.hours == new.hours else None,
        outside_dates=max(stored.outside_dates + (-rows_added if is_read_again else new.outside_dates), 0),
        remedies=new.remedies | stored.remedies,
        notes=list(dict.fromkeys([*stored.notes, *new.notes])),
        doubts=distinct([*stored.doubts, *new.doubts]),
        read_with=_read_at_once(stored.read_with, new.read_with),
    )


def _read_at_once(stored: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """The options that would read both pieces. It is empty if there are none."""
    own = ("input", "start", "end")
    if "input" not in stored or any(stored.get(name) != new.get(name) for name in {*stored, *new} - {*own}):
        return {}
    if all(stored.get(name) == new.get(name) for name in own[1:]):
        return {**stored, "input": list(dict.fromkeys([*stored["input"], *new.get("input", ())]))}
    starts = sorted(one.get("start", date.min.isoformat()) for one in (stored, new))
    ends = sorted(one.get("end", date.max.isoformat()) for one in (stored, new))
    if stored["input"] != new.get("input") or date.fromisoformat(starts[1]) - date.fromisoformat(ends[0]) > timedelta(
        1
    ):
        return {}
    both = {**stored, "start": starts[0], "end": ends[1]}
    return {name: value for name, value in both.items() if name not in own[1:] or (name in stored and name in new)}
