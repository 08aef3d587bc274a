"""Having Neo4j evaluate a user's condition on pairs of rides, read-only."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from taxishare.model.budget import Budget
from taxishare.model.errors import InputError, unknown
from taxishare.model.pair_rule import MET, UNDECIDED, UNMET, UNTESTED, PairRule
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel
from taxishare.model.support.compute import Array, blocks
from taxishare.model.support.workers import parallel_map
from taxishare.queries.neo4j.additions import keys_of
from taxishare.queries.neo4j.client import BATCH_ROWS, Neo4j
from taxishare.queries.neo4j.share_graphs import StoredGraph
from taxishare.queries.settings import TransientError, query_text

_TOKEN = re.compile(r"""//[^\n]*|/\*.*?\*/|('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`(?:``|[^`])*`|\w+|\S)""", re.S)
#: A condition is evaluated while its scenario is being written, and these are not there yet.
_NOT_YET = ("Passenger", "Scenario", "Plan", "Trip", "CAN_SHARE", "HAS_TRIP", "CARRIES")
#: With up to so many kinds of rides, every two kinds are tested, so that nothing is left unknown.
_FEW_KINDS = 200
_PAIRS_AT_ONCE, _FIRST_RIDES_AT_ONCE = 20_000, 5000


class Reading(NamedTuple):
    """What a condition looks at."""

    #: The properties of `a` and `b`.
    keys: list[str]
    #: Whether it does anything else with them, such as follow their relationships or test their labels.
    uses_nodes: bool


def reading_of(text: str) -> Reading:
    tokens = [token for token in _TOKEN.findall(text) if token]
    names = [token[1:-1].replace("``", "`") if token[0] == "`" else token for token in tokens]
    depths = np.cumsum([0, *((token == "(") - (token == ")") for token in tokens)])
    if depths.min() < 0 or depths[-1] or ";" in tokens:
        raise InputError(f"`where` must be one condition, whose brackets match, such as a.firm = b.firm, not {text!r}.")
    keys, uses_nodes = [], False
    for before, name, after, key, last in zip(
        ["", *tokens], names, [*tokens[1:], ""], [*names[2:], "", ""], [*tokens[3:], "", "", ""], strict=False
    ):
        if before in (":", "|") and name in _NOT_YET:
            raise InputError(f"`where` cannot use {name}, which is not there until the scenario is stored.")
        if name not in ("a", "b") or before == ".":
            continue
        if after == ".":
            keys.append(key)
        elif (after, last) == ("[", "]") and key[0] in "'\"" and "\\" not in key:
            keys.append(key[1:-1])
        else:
            uses_nodes = True
    return Reading(list(dict.fromkeys(keys)), uses_nodes)


def check_condition(graph: Neo4j, text: str) -> None:
    """Refuse one that is no Cypher, before any work is done."""
    reading_of(text)
    _verdicts(graph, text, "", [], [])


def find_pair_rule(stored: StoredGraph, model: SharingModel, graph: ShareGraph, text: str, budget: Budget) -> PairRule:
    """`graph` has all the edges that `model` has without the condition `text`."""
    rule = _untested(stored, text, model.passengers.attributes.columns)
    examples = np.unique(rule.kinds, return_index=True)[1]
    if len(examples) <= _FEW_KINDS:
        a, b = examples[np.array(np.triu_indices(len(examples)))]
        # No ride is paired with herself, and a condition such as a.id <> b.id would fail for that.
        is_real = (a != b) | (np.bincount(rule.kinds)[rule.kinds[a]] > 1)
        rule = _tested(stored, rule, a[is_real], b[is_real])
        may_meet = ~rule.bars(*np.meshgrid(examples, examples))
        if not (may_meet @ may_meet & ~may_meet).any():
            # Whoever may ride with a ride's partner may ride with her too, so the edges say it all.
            return rule
    rule = _tested(stored, rule, graph.source, graph.target)
    if model.has_clique_trips:
        return rule
    edges, apart = rule.edges_of(graph), [rule.apart]
    for start, stop in blocks(len(rule.kinds), _FIRST_RIDES_AT_ONCE):
        orders = model.boarding_orders(edges, replace(budget, max_trip_size=None), starts=range(start, stop))
        # Every beginning of an order is an order too, so it is enough to pair each one's last ride with the others.
        lasts = np.repeat(orders.members[orders.offsets[1:] - 1].astype(np.int64), orders.sizes)
        a, b = np.divmod(
            pd.unique((orders.members * np.int64(len(rule.kinds)) + lasts)[orders.members != lasts]), len(rule.kinds)
        )
        rule = _tested(stored, rule, a, b)
        apart.append(np.sort(np.column_stack([a, b])[rule.bars(a, b)], axis=1))
    return replace(rule, apart=np.unique(np.concatenate(apart), axis=0))


def _untested(stored: StoredGraph, text: str, attributes: Collection[str]) -> PairRule:
    """With the kinds of the rides."""
    reading, graph = reading_of(text), stored.graph
    known = {*keys_of("Passenger"), *attributes} - {"scenario", "build", "apart_from"}
    if reading.uses_nodes or not known.issuperset(reading.keys):
        known |= {*graph.run("ride_keys.cypher", build=stored.build)[0]["keys"]} - {"build"}
    for key in (key for key in reading.keys if key not in known):
        raise InputError(
            f"`where`: {unknown('property', key, sorted(known))} A column of the input must be kept with `attributes`. "
            "What you have added in Neo4j counts only in a scenario of the same name."
        )
    if reading.uses_nodes:
        graph.run("label_areas.cypher", build=stored.build)
        reply = graph.ask(_query(text), {"a": [], "b": [], "build": ""}, None, warns=True)
        for warning in (said for said in reply.warnings if not any(f"`{key}`" in said for key in reading.keys)):
            raise InputError(f"`where` names something that Neo4j has never seen: {warning}")
    values = []
    for start, stop in blocks(len(stored.nodes), BATCH_ROWS):
        nodes = stored.nodes[start:stop].tolist()
        values += graph.run("ride_values.cypher", build=stored.build, nodes=nodes, keys=reading.keys)[0]["rides"]
    if len(values) != len(stored.nodes):
        raise TransientError("Rides were removed from Neo4j while their condition was being tested.")
    kinds = np.arange(len(values)) if reading.uses_nodes else pd.factorize(np.array(list(map(repr, values)), object))[0]
    nothing, incomplete = np.zeros(0, np.int64), sum(None in own for own in values)
    return PairRule(
        text=text, kinds=kinds, tested=nothing, verdicts=nothing, apart=nothing.reshape(0, 2), incomplete=incomplete
    )


def _tested(stored: StoredGraph, rule: PairRule, a: Array, b: Array) -> PairRule:
    """`rule`, with verdicts on these pairs too."""
    is_new = rule.on(a, b) == UNTESTED
    keys, rows = np.unique(rule.keys_of(a[is_new], b[is_new]), return_index=True)
    one, other = stored.nodes[a[is_new][rows]], stored.nodes[b[is_new][rows]]

    def test(block: tuple[int, int]) -> Array:
        first, second = one[slice(*block)].tolist(), other[slice(*block)].tolist()
        there, back = _verdicts(stored.graph, rule.text, stored.build, first + second, second + first).reshape(2, -1)
        return np.where((there == UNMET) | (back == UNMET), UNMET, np.maximum(there, back))

    return rule.with_verdicts(keys, np.concatenate([keys[:0], *parallel_map(test, blocks(len(keys), _PAIRS_AT_ONCE))]))


def _query(text: str) -> str:
    return query_text("test_pairs.cypher").replace("// The condition is put here.", text)


def _verdicts(graph: Neo4j, text: str, build: str, a: list[str], b: list[str]) -> Array:
    try:
        (found,) = graph.ask(_query(text), {"a": a, "b": b, "build": build}, None, warns=False).records
    except InputError as error:
        # Neo4j goes on to quote the query around the condition, at a line that the user never wrote.
        cause = re.sub(r" \(line \d+, column .*", ".", str(error))
        raise InputError(f"`where` {text!r} cannot be used. {cause}") from None
    values = [value for (value,) in found["verdicts"]]
    for value in (value for value in values if value is not None and not isinstance(value, bool)):
        raise InputError(f"`where` must be true or false for two rides, and {text!r} gives {value!r:.60}.")
    if len(values) != len(a):
        raise TransientError("Rides were removed from Neo4j while their condition was being tested.")
    return np.array([UNDECIDED if value is None else MET if value else UNMET for value in values], np.int8)
