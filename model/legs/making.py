"""Making `Legs` of a road network, or of straight lines."""

import hashlib
import threading

import numpy as np
from scipy.spatial import KDTree

from taxishare.model.legs.contraction import IN, OUT, contract
from taxishare.model.legs.costs import Arcs, costs_of
from taxishare.model.legs.labels import Labels, core_table, labels_of
from taxishare.model.legs.lookup import Legs
from taxishare.model.network import Network
from taxishare.model.support.compute import Array
from taxishare.model.support.workers import parallel_map

#: The core is this share of the nodes, within these limits. Its table takes 8 bytes a pair: 0.3 to 1.2 GB.
_CORE_SHARE, _SMALLEST_CORE, _LARGEST_CORE = 0.04, 6000, 12_000
#: The last ones made, by a hash of their network: the points of a sweep and the days of a period all need the same.
_kept: dict[bytes, tuple[Legs, Array]] = {}
_making = threading.Lock()


def road_legs(network: Network, edge_s: Array, core_size: int | None = None) -> tuple[Legs, Array]:
    """The legs of `network`, and the rank by which they know each of its nodes.

    Args:
        edge_s: (edges,) the seconds that each takes.
        core_size: How many nodes the table serves. It bears on speed and memory alone.
    """
    count, lengths = len(network.nodes), network.lengths
    core_size = min(core_size or int(np.clip(_CORE_SHARE * count, _SMALLEST_CORE, _LARGEST_CORE)), count)
    arcs = Arcs(lengths.indptr.astype(np.int64), lengths.indices.astype(np.int32), costs_of(edge_s, lengths.data))
    key = hashlib.sha256(b"".join(np.array(part).tobytes() for part in (network.nodes, *arcs, core_size))).digest()
    with _making:
        if key not in _kept:
            _kept.clear()
            fastest_mps = float((lengths.data / (edge_s - 1e-5).clip(1e-6)).max(initial=1))
            _kept[key] = _made(network.nodes, arcs, core_size, fastest_mps)
        return _kept[key]


def straight_legs(points: Array, speed_mps: float) -> Legs:
    """Straight lines between any of `points` (nodes, 2), driven at one speed."""
    none, no_ranks = np.zeros(0, np.int64), np.zeros(0, np.int32)
    labels, table = Labels(none, none, no_ranks, none), np.zeros((0, 0), np.int64)
    return Legs(np.ascontiguousarray(points), speed_mps, True, Arcs(none, no_ranks, none), table, labels, labels)


def _made(points: Array, arcs: Arcs, core_size: int, fastest_mps: float) -> tuple[Legs, Array]:
    count = len(points)
    if core_size < count:
        contracted, upward = contract(arcs, core_size)
    else:
        contracted, upward = np.zeros(0, np.int64), (arcs, arcs)
    core = np.setdiff1d(np.arange(count), contracted)
    # Neighbours get neighbouring ranks, so that their costs lie side by side in memory.
    by_rank = np.concatenate([core[KDTree(points[core]).indices], contracted[::-1]])
    rank = np.argsort(by_rank)

    def ranked(some: Arcs) -> Arcs:
        return Arcs.of(count, rank[some.tail], rank[some.head], some.cost)

    sides = ranked(upward[OUT]), ranked(upward[IN])
    table = core_table(sides[OUT], core_size)
    outward, inward = parallel_map(
        lambda side: labels_of(sides[side], sides[1 - side], table, is_outward=side == OUT), (OUT, IN)
    )
    return Legs(points[by_rank], fastest_mps, False, ranked(arcs), table, outward, inward), rank
