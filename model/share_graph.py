"""The shareability graph: who can board whose taxi."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from taxishare.model.support.compute import Array, first_from, lean_kernel, offsets_of, take_runs


class ShareGraph(NamedTuple):
    """The edges out of ride a are rows `first[a]` up to `first[a + 1]`, sorted by target."""

    #: (rides + 1,)
    first: Array
    #: (edges,) who boards.
    target: Array
    #: (edges, width) each edge's link: the whole numbers that its model keeps on it. With detours, a large graph has
    #: none, and they are looked up for one window of time after another.
    links: Array

    @classmethod
    def from_rows(cls, count: int, parts: Sequence[Array]) -> Self:
        """For `count` rides, from tables of (a, b, link...) that each cover the next range of a."""
        sizes, stop = np.zeros(count, np.int64), 0
        total = sum(map(len, parts))
        target, links = np.empty(total, np.int32), np.empty((total, parts[0].shape[1] - 2), np.int32)
        for part in parts:
            rows, start, stop = part[np.lexsort((part[:, 1], part[:, 0]))], stop, stop + len(part)
            target[start:stop], links[start:stop] = rows[:, 1], rows[:, 2:]
            np.add.at(sizes, rows[:, 0], 1)
        return cls(offsets_of(sizes), target, links)

    @classmethod
    def without_links(cls, first: Array, target: Array) -> Self:
        return cls(first, target, np.zeros((len(target), 0), np.int32))

    @property
    def has_links(self) -> bool:
        return bool(self.links.shape[1])

    def among(self, rides: slice) -> "ShareGraph":
        """The graph of some rides in a row, numbered from the first of them, and without links."""
        first = self.first[rides.start : rides.stop + 1]
        target = self.target[first[0] : first[-1]] - np.int32(rides.start)
        part = ShareGraph.without_links(first - first[0], target)
        return part.only((target >= 0) & (target < rides.stop - rides.start))

    def around(self, ride: int) -> tuple[Array, "ShareGraph"]:
        """A ride and all who can board after her, in order; and the graph of just those, without links."""
        rides = np.union1d(self.target[self.first[ride] : self.first[ride + 1]], [ride]).astype(np.int64)
        first = offsets_of(self.first[rides + 1] - self.first[rides])
        target = take_runs(self.target, self.first, rides, first)
        numbers = np.searchsorted(rides, target).clip(max=len(rides) - 1).astype(np.int32)
        return rides, ShareGraph.without_links(first, numbers).only(rides[numbers] == target)

    def only(self, is_kept: Array) -> "ShareGraph":
        """The graph with just some of its edges."""
        kept = np.flatnonzero(is_kept)
        return ShareGraph(np.searchsorted(kept, self.first), self.target[kept], self.links[kept])

    def cut(self, count: int, shift: float = 0) -> list[slice]:
        """Up to `count` windows of rides, with about as many edges each. All joins are `shift` windows late."""
        joins = np.searchsorted(self.first, (np.arange(1, count) + shift) * self.first[-1] / count)
        return [slice(*ends) for ends in pairwise(np.unique([0, *joins, len(self.first) - 1]).tolist())]

    def reach(self, rides: slice) -> slice:
        """The rides in a row that include these, and all who can board after one of them."""
        target = self.target[self.first[rides.start] : self.first[rides.stop]]
        return slice(int(target.min(initial=rides.start)), int(target.max(initial=rides.stop - 1)) + 1)

    @property
    def degrees(self) -> Array:
        """(rides,) her edges, both out and in."""
        return np.asarray(np.diff(self.first) + np.bincount(self.target, minlength=len(self.first) - 1))

    @property
    def source(self) -> Array:
        """(edges,) whose taxi is boarded."""
        return np.repeat(np.arange(len(self.first) - 1, dtype=np.int32), np.diff(self.first))


@lean_kernel
def find_edge(graph: ShareGraph, a: int, b: int) -> int:
    """The row of the edge from ride a to ride b, or -1."""
    row = first_from(graph.target, graph.first[a], graph.first[a + 1], b)
    return row if row < graph.first[a + 1] and graph.target[row] == b else -1
