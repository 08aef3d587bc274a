"""Whether a table of stops keeps the promises, whatever made it.

Unlike `naive`, this knows nothing of edges, leads or the boarding rule. It asks only what a passenger could check.
"""

import math
from collections import Counter

from pyproj import Transformer

from tests.naive import people_of

#: Places are written to seven decimals of a degree, about a centimetre.
_ROUNDING_M = 0.02


def broken_promises(stops, passengers, rules):
    """The (passenger, promise) pairs that one plan's rows of stops.csv break."""
    people = {person.id: person for person in people_of(passengers)}
    x, y = Transformer.from_crs(4326, passengers.metadata.epsg, always_xy=True).transform(stops["lon"], stops["lat"])
    made = Counter(zip(stops["passenger"], stops["event"], strict=True))
    broken = {(who, "once") for who in people for event in ("board", "alight") if made[who, event] != 1}
    trips = {}
    for stop in stops.assign(x=x, y=y).itertuples():
        trips.setdefault(stop.trip, []).append(stop)
    for trip in trips.values():
        broken |= {(who, promise) for who, promise, kept in _checks(trip, people, rules) if not kept}
    return broken


def _checks(trip, people, rules):
    aboard = {}
    for number, (before, stop) in enumerate(zip([trip[0], *trip], trip, strict=False), 1):
        her, now_s = people[stop.passenger], stop.time.timestamp()
        yield her.id, "order", stop.stop == number and stop.time >= before.time
        # The model counts whole seconds, so a seat may be given up and taken within one, in either order.
        yield her.id, "odometer", stop.odometer_m >= before.odometer_m or (stop.time - before.time).seconds <= 1
        if stop.event == "board":
            aboard[her.id] = stop
            yield her.id, "pickup_time", now_s >= her.pickup
            yield her.id, "max_wait", now_s - her.pickup <= min(rules.max_wait, her.wait)
        else:
            boarded = aboard.pop(her.id, None)
            yield her.id, "order", boarded is not None
            yield her.id, "max_delay", now_s - her.arrival <= rules.max_delay
            yield her.id, "max_detour", stop.odometer_m - (boarded or stop).odometer_m - her.length <= rules.max_detour
        end = her.route[0 if stop.event == "board" else -1]
        yield her.id, "radius", math.dist((stop.x, stop.y), end[:2]) <= rules.radius + _ROUNDING_M

        seats = sum(people[who].party for who in aboard)
        yield her.id, "aboard", stop.aboard == seats and (seats == 0) == (number == len(trip))
        yield her.id, "capacity", seats <= rules.capacity or len(aboard) == 1
        for who in aboard:
            yield who, "max_co_riders", seats - people[who].party <= people[who].co_riders
