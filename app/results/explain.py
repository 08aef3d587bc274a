"""Why two rides can or cannot share, and how one is carried in a plan."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from taxishare.model.caveats import Code, in_words
from taxishare.model.day_times import longest
from taxishare.model.errors import InputError
from taxishare.model.passengers import Passengers
from taxishare.model.promises import severity
from taxishare.model.registry import make_model
from taxishare.model.rules import DEFAULT_MODEL, Rules
from taxishare.model.sharing import SharingModel
from taxishare.model.support.compute import Array
from taxishare.model.support.words import counted
from taxishare.model.trips import Trips
from taxishare.results.outcomes import Outcome
from taxishare.results.takers import on_her_terms

_NEAR_MISSES = 5
_MOST_EXAMINED = 2000
#: Near misses are looked for among those who ride within twice the longest wait of her, and this much more.
_SLACK_S = 600
_PAIR_COLUMNS = ["a", "b", "step", "rule", "what", "value", "must_be", "limit", "unit", "holds", "miss"]


@dataclass(frozen=True, eq=False)
class Explanation:
    """An answer as `text`, the `table` behind it, and whether the ride `shares`.

    Attributes:
        shares: Whether the pair can share, or whether the rider does.
        text: The answer, with the scenario's caveats.
        table: For a pair, every condition in both directions. For a rider who shares, her trip's
            stops. For one who rides alone, those she could share with or, failing that, the nearest misses.
            For a refused call, the nearest taxis that stood empty.
    """

    shares: bool
    text: str
    table: pd.DataFrame

    def __str__(self) -> str:
        return self.text


def explain(
    passengers: Passengers, one: str, other: str, rules: Rules | None = None, *, model: str = DEFAULT_MODEL
) -> Explanation:
    """Why two rides can or cannot share: which condition fails, and by how much.

    Args:
        passengers: What `read` returns.
        one, other: The ids of two of them.
        rules: The default rules if None.
        model: "no-detour" or "detour".
    """
    return explain_pair(make_model(passengers, rules, model), one, other)


def explain_pair(model: SharingModel, one: str, other: str) -> Explanation:
    rides = model.passengers
    pair = rides.position(one), rides.position(other)
    if one == other:
        raise InputError("Give two different rides.")
    pairings = {(rides.ids[a], rides.ids[b]): model.pairing(a, b) for a, b in (pair, pair[::-1])}
    rows = [
        (*ids, step, c.rule, c.what, round(c.value, 1), c.sense, c.limit, c.unit, not c.miss, round(c.miss, 1))
        for ids, pairing in pairings.items()
        for step, conditions in pairing.steps.items()
        for c in conditions
    ]
    shares = any(not pairing.obstacles for pairing in pairings.values())
    verdict = "can share" if shares else "cannot share"
    if not shares and any(all(c.rule == "saving" for c in pairing.obstacles) for pairing in pairings.values()):
        verdict = "cannot share a trip of two in a plan: it would keep every promise, but save no driving"
    lines = [f"{one} and {other} {verdict}.", *(p.text for p in pairings.values())]
    if model.pair_rule and (own := model.pair_rule.condition(*pair, rides.ids)):
        lines.insert(1, f"{own.what}.")
    elif model.pair_rule and shares:
        lines.insert(1, str(Code.WHERE_UNTESTED(pairs=1)))
    lines += [line for who in pair for line in on_her_terms(model, who)]
    return _explanation(rides, shares, lines, pd.DataFrame(rows, columns=_PAIR_COLUMNS))


def explain_ride(model: SharingModel, outcome: Outcome, passenger: str) -> Explanation:
    rides, trips = model.passengers, outcome.schedule.trips
    who = rides.position(passenger)
    member = int(np.flatnonzero(trips.members == who)[0])
    ride = outcome.assignments().iloc[member]
    trip = int(ride["trip"]) - 1
    if len(trips.order(trip)) == 1:
        return _alone(model, outcome, who)
    others = ", ".join(rides.ids[other] for other in trips.order(trip) if other != who)
    text = (
        f"In the {outcome.solver} plan, {passenger} shares trip {trip + 1} with {others}. She waits "
        f"{ride['wait_s']} s, walks {ride['walk_m']} m, arrives {abs(ride['delay_s'])} s "
        f"{'earlier' if ride['delay_s'] < 0 else 'later'} than alone, "
        f"and pays {ride['fare_share']:.0%} of her own fare. She spends {outcome.schedule.in_taxi_s[member]:,} s "
        f"in the taxi, against {model.alone.duration_s[who]:,} s alone."
    )
    return _explanation(rides, True, [text, *on_her_terms(model, who)], outcome.trip_story(trip))


def _explanation(passengers: Passengers, shares: bool, lines: list[str], table: pd.DataFrame) -> Explanation:
    return Explanation(shares, "\n".join([*lines, *in_words(passengers.metadata.caveats)]), table)


def _alone(model: SharingModel, outcome: Outcome, who: int) -> Explanation:
    rides, trips = model.passengers, outcome.schedule.trips
    opening = " ".join([f"In the {outcome.solver} plan, {rides.ids[who]} rides alone.", *on_her_terms(model, who)])
    if not rides.offer.is_taken_by_all and not rides.is_taker[who]:
        return _explanation(rides, False, [opening], pd.DataFrame(columns=["nearest", "why_not"]))
    arrival_s = rides.pickup_s + model.alone.duration_s
    slack_s = 2 * longest(model.rules.max_wait) + _SLACK_S + longest(model.rules.max_delay) * bool(model.roads)
    about_then = (rides.pickup_s <= arrival_s[who] + slack_s) & (arrival_s >= rides.pickup_s[who] - slack_s)
    others = np.setdiff1d(np.flatnonzero(about_then), [who])
    pairs = np.column_stack([others, np.full(len(others), who)])
    edges = model.edges_among(np.concatenate([pairs, pairs[:, ::-1]]))[:, :2]
    # An edge alone does not make a feasible trip.
    partners = np.setdiff1d(edges[model.are_feasible(Trips.pairs(edges))], [who]).tolist()
    if not partners:
        table = _near_misses(model, who, others)
        nearest = "The nearest is {}: {}.".format(*table.iloc[0]) if len(table) else "Nobody else rides at that time."
        # With detours, three may save what no two of them do.
        nobody = (
            "no trip of two is feasible for her"
            if len(edges) and model.has_clique_trips
            else "nobody can share with her"
        )
        return _explanation(rides, False, [f"{opening} Under these rules {nobody}.", nearest], table)

    rows, trip_of = [], trips.trip_of_member[np.argsort(trips.members)]
    for partner in partners:
        order = trips.order(int(trip_of[partner])).tolist()
        rows.append((rides.ids[partner], trip_of[partner] + 1, len(order), _why_not_joined(model, order, who)))
    text = f"{opening} She could share with {counted(len(rows), 'other')}, but the plan does not put them together."
    return _explanation(rides, False, [text], pd.DataFrame(rows, columns=["partner", "trip", "trip_size", "why_not"]))


def _near_misses(model: SharingModel, who: int, others: Array) -> pd.DataFrame:
    """Those of `others` who come nearest to sharing with her, and what stands in the way."""
    rides = model.passengers
    apart_m = np.hypot(*(rides.routes.origins[others] - rides.routes.origins[who]).T)
    misses = [
        (min(model.pairing(who, other).obstacles, model.pairing(other, who).obstacles, key=severity), other)
        for other in others[np.argsort(apart_m)[:_MOST_EXAMINED]].tolist()
    ]
    misses = sorted(misses, key=lambda miss: severity(miss[0]))[:_NEAR_MISSES]
    rows = [(rides.ids[other], "; ".join(map(str, obstacles))) for obstacles, other in misses]
    return pd.DataFrame(rows, columns=["nearest", "why_not"])


def _why_not_joined(model: SharingModel, order: list[int], who: int) -> str:
    """Try her at each place in the trip's order, and give the cause where she comes nearest to fitting."""
    refusals = [model.refusal([*order[:at], who, *order[at:]]) for at in range(len(order), -1, -1)]
    if not all(refusals):
        return "she would fit; this solver did not put her there"
    return "; ".join(cause for _, cause in min(refusals, key=lambda causes: (causes[0][0] == "order", len(causes))))
