"""Small cities, drawn in metres. Taxis drive at 10 m/s unless a ride says otherwise."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from taxishare.loader.rides import unreadable_rows
from taxishare.model.attributes import Attributes
from taxishare.model.metadata import Metadata
from taxishare.model.passengers import NO_LIMIT, Passengers
from taxishare.model.routes import Routes
from taxishare.model.support.compute import offsets_of

#: 2024-05-15 08:00 UTC. Pickups count from here.
START_S = 1_715_760_000
CORNER = (500_000, 4_000_000)
EPSG = 32630


@dataclass
class Ride:
    id: str
    pickup: int
    #: Each is (x, y), or a bare x on the main street, y = 0.
    points: list
    seconds: list | None = None
    party: int = 1
    max_wait: int = NO_LIMIT
    max_co_riders: int = NO_LIMIT

    def __post_init__(self):
        self.points = [point if isinstance(point, tuple) else (point, 0) for point in self.points]
        if self.seconds is None:
            self.seconds = [0, *np.cumsum(np.hypot(*np.diff(self.points, axis=0).T) / 10)]


def city(*rides):
    rides = sorted(rides, key=lambda ride: (ride.pickup, ride.id))
    x, y = (np.concatenate([ride.points for ride in rides]) + CORNER).T
    offsets = offsets_of(np.array([len(ride.points) for ride in rides]))
    pickup_s = np.array([START_S + ride.pickup for ride in rides])
    routes = Routes(offsets, x, y, np.concatenate([ride.seconds for ride in rides]))
    return Passengers(
        ids=np.array([ride.id for ride in rides], object),
        source_ids=np.full(len(rides), "", object),
        pickup_s=pickup_s,
        recorded_s=pickup_s,
        recorded_duration_s=routes.duration_s.astype(float),
        routes=routes,
        needs=np.array([(ride.party, ride.max_wait, ride.max_co_riders) for ride in rides], np.int32),
        metadata=Metadata(timezone="UTC", epsg=EPSG, sources=["city"]),
        rejects=unreadable_rows("", []),
    )


def with_attributes(rides, **columns):
    """Each column is a function of a ride's position, or its values."""
    values = {name: list(map(own, range(len(rides)))) if callable(own) else own for name, own in columns.items()}
    return replace(rides, attributes=Attributes({name: pa.array(own) for name, own in values.items()}))


def random_city(seed, count=14, *, needs=False, spread_s=400):
    """Rides along a few crooked streets, close enough in time that most limits bind somewhere."""
    random = np.random.default_rng(seed)
    trunk = random.normal((350, 0), (80, 150), (10, 2)).cumsum(axis=0) - 1500
    streets = [
        trunk,
        trunk[::-1],
        np.vstack([trunk[:6], trunk[5] + random.normal((0, 350), 80, (4, 2)).cumsum(axis=0)]),
    ]
    rides = []
    for number in range(count):
        first = random.integers(8)
        points = streets[random.choice(3, p=(0.65, 0.1, 0.25))][first : first + random.integers(2, 9)]
        points = points + random.normal(0, 35, points.shape)
        seconds = np.rint([0, *np.cumsum(np.hypot(*np.diff(points, axis=0).T) / random.uniform(5, 12))])
        own = {}
        if needs:
            own = {
                "party": random.choice([1, 1, 1, 2, 3, 5]),
                "max_wait": random.choice([NO_LIMIT, NO_LIMIT, 60, 900]),
                "max_co_riders": random.choice([NO_LIMIT, NO_LIMIT, NO_LIMIT, 0, 1, 2]),
            }
        pickup = int(first * 30 + random.integers(spread_s))
        rides.append(Ride(f"p{number:03}", pickup, list(map(tuple, points)), list(seconds), **own))
    return city(*rides)


def random_rules(seed):
    random = np.random.default_rng(seed + 10_000)
    choices = {
        "capacity": (2, 3, 4),
        "max_wait": (120, 300, 500),
        "radius": (60, 100, 250.5),
        "max_detour": (20, 200, 500),
        "max_delay": (150, 600),
        "min_shared": (0, 200, 450),
    }
    return {name: random.choice(values).item() for name, values in choices.items()}


def riders_in_turn(count):
    """A long ride, "first", along which so many others ride one after another."""
    riders = (Ride(f"p{i:02}", 100 * i + 10, [1000 * i + 500, 1000 * i + 1100]) for i in range(count))
    return city(Ride("first", 0, [0, 1000 * count + 1000]), *riders)


def village():
    """The city behind most hand-worked answers.

    Main street: a carries b, drops her, and takes c, though b and c have no edge.
    North street, an hour later: f boards e's taxi and leads on. g rides alone, far away.
    """
    return city(
        Ride("a", 0, [0, 4000]),
        Ride("b", 20, [500, 1500]),
        Ride("c", 190, [(2000, 30), (3500, 40)]),
        Ride("e", 3600, [(0, 2000), (2000, 2000)]),
        Ride("f", 3660, [(1000, 2000), (3000, 2000)]),
        Ride("g", 3700, [(9000, 9000), (9000, 7000)]),
    )


def repeated(passengers, times, every_s=86_400):
    """Copies of some passengers, one after another."""
    pickup_s = np.concatenate([passengers.pickup_s + copy * every_s for copy in range(times)])
    return replace(
        passengers,
        ids=np.concatenate([passengers.ids + f"-{copy}" for copy in range(times)]),
        source_ids=np.tile(passengers.source_ids, times),
        pickup_s=pickup_s,
        recorded_s=pickup_s,
        recorded_duration_s=np.tile(passengers.recorded_duration_s, times),
        routes=Routes.concat([passengers.routes] * times),
        needs=np.tile(passengers.needs, (times, 1)),
    )
