"""The model by brute force, in plain Python, sharing no code with the product."""

import math
from functools import cache
from itertools import pairwise, permutations
from types import SimpleNamespace


def people_of(passengers):
    routes, people = passengers.routes, []
    for i, (start, stop) in enumerate(pairwise(routes.offsets)):
        route = list(zip(*(axis[start:stop].tolist() for axis in (routes.x, routes.y, routes.t)), strict=True))
        party, wait, co_riders = passengers.needs[i].tolist()
        length = nearest_whole(sum(math.dist(p[:2], q[:2]) for p, q in pairwise(route)))
        pickup = int(passengers.pickup_s[i])
        arrival = pickup + nearest_whole(route[-1][2])
        own = {"party": party, "wait": wait, "co_riders": co_riders}
        people.append(
            SimpleNamespace(id=passengers.ids[i], route=route, pickup=pickup, arrival=arrival, length=length, **own)
        )
    return people


def nearest_whole(value):
    return math.floor(value + 0.5)


def locate(route, point):
    places, metres = [], 0
    for (x0, y0, t0), (x1, y1, t1) in pairwise(route):
        step = math.hypot(x1 - x0, y1 - y0)
        along = min(max(((point[0] - x0) * (x1 - x0) + (point[1] - y0) * (y1 - y0)) / step**2, 0), 1) if step else 0
        distance = math.dist(point[:2], (x0 + along * (x1 - x0), y0 + along * (y1 - y0)))
        places.append((round(distance, 6), t0 + along * (t1 - t0), metres + along * step))
        metres += step
    distance, seconds, metres = min(places)
    return distance, nearest_whole(seconds), nearest_whole(metres)


def edge(a, b, rules):
    """(kind, board_s, board_m, drop_s, drop_m), or None."""
    if a.party + b.party > max(rules.capacity, 2) or a.party > b.co_riders or b.party > a.co_riders:
        return None
    distance, board_s, board_m = locate(a.route, b.route[0])
    if distance > rules.radius or not 0 <= a.pickup + board_s - b.pickup <= min(
        rules.max_wait, rules.max_delay, b.wait
    ):
        return None
    distance, drop_s, drop_m = locate(a.route, b.route[-1])
    if (
        distance <= rules.radius
        and rules.min_shared <= drop_m - board_m <= b.length + rules.max_detour
        and board_s <= drop_s
        and a.pickup + drop_s - b.arrival <= rules.max_delay
    ):
        return "inside", board_s, board_m, drop_s, drop_m
    distance, drop_s, drop_m = locate(b.route, a.route[-1])
    if (
        distance <= rules.radius
        and min(drop_m, a.length - board_m) >= rules.min_shared
        and board_m + drop_m <= a.length + rules.max_detour
        and a.pickup + board_s + drop_s - a.arrival <= rules.max_delay
    ):
        return "onward", board_s, board_m, drop_s, drop_m
    return None


def edges(passengers, rules):
    pairs = permutations(people_of(passengers), 2)
    return {(a.id, b.id): found for a, b in pairs if (found := edge(a, b, rules))}


def drive(order, links, rules):
    """The distance that this boarding order drives, or None if it breaks a rule."""
    lead, clock, odometer, previous = order[0], order[0].pickup, 0, order[0].pickup
    stays = {lead.id: (0, lead.arrival, lead.length)}
    for count, b in enumerate(order[1:], 1):
        if (lead.id, b.id) not in links:
            return None
        kind, board_s, board_m, drop_s, drop_m = links[lead.id, b.id]
        at, here = clock + board_s, odometer + board_m
        aboard = [x for x in order[:count] if stays[x.id][1] > at]
        seats = sum(x.party for x in [*aboard, b])
        if at < previous or at - b.pickup > min(rules.max_wait, b.wait) or not aboard or seats > rules.capacity:
            return None
        if any((x.id, b.id) not in links for x in aboard) or any(seats - x.party > x.co_riders for x in [*aboard, b]):
            return None
        if kind == "inside":
            stays[b.id] = (here, clock + drop_s, odometer + drop_m)
        else:
            for x in aboard:
                kind, _, _, drop_s, drop_m = links[x.id, b.id]
                if kind != "onward":
                    return None
                stays[x.id] = (stays[x.id][0], at + drop_s, here + drop_m)
            lead, clock, odometer = b, at, here
            stays[b.id] = (here, at + b.arrival - b.pickup, here + b.length)
        for x in [*aboard, b]:
            on_m, off_s, off_m = stays[x.id]
            if off_s - x.arrival > rules.max_delay or off_m - on_m - x.length > rules.max_detour:
                return None
        previous = at
    return odometer + lead.length


def boarding_orders(passengers, rules):
    """Ids in boarding order, to distance."""
    people, links, found = people_of(passengers), edges(passengers, rules), {}

    def grow(order):
        if (distance := drive(order, links, rules)) is not None:
            found[tuple(x.id for x in order)] = distance
            for b in people:
                if b not in order:
                    grow([*order, b])

    for first in people:
        grow([first])
    return found


def best_plan(passengers, rules, objective):
    """(trips, distance) of the best plan, by trying every partition."""
    orders = [(frozenset(order), distance) for order, distance in boarding_orders(passengers, rules).items()]
    rank = tuple if objective == "trips" else lambda cost: cost[::-1]

    @cache
    def best(waiting):
        if not waiting:
            return 0, 0
        first = min(waiting)
        rests = (
            (best(waiting - riders), distance) for riders, distance in orders if first in riders and riders <= waiting
        )
        return min(((trips + 1, metres + distance) for (trips, metres), distance in rests), key=rank)

    return best(frozenset(passengers.ids))
