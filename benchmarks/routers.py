"""Kilometres against time with detours: ours, VROOM's and PyVRP's, on the same calls, legs and promises."""

import time

import numpy as np
import pandas as pd

import taxishare
from benchmarks.harness import data, timed
from benchmarks.tables import record
from taxishare.model.legs.lookup import legs_between
from taxishare.model.legs.time_windows import DESTINATION, ORIGIN
from taxishare.model.registry import make_model

#: They know no limit on stretch.
RULES = taxishare.Rules(stop_time=0, max_delay=300, max_stretch=1_000_000, speeds="network")
_SECONDS = 60


class Problem:
    """Place 0 is a depot that is next to everywhere. Ride i's ends are places 1 + 2i and 2 + 2i."""

    def __init__(self, count):
        calls = pd.read_csv(data() / "fleet/calls_full.csv", nrows=count)
        cleaning = taxishare.Cleaning(min_distance_m=0)
        self.passengers = taxishare.read(calls, roads=data() / "fleet/roads", cleaning=cleaning)
        model = make_model(self.passengers, RULES, "detour")
        nodes = model._windows[:, [ORIGIN, DESTINATION]].ravel()
        legs = legs_between(model._legs, np.repeat(nodes, len(nodes)), np.tile(nodes, len(nodes)))
        self.seconds, self.metres = (np.pad(table.reshape(len(nodes), -1), (1, 0)) for table in legs)
        pickup_s = model.alone.pickup_s - model.alone.pickup_s[0]
        latest = pickup_s + RULES.max_wait, pickup_s + model.alone.duration_s + RULES.max_delay
        #: Each one's pickup time, and the latest that she may board and alight.
        self.windows = np.column_stack([pickup_s, *latest]).tolist()
        self.taxis = 2 * count // 3

    def report(self, name, seconds, routes):
        """Check a rival's `routes`, each a list of places. Returns their km."""
        places = [(trip, place - 1) for trip, route in enumerate(routes) for place in route]
        rows = [(trip, self.passengers.ids[place // 2], ("board", "alight")[place % 2]) for trip, place in places]
        stops = pd.DataFrame(rows, columns=["trip", "passenger", "event"])
        broken = taxishare.verify(stops, self.passengers, RULES, model="detour")
        km = sum(self.metres[route[:-1], route[1:]].sum() for route in routes) / 1000
        chains = sum((np.diff(np.array(route) % 2) > 0).any() for route in routes)
        self.record(name, seconds, km)
        print(f"{len(routes)} trips, of which {chains} chain riders. {len(broken)} promises are broken.")
        return km

    def record(self, solver, seconds, km):
        record("routers", (f"{len(self.passengers):,}", solver), f"{seconds:.1f}", f"{km:,.0f}")


def run_vroom(problem, exploration):
    import vroom

    task = vroom.Input()
    task.set_durations_matrix("car", problem.seconds.astype(np.uint32))
    task.set_costs_matrix("car", problem.metres.astype(np.uint32))
    task.add_vehicle([vroom.Vehicle(taxi, start=0, capacity=[RULES.capacity]) for taxi in range(problem.taxis)])
    for who, (pickup_s, *latest) in enumerate(problem.windows):
        places = zip((1 + 2 * who, 2 + 2 * who), latest, strict=True)
        steps = [
            vroom.ShipmentStep(place, place, time_windows=[vroom.TimeWindow(pickup_s, by_s)]) for place, by_s in places
        ]
        task.add_shipment(*steps, amount=vroom.Amount([1]))
    seconds, solution = timed(lambda: task.solve(exploration_level=exploration, nb_threads=2))
    steps = solution.routes.query("type in ('pickup', 'delivery')")
    routes = [route["location_index"].tolist() for _, route in steps.groupby("vehicle_id")]
    return seconds, problem.report(f"VROOM, exploration {exploration}", seconds, routes)


def run_pyvrp(problem):
    import pyvrp
    from pyvrp.stop import MaxRuntime

    shipments = [
        pyvrp.Shipment(1 + 2 * who, 2 + 2 * who, pickup_s, board_by_s, 0, pickup_s, alight_by_s, 0, [1])
        for who, (pickup_s, board_by_s, alight_by_s) in enumerate(problem.windows)
    ]
    places, taxis = [pyvrp.Location(0, 0)] * len(problem.metres), pyvrp.VehicleType(problem.taxis, [RULES.capacity])
    task = pyvrp.ProblemData(places, [], [pyvrp.Depot(0)], [taxis], [problem.metres], [problem.seconds], [], shipments)
    seconds, result = timed(lambda: pyvrp.solve(task, MaxRuntime(_SECONDS), collect_stats=False))
    routes = [
        [1 + 2 * stop.idx + stop.is_delivery() for stop in route if not stop.is_depot()]
        for route in result.best.routes()
    ]
    return seconds, problem.report("PyVRP", seconds, routes)


def run_ours(problem, rivals):
    """Its clock starts with the rides and the table of legs at hand, as theirs do."""
    started, held = time.perf_counter(), []

    def listen(stage, fraction, note):
        if stage == "optimal" and note:
            held.append((time.perf_counter() - started, float(note.partition(" km")[0].replace(",", ""))))

    options = {"model": "detour", "engine": "embedded", "solvers": ["optimal"], "time_limit": 20, "progress": listen}
    plan = taxishare.run(problem.passengers, RULES, **options).summary["plans"]["optimal"]
    seconds = time.perf_counter() - started
    held.append((seconds, plan["vehicle_km"]))
    problem.record("`optimal`, on the way", *next(moment for moment in held if moment[1] <= 1.005 * plan["vehicle_km"]))
    problem.record("`optimal`, at its time limit", seconds, plan["vehicle_km"])
    print(f"Its bound is {plan['lower_bound_km']:,.1f} km.")
    for rival_s, rival_km in rivals:
        # Its notes are rounded to the km.
        passed_s = next((seconds for seconds, km in held if km + 0.5 < rival_km), None)
        print(f"{rival_km:,.1f} km: " + (f"passed {rival_s / passed_s:.0f} times sooner" if passed_s else "not passed"))


def routers():
    taxishare.run(Problem(200).passengers, RULES, model="detour", engine="embedded", time_limit=2)
    for count in (500, 1000):
        problem = Problem(count)
        # VROOM's deepest search of 1,000 calls had not ended after a quarter of an hour.
        explorations = (1, 5) if count == 500 else (1,)
        run_ours(problem, [*(run_vroom(problem, level) for level in explorations), run_pyvrp(problem)])


CASES = {"detour-rivals": routers}
