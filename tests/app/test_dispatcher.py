import json
import subprocess
import sys

import pytest

import taxishare
from tests.cities import START_S, Ride, city, random_city, random_rules, village


def dispatched(passengers, rules):
    dispatcher, seats = taxishare.Dispatcher(rules), {}
    for call in passengers.calls():
        decision = dispatcher.call(**call)
        seats[decision.passenger] = [decision.trip, decision.seq, decision.board_time, decision.alight_time]
        for passenger, alight_time in decision.updates.items():
            seats[passenger][3] = alight_time
    return dispatcher, seats


def online(passengers, rules):
    rows = taxishare.run(passengers, rules, solvers=["online"]).assignments.itertuples()
    return {r.passenger: [r.trip, r.seq, r.board_time.timestamp(), r.alight_time.timestamp()] for r in rows}


@pytest.mark.parametrize("seed", range(8))
def test_its_plan_equals_onlines(seed):
    passengers, rules = random_city(seed, 600, needs=seed % 2, spread_s=6000), taxishare.Rules(**random_rules(seed))
    seats = dispatched(passengers, rules)[1]
    assert seats == online(passengers, rules)
    assert max(seq for _, seq, *_ in seats.values()) > 1


def test_finished_trips_are_forgotten():
    dispatcher, seats = dispatched(random_city(0, 4000, spread_s=400_000), taxishare.Rules())
    solver = dispatcher._solver
    live = solver.trips
    assert len(seats) == 4000
    assert max(dispatcher.running_trips, len(solver._told), len(solver._slots), len(live._ends)) < 20
    assert len(live.demand.windows) == 256 and len(live.demand.tracks.x) < 9000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pickup_time": START_S - 1}, "Out of order"),
        ({"pickup_time": "noon"}, "pickup_time"),
        ({"pickup_time": float("nan")}, "pickup_time"),
        ({"passenger": "a"}, "already"),
        ({"passenger": None}, "passenger"),
        ({"route": [[0, 1, 2]]}, "route"),
        ({"route": [[-3, 36, 10], [-3.1, 36, 0]]}, "must not fall"),
        ({"route": [[-3, 360, 0], [-3, 36, 9]]}, "not a longitude"),
        ({"route": [[100, 36, 0], [100.1, 36, 9]], "pickup_time": START_S + 10**6}, "far outside"),
        ({"party": 0}, "party"),
    ],
)
def test_a_bad_call_changes_nothing(change, message):
    first, second, *_ = village().calls()
    dispatcher = taxishare.Dispatcher()
    dispatcher.call(**first)
    with pytest.raises(taxishare.InputError, match=message):
        dispatcher.call(**second | change)
    decision = dispatcher.call(**second | {"pickup_time": "2024-05-15T10:00:20+02:00"})
    assert (decision.trip, decision.seq, decision.wait_s, decision.alight_time) == (1, 2, 30, START_S + 150)


def test_an_id_is_refused_for_as_long_as_she_rides_however_often_it_was_used():
    # b alights at 150 s from a trip that ends at 400 s. By then she has called again, and rides until 1,200 s.
    a, b, again = city(Ride("a", 0, [0, 4000]), Ride("b", 20, [500, 1500]), Ride("c", 200, [0, (0, 10_000)])).calls()
    dispatcher = taxishare.Dispatcher()
    assert [dispatcher.call(**call).trip for call in (a, b, again | {"passenger": "b"})] == [1, 1, 2]
    dispatcher.call(**a | {"pickup_time": START_S + 500})
    with pytest.raises(taxishare.InputError, match="already in a running trip"):
        dispatcher.call(**b | {"pickup_time": START_S + 1199})
    assert dispatcher.call(**b | {"pickup_time": START_S + 1200}).trip == 4


def test_the_command_answers_each_line_before_the_next_and_survives_bad_ones():
    a, b, c, *_ = (json.dumps(call).encode() for call in village().calls())
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-m", "taxishare", "dispatch"], **pipes) as process:

        def ask(line):
            process.stdin.write(line + b"\n")
            process.stdin.flush()
            return json.loads(process.stdout.readline())

        answers = [ask(line) for line in (a, b"{oops", b"\xff\xfe\xfd", b"[1]", b"x" * (17 << 20), c, b)]
    assert process.returncode == 0
    assert [answer.get("seq") or answer["line"] for answer in answers] == [1, 2, 3, 4, 5, 2, 7]
    assert "limit" in answers[4]["error"] and "Out of order" in answers[6]["error"]
