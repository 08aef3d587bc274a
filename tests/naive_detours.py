"""The detour model by all permutations, in plain Python, sharing no code with the product. Its pace is 1."""

import math
from fractions import Fraction
from itertools import permutations

import networkx

from tests.towns import point


def all_legs(roads):
    """Seconds and metres for each pair of places."""
    graph = networkx.DiGraph()
    for p, q, seconds in roads:
        graph.add_edge(p, q, weight=round(seconds * 1000) * 10**12 + round(math.dist(p, q) * 10**6))
    costs = dict(networkx.all_pairs_dijkstra_path_length(graph))
    return {(p, q): (-(-(c // 10**12) // 1000), c % 10**12 / 10**6) for p in costs for q, c in costs[p].items()}


class NaiveDetours:
    def __init__(self, calls, roads, rules):
        self.calls, self.rules, self.legs = {call.id: call for call in calls}, rules, all_legs(roads)

    def leg(self, p, q):
        seconds, metres = self.legs[point(p), point(q)]
        return seconds, math.floor(metres + 0.5)

    def own(self, who):
        return self.leg(self.calls[who].origin, self.calls[who].destination)

    def drive(self, stops):
        """Each stop's time and odometer, or None if a promise is broken. A passenger's first stop is her boarding."""
        rules, first = self.rules, self.calls[stops[0]]
        now, place, driven, metres, aboard, made = first.pickup, first.origin, 0, 0, {}, []
        for her in map(self.calls.get, stops):
            here, (own_s, _) = her.destination if her.id in aboard else her.origin, self.own(her.id)
            leg_s, leg_m = self.leg(place, here)
            now, place, driven, metres = max(now + leg_s, her.pickup), here, driven + leg_s, metres + leg_m
            if her.id in aboard:
                most_driven = own_s + math.floor(own_s * Fraction(str(rules.max_stretch)) / 100)
                is_kept = now <= her.pickup + rules.stop_time + own_s + rules.max_delay
                is_kept &= driven - aboard.pop(her.id) <= most_driven
            else:
                aboard[her.id] = driven
                riders = [self.calls[who] for who in aboard]
                seats = sum(rider.party for rider in riders)
                is_kept = now - her.pickup <= min(rules.max_wait, math.inf if her.max_wait is None else her.max_wait)
                is_kept &= len(riders) == 1 or seats <= rules.capacity
                is_kept &= all(r.max_co_riders is None or seats - r.party <= r.max_co_riders for r in riders)
            if not is_kept:
                return None
            made.append((now, metres))
            now += rules.stop_time
        return made

    def least_m(self, boarding):
        drives = filter(None, (self.drive(boarding + alighting) for alighting in permutations(boarding)))
        return min((made[-1][1] for made in drives), default=None)

    def edges(self):
        return {pair for pair in permutations(self.calls, 2) if self.least_m(pair) is not None}

    def orders(self):
        """The metres of every feasible boarding order."""
        found = {(who,): self.own(who)[1] for who in self.calls}
        for size in range(2, self.rules.capacity + 1):
            for order in permutations(self.calls, size):
                # A boarding that is too late stays so whoever alights first.
                metres = self.least_m(order) if self.drive(order) else None
                if metres is not None and metres < sum(self.own(who)[1] for who in order):
                    found[order] = metres
        return found
