"""A dispatcher that gives each call to the nearest taxi that can take it.

    taxishare simulate --demo --policy examples/nearest_taxi.py:nearest_taxi

docs/plugins.md describes all that a dispatcher is given.
"""

from collections.abc import Iterator, Sequence

from taxishare import Call, Fleet, Stop


def nearest_taxi(calls: Sequence[Call], fleet: Fleet) -> None:
    for call in calls:
        for taxi in fleet.nearest(call.origin, by=call.latest_pickup):
            stops = next((stops for stops in ways_to_add(call, taxi.stops) if fleet.is_feasible(taxi, stops)), None)
            if stops:
                fleet.assign(taxi, stops)
                break


def ways_to_add(call: Call, stops: Sequence[Stop]) -> Iterator[list[Stop]]:
    """The taxi serves the call after all its other stops, or fetches her on its way and sets her down last or next."""
    yield [*stops, call.pickup, call.dropoff]
    if stops:
        yield [call.pickup, *stops, call.dropoff]
        yield [call.pickup, call.dropoff, *stops]
