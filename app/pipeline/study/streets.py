"""How sharing changes the driving on each street. A street runs from one junction to the next, in both directions."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from taxishare.model.legs.lookup import nodes_of_legs
from taxishare.model.legs.road_instance import RoadInstance
from taxishare.model.support.compute import Array, blocks
from taxishare.model.support.projection import points_to_degrees
from taxishare.model.support.workers import parallel_map
from taxishare.pipeline.study.figures import Comparison, Runs

_LEGS_AT_ONCE = 10_000


class Streets(NamedTuple):
    """Those on which either fleet drives."""

    table: pd.DataFrame
    #: Shapely lines, in the metres of the rides' routes.
    lines: Array
    epsg: int

    @property
    def in_degrees(self) -> Array:
        return np.asarray(shapely.transform(self.lines, lambda at: points_to_degrees(at, self.epsg).round(7)))


def streets_of(comparison: Comparison) -> Streets:
    """Their km are scaled and averaged as those of study.csv are, and so their changes add up to its own."""
    roads = comparison.question.scenario.roads
    network = roads.speeds.streets.network
    assert network is not None
    ends, length_km = np.column_stack(network.lengths.tocoo().coords), network.lengths.data / 1000
    # A piece is the one edge, or the two, between a pair of nodes.
    pieces, edge, piece = np.unique(np.sort(ends, axis=1), axis=0, return_index=True, return_inverse=True)
    street = _street_of(pieces, len(network.nodes))
    km_alone, km_shared = (
        np.bincount(street[piece.ravel()], length_km * _passes(roads, roads.node_ranks()[ends], runs))
        for runs in (comparison.alone, comparison.shared)
    )
    names = np.full(len(ends), "", object) if network.street_names is None else network.street_names
    street_km = np.bincount(street, length_km[edge])
    table = pd.DataFrame(
        {
            "street": names[edge[np.unique(street, return_index=True)[1]]],
            "length_m": (1000 * street_km).round(1),
            "km_alone": km_alone.clip(0).round(4),
            "km_shared": km_shared.clip(0).round(4),
            "km_change": (km_shared - km_alone).round(4) + 0.0,
            "taxis_passing_change": ((km_shared - km_alone) / street_km.clip(1e-6)).round(2) + 0.0,
        }
    )
    is_used = (km_alone != 0) | (km_shared != 0)
    kept = np.flatnonzero(is_used[street])[np.argsort(street[is_used[street]], kind="stable")]
    parts = shapely.linestrings(network.nodes[pieces[kept]]) if len(kept) else np.zeros(0, object)
    lines = shapely.line_merge(shapely.multilinestrings(parts, indices=(np.cumsum(is_used) - 1)[street[kept]]))
    return Streets(table[is_used].reset_index(drop=True), lines, roads.passengers.metadata.epsg)


def _street_of(pieces: Array, nodes: int) -> Array:
    """For each piece, a number that it has in common with those that it meets where no third one does."""
    is_bend = np.bincount(pieces.ravel(), minlength=nodes) == 2
    piece, end = np.nonzero(is_bend[pieces])
    links = coo_array((np.ones(len(piece)), (piece, len(pieces) + pieces[piece, end])), (len(pieces) + nodes,) * 2)
    return np.unique(connected_components(links, directed=False)[1][: len(pieces)], return_inverse=True)[1]


def _passes(roads: RoadInstance, edges: Array, runs: Runs) -> Array:
    """How many times a taxi drives each of the (edges, 2), whose nodes are numbered as the legs' are."""
    weighted = (side.legs * (1, 1, weight) for weight, side in zip(runs.reading().weights, runs.sides, strict=True))
    driven, as_key = np.nan_to_num(np.concatenate(list(weighted))), np.array([len(roads.legs.points), 1])
    keys, leg = np.unique(driven[:, :2].astype(np.int64) @ as_key, return_inverse=True)
    times, of_edges = np.bincount(leg, driven[:, 2]), pd.Index(edges @ as_key)

    def passes_of(block: tuple[int, int]) -> Array:
        starts, nodes = nodes_of_legs(roads.legs, np.column_stack(np.divmod(keys[slice(*block)], as_key[0])))
        each = np.repeat(times[slice(*block)], np.diff(starts))
        # No edge leads from the end of one leg to the start of the next.
        each[starts[1:] - 1] = 0
        edge = of_edges.get_indexer(pd.Index(nodes[:-1] * as_key[0] + nodes[1:]))
        return np.bincount(edge[edge >= 0], each[:-1][edge >= 0], len(edges))

    # The index is built when it is first asked, which two threads must not do at once.
    of_edges.get_indexer(of_edges[:1])
    return sum(parallel_map(passes_of, blocks(len(keys), _LEGS_AT_ONCE)), np.zeros(len(edges)))
