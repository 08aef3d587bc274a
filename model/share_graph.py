"""The shareability graph: who can board whose taxi."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from taxishare.model.support.compute import Array, first_from, lean_kernel, offsets_of


class ShareGraph(NamedTuple):
    """The edges out of ride a are rows `first[a]` up to `first[a + 1]`, sorted by target."""

    #: (rides + 1,)
    first: Array
    #: (edges,) who boards.
    target: Array
    #: (edges, width) each edge's link: the whole numbers that its model keeps on it.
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

    @property
    def source(self) -> Array:
        """(edges,) whose taxi is boarded."""
        return np.repeat(np.arange(len(self.first) - 1, dtype=np.int32), np.diff(self.first))


@lean_kernel
def find_edge(graph: ShareGraph, a: int, b: int) -> int:
    """The row of the edge from ride a to ride b, or -1."""
    row = first_from(graph.target, graph.first[a], graph.first[a + 1], b)
    return row if row < graph.first[a + 1] and graph.target[row] == b else -1
