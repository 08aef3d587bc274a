"""A user's condition on every two rides of a trip.

Only Neo4j can evaluate it. Its verdicts are kept with the scenario, so that the searches, the checker and `explain`
need no server.
"""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from taxishare.model.caveats import Caveat, Code
from taxishare.model.promises import Condition
from taxishare.model.share_graph import ShareGraph
from taxishare.model.support.compute import Array, offsets_of
from taxishare.model.trips import Trips

#: Cypher's null is UNDECIDED, and keeps two rides apart as false does.
UNTESTED, MET, UNMET, UNDECIDED = range(4)


@dataclass(frozen=True, eq=False, kw_only=True)
class PairRule:
    """Every two rides that the scenario's other rules would let into one trip are tested."""

    text: str
    #: (rides,) rides have the same kind if they are alike in all that the condition reads.
    kinds: Array
    #: The pairs of kinds that were tested, in rising order of `keys_of`, and the verdict on each.
    tested: Array
    verdicts: Array
    #: (pairs, 2) the rides that do not meet it, and that edges alone would bring into one trip.
    apart: Array
    #: How many rides lack a property that it reads.
    incomplete: int

    def keys_of(self, a: Array, b: Array) -> Array:
        """The same number for both ways round."""
        kinds = self.kinds[a].astype(np.int64), self.kinds[b].astype(np.int64)
        return np.asarray(np.minimum(*kinds) * len(self.kinds) + np.maximum(*kinds))

    def on(self, a: Array, b: Array) -> Array:
        """The verdict on each two rides."""
        keys = self.keys_of(a, b)
        at = np.searchsorted(self.tested, keys)
        return np.where(np.append(self.tested, -1)[at] == keys, np.append(self.verdicts, UNTESTED)[at], UNTESTED)

    def bars(self, a: Array, b: Array) -> Array:
        return np.asarray(self.on(a, b) > MET)

    def with_verdicts(self, keys: Array, verdicts: Array) -> Self:
        order = np.argsort(tested := np.append(self.tested, keys))
        return replace(self, tested=tested[order], verdicts=np.append(self.verdicts, verdicts)[order].astype(np.int8))

    def edges_of(self, graph: ShareGraph) -> ShareGraph:
        return graph.only(~self.bars(graph.source, graph.target))

    def within(self, trips: Trips) -> tuple[Array, Array]:
        """For every two members of a trip, the one who boards later, and the verdict on them."""
        earlier_ones = np.arange(len(trips.members)) - trips.offsets[trips.trip_of_member]
        later = np.repeat(np.arange(len(trips.members)), earlier_ones)
        earlier = later - 1 - np.arange(len(later)) + offsets_of(earlier_ones)[later]
        return later, self.on(trips.members[earlier], trips.members[later])

    def allows(self, trips: Trips) -> Array:
        later, verdicts = self.within(trips)
        return np.asarray(np.bincount(trips.trip_of_member[later[verdicts > MET]], minlength=len(trips)) == 0)

    def condition(self, a: int, b: int, ids: Array) -> Condition | None:
        """None if those two were never tested."""
        (verdict,) = self.on(np.array([a]), np.array([b]))
        what = f"{ids[a]} and {ids[b]} {'' if verdict == MET else 'do not '}meet the condition {self.text!r}"
        what += ", which gives null for them" if verdict == UNDECIDED else ""
        return None if verdict == UNTESTED else Condition("where", what, int(verdict != MET), 0, "")

    def refusal(self, order: Sequence[int], ids: Array) -> list[tuple[str, str]]:
        """As a model's."""
        conditions = (self.condition(a, b, ids) for size, b in enumerate(order) for a in order[:size])
        return [(found.rule, str(found)) for found in conditions if found and found.miss][:1]

    @cached_property
    def apart_graph(self) -> ShareGraph:
        """`apart`, both ways round."""
        return ShareGraph.from_rows(len(self.kinds), [np.concatenate([self.apart, self.apart[:, ::-1]])])

    @property
    def bound_covers(self) -> str:
        return f", where every two rides of a trip meet the condition {self.text!r}"

    @property
    def caveats(self) -> list[Caveat]:
        caveats = [Code.WHERE(condition=self.text)]
        if len(self.verdicts) and MET not in self.verdicts:
            caveats.append(Code.WHERE_NEVER_MET())
        if self.incomplete and UNDECIDED in self.verdicts:
            caveats.append(Code.WHERE_UNDECIDED(rides=self.incomplete))
        return caveats

    def to_bytes(self) -> bytes:
        packed = io.BytesIO()
        np.savez_compressed(packed, **{name: getattr(self, name) for name in self.__dataclass_fields__})
        return packed.getvalue()

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        with np.load(io.BytesIO(packed)) as saved:
            return cls(**{name: array if array.ndim else array.item() for name, array in saved.items()})
