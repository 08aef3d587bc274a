"""A stand-in for denser demand, made of copies of a sample's rides.

Within an hour, the same kinds of ride are asked for from one minute to the next. So a ride of the sample may stand for
like rides at any time in its hour, and its copies are spread over that at equal steps. While a step is longer than a
rider can wait and be delayed, no ride meets two copies of another, and any few minutes look like real demand.

Two copies of one ride would be perfect partners, which no two real rides are. They come that close only in an hour of
which the rides cover just a part, and the edges between them are then taken out of the share graph.
"""

from dataclasses import replace

import numpy as np

from taxishare.model.budget import Budget
from taxishare.model.day_times import longest
from taxishare.model.legs.road_instance import RoadInstance, road_instance
from taxishare.model.passengers import Passengers, call_order
from taxishare.model.period import Period
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel
from taxishare.model.support import clock
from taxishare.model.support.compute import Array, blocks, offsets_of
from taxishare.model.support.stages import Stages
from taxishare.pipeline.engine import EmbeddedEngine

_RIDES_AT_ONCE = 10_000


def most_copies(roads: RoadInstance) -> float:
    """How many copies of each ride its hour has room for, before others would meet several of them."""
    opens_s, closes_s = _hour_of_each(roads.passengers)
    step_s = longest(roads.rules.max_wait) + longest(roads.rules.max_delay)
    return max(float((closes_s - opens_s).mean()) / max(step_s, 1), 1)


def copies_of(roads: RoadInstance, times: float, random: np.random.Generator) -> tuple[RoadInstance, Array]:
    """About so many `times` the rides, on the same legs; and for each, the position of the ride that it copies.

    With `times` below 1 the rides are thinned.
    """
    rides = roads.passengers
    # Evenly spread phases keep the number of copies close to what is asked for, and are never too late for all.
    phase = (random.permutation(len(rides)) + random.random() * min(times, 1)) / len(rides)
    counts = np.ceil(times - phase).astype(np.int64)
    source = np.repeat(np.arange(len(rides)), counts)
    number = np.arange(len(source)) - offsets_of(counts)[source]
    opens_s, closes_s = (seconds[source] for seconds in _hour_of_each(rides))
    pickup_s = opens_s + ((closes_s - opens_s) * (number + phase[source]) / times).astype(np.int64)
    ids = rides.ids[source] + "#" + number.astype(str).astype(object)
    order = call_order(pickup_s, ids)
    copies = replace(rides.without_dropped().take(source[order]), ids=ids[order], pickup_s=pickup_s[order])
    return road_instance(copies, roads.rules, roads.speeds), source[order]


def _hour_of_each(rides: Passengers) -> tuple[Array, Array]:
    """When the part of each ride's local hour that the selection covers begins, and when it ends."""
    first_s, which = np.unique(
        rides.pickup_s - clock.wall_seconds(rides.pickup_s, rides.timezone) % clock.HOUR_S, return_inverse=True
    )
    minutes_s = first_s[:, None] + 60 * np.arange(60)
    is_selected = Period(hours=rides.metadata.hours).holds(minutes_s.ravel(), rides.timezone).reshape(-1, 60)
    opens_s = first_s + 60 * is_selected.argmax(axis=1)
    closes_s = first_s + clock.HOUR_S - 60 * is_selected[:, ::-1].argmax(axis=1)
    return opens_s[which].clip(rides.pickup_s[0]), closes_s[which].clip(max=rides.pickup_s[-1] + 1)


class EngineForCopies(EmbeddedEngine):
    """It finds no edge between two rides that have the same `source`."""

    def __init__(self, source: Array) -> None:
        self._source = source

    def share_graph(self, model: SharingModel, budget: Budget, stages: Stages) -> ShareGraph:
        graph = super().share_graph(model, budget, stages)
        is_kept = np.empty(len(graph.target), bool)
        for start, stop in blocks(len(self._source), _RIDES_AT_ONCE):
            edges = slice(graph.first[start], graph.first[stop])
            own = np.repeat(self._source[start:stop], np.diff(graph.first[start : stop + 1]))
            is_kept[edges] = own != self._source[graph.target[edges]]
        return graph.only(is_kept)
