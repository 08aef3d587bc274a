"""What noise, a margin, walking and request times do to a fleet, and how many unshared taxis give the same service."""

from functools import cache
from itertools import product

import numpy as np

import taxishare
from benchmarks import fleets
from benchmarks.fleets import PEERS_RULES, simulate
from benchmarks.harness import data
from benchmarks.tables import record

#: The manual has the rows of the default dispatcher, for all cases but this.
_NOT_IN_THE_MANUAL = "Manhattan, all calls"


@cache
def _cases():
    """By name, the rides, the rules and the options."""
    porto = taxishare.read(data() / "porto/train_7732.csv.xz", roads=data() / "roads/porto", assume_speed_kmh=30)
    day = {"start": "2008-06-05", "end": "2008-06-05"}
    manhattan = {
        name: (
            fleets.read_calls(case),
            PEERS_RULES,
            {"taxis": data() / f"fleet/taxis_{case}.csv", "reposition": "none"},
        )
        for case, name in (("quarter", "Manhattan"), ("full", _NOT_IN_THE_MANUAL))
    }
    return manhattan | {
        "San Francisco": (fleets.read_san_francisco(), None, {"fleet": 150, **day}),
        "Porto": (porto, None, {"fleet": 100}),
    }


def _run(name, **options):
    rides, rules, usual = _cases()[name]
    return simulate(rides, rules, **usual | options)


def _record(table, name, policy, *figures):
    if policy == "batch" and name != _NOT_IN_THE_MANUAL:
        record(table, name, *figures)
    else:
        print(name, policy, *figures, sep=" | ", flush=True)


def noise():
    """At a noise of 20%, a margin of 20% must at least halve `late_pct`."""
    fleets.warm_up()
    failed, forms = [], {"late_pct": ".1f", "served_pct": ".1f", "km_per_served": ".2f"}
    for name, policy in product(_cases(), ("batch", "insert")):
        tight, spare = (_run(name, policy=policy, noise=20, margin=margin)[0] for margin in (0, 20))
        _record("noise", name, policy, *(f"{tight[key]:{form}}, {spare[key]:{form}}" for key, form in forms.items()))
        if 2 * spare["late_pct"] > tight["late_pct"]:
            failed.append(f"{name}, {policy}")
    for name in ("San Francisco", "Porto"):
        print(f"The noise that fits {name} is {_run(name, policy='insert', noise='recorded')[0]['noise_pct']:.0f}%.")
    return f"The margin does not halve it: {failed}" if failed else None


def walking():
    """With 200 m, a fleet must serve no fewer, drive 5% less for each ride, and take at most five times as long."""
    fleets.warm_up()
    failed = []
    for name, policy in product(_cases(), ("batch", "insert")):
        runs = [[_run(name, policy=policy, walk=walk) for _ in range(3)] for walk in (0, 200)]
        door, found = (three[0][0] for three in runs)
        door_s, walking_s = (np.median([seconds for _, seconds, _ in three]) for three in runs)
        print(f"{name}, {policy}: {door_s:.2f} s and {walking_s:.2f} s, medians of 3")
        saved_km = door["km_per_served"] - found["km_per_served"]
        served = (f"{one['served_pct']:.1f}%" for one in (door, found))
        metres = f"{1000 * saved_km:,.0f}", f"{found['walk_m_mean']:,.0f}"
        _record("walking", name, policy, *served, *metres, f"{found['delay_s_mean'] - door['delay_s_mean']:,.0f} s")
        if found["served"] < door["served"] or saved_km < 0.05 * door["km_per_served"] or walking_s > 5 * door_s:
            failed.append(f"{name}, {policy}")
    return f"Targets are missed: {failed}" if failed else None


def requests():
    """The first hour of 2022 in Manhattan, by the high-volume for-hire records."""
    places = {"zones": data() / "zones/taxi_zones.shp", "roads": data() / "roads/manhattan_timed"}
    rides = taxishare.read(data() / "nyc/fhvhv_2022-01_10k.parquet", timezone="America/New_York", **places)
    for fleet, max_wait in ((600, 300), (600, 900), (1200, 300), (1200, 900)):
        rules = taxishare.Rules(max_wait=max_wait, max_delay=max_wait + 300)
        unshared = simulate(rides, rules, fleet=fleet)[0]["baseline"]
        waits = (f"{unshared[f'{whose}_wait_s_mean']:.0f} s" for whose in ("immediate", "recorded"))
        record("requests", (f"{fleet:,}", max_wait), f"{unshared['served_pct']:.1f}%", *waits)


def sizes():
    rides, rules, usual = _cases()["San Francisco"]
    found = simulate(rides, rules, **usual | {"fleet": "auto", "seeds": 1})[0]
    print(f"{found['seconds']['size']:.0f} s")
    for name, one in (("shared", found), ("with no sharing", found["unshared_fleet"])):
        record("sizes", name, one["fleet"], f"{one['km_per_served']:.2f}")


CASES = {"fleet-noise": noise, "fleet-walking": walking, "fleet-requests": requests, "fleet-sizes": sizes}
