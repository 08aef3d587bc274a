"""Shifts and seats, from a table or from the rides' own vehicles. On the main street 100 m take 10 s."""

from pathlib import Path

import pandas as pd
import pytest

import taxishare
from tests.plugins.test_policies import nearest_taxi
from tests.simulation.fleets import seconds, story, taxis_at
from tests.simulation.real_fleets import Shift, roster, worked
from tests.towns import Call, town

POLICIES = ["insert", "batch", nearest_taxi]
PLACE = "{lon},{lat}".format(**taxis_at(0).iloc[0])


def reasons(found):
    return dict(found.refused[["passenger", "reason"]].to_numpy())


@pytest.mark.parametrize("policy", POLICIES)
def test_a_taxi_does_not_move_before_its_start_but_may_be_promised_ahead(policy):
    found = worked([Call("a", 0, 500, 1500)], [Shift("A", 0, 250, 1000)], policy=policy)
    assert story(found) == ["A +a 300", "A -a 400"] and seconds(found.stops["set_out_time"])[0] == 250
    assert reasons(worked([Call("a", 0, 500, 1500)], [Shift("A", 0, 251)], policy=policy)) == {"a": "too_far"}
    assert reasons(worked([Call("a", 0, 0, 1500)], [Shift("A", 0, 301)], policy=policy)) == {"a": "off_duty"}


@pytest.mark.parametrize("policy", POLICIES)
def test_it_accepts_only_what_it_can_finish(policy):
    ends = [
        worked([Call("a", 0, 0, 1000)], [Shift("A", 0, 0, end)], {"stop_time": 30}, policy=policy) for end in (160, 159)
    ]
    assert [reasons(found) for found in ends] == [{}, {"a": "off_duty"}]
    assert ends[1].summary["refusals"] == {"too_late": 0, "too_far": 0, "busy": 0, "off_duty": 1}


@pytest.mark.parametrize("policy", POLICIES)
def test_each_shift_starts_at_its_own_place_and_can_be_booked_during_the_one_before(policy):
    calls = [Call("a", 0, 0, 1000), Call("b", 1200, 4000, 3000, request=90)]
    found = worked(calls, [Shift("A", 0, 0, 1200), Shift("A", 4000, 1200, 2400)], policy=policy)
    assert story(found) == ["A +a 0", "A -a 100", "A +b 1200", "A -b 1300"]
    assert found.stops[["shift", "stop", "odometer_m"]].to_numpy().tolist() == [
        [1, 1, 0],
        [1, 2, 1000],
        [2, 3, 1000],
        [2, 4, 2000],
    ]
    assert [found.summary[name] for name in ("fleet", "shifts", "taxis_used", "empty_km")] == [1, 2, 1, 0]
    assert "It is on its shift 2 from 2024-05-15 08:20:00+00:00 until" in found.explain("b").text
    assert found.verify(found.stops.drop(columns=["shift", "set_out_time"])).empty


@pytest.mark.parametrize("policy", POLICIES)
def test_seats_take_the_place_of_the_capacity(policy):
    calls = [Call("six", 0, 0, 1000, party=6), Call("seven", 0, 0, 1000, party=7), Call("two", 0, 0, 1000, party=2)]
    found = worked(calls, [Shift("small", 0, seats=1), Shift("van", 500, seats=6)], {"max_wait": 100}, policy=policy)
    assert story(found) == ["van +six 50", "van -six 150"] or story(found) == ["van +two 50", "van -two 150"]
    assert sorted(reasons(found).values()) == ["busy", "too_large"] and found.summary["seats"] == {"min": 1, "max": 6}
    assert "She needs 7 seats, and the largest taxi has 6" in found.explain("seven").text
    assert not [caveat for caveat in found.summary["caveats"] if "party" in caveat]


def test_when_no_party_fits():
    found = worked([Call("a", 0, 0, 1000, party=3)], [Shift("A", 0, seats=2)], {"capacity": 3})
    assert reasons(found) == {"a": "too_large"} and "take the place of `capacity=3`" in found.summary["caveats"][0]
    with pytest.raises(taxishare.InputError, match="`capacity` cannot vary"):
        taxishare.sweep(town(Call("a", 0, 0, 1000)), {"capacity": [2, 3]}, taxis=found.taxis)


def test_only_a_taxi_with_time_for_a_ride_is_repositioned():
    calls = [Call("a", 0, 4000, 3000)]
    shifts = [Shift("ends", 500, 0, 400), Shift("later", 600, 200), Shift("on", 0, 0, 500)]
    assert story(worked(calls, shifts, reposition="refusals")) == ["on >4000 400"]


@pytest.mark.parametrize(
    ("edit", "promise"),
    [
        (Shift("A", 0, 1, 400, 2), "start_time"),
        (Shift("A", 0, 0, 299, 2), "end_time"),
        (Shift("A", 0, 0, 400, 1), "seats"),
    ],
)
def test_verify_holds_stops_to_the_shifts_and_seats(edit, promise):
    calls, rules = [Call("a", 0, 0, 3000), Call("b", 0, 500, 1000)], taxishare.Rules(stop_time=0)
    found = worked(calls, [Shift("A", 0, 0, 400, 2)])
    assert taxishare.verify(found.stops, town(*calls), rules, taxis=found.taxis).empty
    assert promise in set(taxishare.verify(found.stops, town(*calls), rules, taxis=roster(edit))["promise"])
    assert "no shift 2 of taxi A" in found.verify(found.stops.assign(shift=2))["detail"][0]


def shifts_read(text, calls=None, header="vehicle,lon,lat,start_time,end_time", **reading):
    Path("taxis.csv").write_text("\n".join([header, *(f"A,{PLACE},{row}" for row in text.split("\n"))]))
    found = taxishare.simulate(town(*calls or [Call("a", 0, 0, 1000)], **reading), taxis="taxis.csv", policy="insert")
    return [
        " to ".join("open" if pd.isna(t) else f"{t:%d %H:%M}" for t in row)
        for row in found.taxis[["start_time", "end_time"]].to_numpy()
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-05-15 06:00,2024-05-15T14:00:00Z", ["15 06:00 to 15 14:00"]),
        ("15/05/2024 06:00,15/05/2024 14:00", ["15 06:00 to 15 14:00"]),
        ('"May 15, 2024 6:00 AM",2:00 PM', ["15 06:00 to 15 14:00"]),
        ("1715752800,1715781600", ["15 06:00 to 15 14:00"]),
        ("21600,108000", ["15 06:00 to 16 06:00"]),
        ("00:00,08:02\n08:02,24:00", ["15 00:00 to 15 08:02", "15 08:02 to 16 00:00"]),
        ("22:00,09:00", ["14 22:00 to 15 09:00"]),
        ("22:00,33:00", ["14 22:00 to 15 09:00"]),
        ("22:00,06:00", ["15 22:00 to 16 06:00"]),
        ("2024-05-14 22:00,09:00", ["14 22:00 to 15 09:00"]),
        ("09:00,\n,08:30", ["open to 15 08:30", "15 09:00 to open"]),
    ],
)
def test_shift_times_are_read_as_ride_times_are(text, expected):
    assert shifts_read(text) == expected


def test_dates_and_zones_of_shifts():
    assert shifts_read("22:00,09:00,14.5.2024", header="Taxi,lon,lat,Shift start,Shift end,Date") == [
        "14 22:00 to 15 09:00"
    ]
    assert shifts_read("04:00Z,14:00", timezone="Europe/Madrid") == ["15 06:00 to 15 14:00"]
    # Of the 6th of May and the 5th of June, only one is among the rides, unless they span both.
    may, june = Call("a", -9 * 86_400, 0, 1000), Call("b", 21 * 86_400, 0, 1000)
    assert shifts_read("06/05/2024 06:00,14:00", [june]) == ["05 06:00 to 05 14:00"]
    assert shifts_read("06/05/2024 06:00,14:00", [may, june], date_order="dmy") == ["06 06:00 to 06 14:00"]
    with pytest.raises(taxishare.InputError, match=r"line 2: .* may be day first or month first"):
        shifts_read("06/05/2024 06:00,14:00", [may, june])
    # The clocks go forward in the night of the 31st of March.
    spring = [Call(name, days * 86_400, 0, 1000) for name, days in (("a", -46), ("b", -44))]
    assert shifts_read("01:00,09:00", spring, timezone="Europe/Madrid") == [
        f"{day} 01:00 to {day} 09:00" for day in ("30", "31", "01")
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("06:00,07:00,4\n2024-05-15 14:00,2024-05-15 09:00,4", "line 3: the shift of taxi 'A' ends before it starts"),
        ("50000,40000,4", "line 2: the shift of taxi 'A' ends before it starts"),
        ("06:00,06:00,4", "line 2: the shift of taxi 'A' ends as it starts"),
        ("06:00,14:00,4\n15:00,16:00,4\n13:59,15:00,4", "line 4: the shift of taxi 'A' overlaps that of line 2"),
        ("06:00,14:00,4\n22:00,06:30,4", "line 3: the shift of taxi 'A' overlaps that of line 2"),
        ("06:00,31:00,4", "line 2: the shift of taxi 'A' overlaps its own repeat"),
        ("06:00,14:00,0", "line 2: seats '0' leaves no seat"),
        ("06:00,14:00,4\n15:00,16:00,", "line 3: seats '' is empty"),
        ("06:00,14:00,2.5", "line 2: seats '2.5' is not a whole number"),
        ("06:00,14:00,many", "line 2: seats 'many' is not a number"),
        ("06:00,soon,4", "line 2: end_time 'soon' is not a time"),
        ("6,14,4", "line 2: start_time '6' may be hours"),
        ("06:00,2024-05-15 14:00,4", "line 2: start_time '06:00' has no date, unlike its end"),
    ],
)
def test_a_bad_shift_is_named_by_its_row(text, message):
    with pytest.raises(taxishare.InputError, match=f"taxis.csv, {message}"):
        shifts_read(text, header="vehicle,lon,lat,start_time,end_time,seats")


def test_times_since_midnight_in_a_frame_and_a_name_that_is_spelt_in_two_ways():
    hours = {"start_time": pd.to_timedelta(["7h", "8h"]), "end_time": pd.to_timedelta(["26h", "9h"])}
    found = taxishare.simulate(town(Call("a", 0, 0, 1000)), taxis=taxis_at(0, 0).assign(vehicle=["a 1", "A1"], **hours))
    assert (seconds(found.taxis["start_time"]), seconds(found.taxis["end_time"])) == ([-3600, 0], [64_800, 3600])
    assert "spelt in several ways, such as 'A1' and 'a 1'" in found.summary["caveats"][0]


def test_shifts_that_miss_the_calls_are_warned_of():
    found = worked([Call("a", 0, 0, 1000)], [Shift("A", 0, 86_400, 90_000)])
    assert "Shifts that lie outside the calls" in found.summary["caveats"][0] and found.summary["duty_hours"] == 0
    assert "0 of 0 taxis on duty stood empty" in found.explain("a").text


RECORDED = [
    Call("a", 0, 0, 1000, 100, vehicle="x"),
    Call("b", 600, 2000, 3000, 100, vehicle="x"),
    Call("c", 1301, 4000, 3000, 100, vehicle="x"),
    Call("d", 50, 500, 1500, 120, vehicle="y"),
    Call("e", 5000, 0, 500, 50),
]


def test_recorded_shifts_run_from_a_pickup_to_the_last_drop_off_before_a_pause():
    rules = taxishare.Rules(stop_time=0, speeds="network")
    found = taxishare.simulate(town(*RECORDED), rules, fleet="recorded", max_idle=600, policy="insert")
    hours = [seconds(found.taxis[name]) for name in ("start_time", "end_time")]
    assert (found.taxis["vehicle"].tolist(), hours) == (["x", "x", "y"], [[0, 1301, 50], [700, 1401, 170]])
    assert found.taxis["lon"].tolist() == pytest.approx(taxis_at(0, 4000, 500)["lon"].tolist())
    assert found.summary["borrowed"] == ["shifts"] and reasons(found) == {"b": "off_duty", "e": "off_duty"}
    assert "uses hindsight" in found.summary["caveats"][0] and "name no vehicle: 1" in found.summary["caveats"][1]
    assert taxishare.simulate(town(*RECORDED), rules, fleet="recorded").summary["shifts"] == 2
    again = taxishare.simulate(town(*RECORDED), rules, taxis=found.taxis, policy="insert")
    assert again.stops.equals(found.stops) and not again.summary["caveats"]


def test_under_overlay_each_day_of_a_vehicle_is_a_taxi():
    rides = town(RECORDED[0], RECORDED[0]._replace(id="next", pickup=86_400))
    found = taxishare.simulate(rides, taxishare.Rules(stop_time=0), fleet="recorded", overlay=True)
    assert found.taxis["vehicle"].tolist() == ["x 2024-05-15", "x 2024-05-16"] and found.summary["served"] == 2


def test_a_recorded_fleet_needs_vehicles_and_its_pause_needs_it():
    with pytest.raises(taxishare.InputError, match="no ride names one"):
        taxishare.simulate(town(RECORDED[-1]), fleet="recorded")
    with pytest.raises(taxishare.InputError, match=r"`max_idle` goes only with `fleet=.recorded.`"):
        taxishare.simulate(town(*RECORDED), fleet=2, max_idle=60)
