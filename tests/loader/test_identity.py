"""Which rows are one ride, and what tells the others apart."""

import numpy as np
import pandas as pd
import pytest

import taxishare
from tests.loader import samples
from tests.loader.samples import START_S

#: Six rides whose times are exact to the second.
RIDES = [(name, cab, at + 7 + i, points) for i, (name, cab, at, points) in enumerate(samples.walks(count=6))]
ENDS = samples.ends(RIDES).drop(columns="vehicle")


def read(*frames, **options):
    return taxishare.read(pd.concat(frames), straight_lines=True, **options)


def counts(passengers):
    assert len(set(passengers.ids)) == len(passengers)
    return len(passengers), list(passengers.dropped["reason"])


def later(frame, seconds):
    return frame.assign(pickup_time=frame["pickup_time"] + seconds, dropoff_time=frame["dropoff_time"] + seconds)


def test_ids_that_start_again_each_day():
    day = ENDS.assign(id=range(6))
    passengers = read(day, later(day, 86_400), later(day, 5).assign(id=range(10, 16)))
    assert counts(passengers) == (18, []) and "Different rides with one id" in passengers.metadata.all_notes[0]
    first = passengers.to_frame().iloc[0]
    assert (first["passenger"], first["source_id"], passengers.ids[1]) == (f"0-{START_S + 7}", "0", "10")


def test_ids_that_start_again_in_each_vehicle():
    other = ENDS.assign(origin_lat=ENDS["origin_lat"] + 0.001)
    assert counts(read(ENDS.assign(id=range(6), cab="a"), other.assign(id=range(6), cab="b"))) == (12, [])
    assert counts(read(ENDS.assign(id=range(6)), other.assign(id=range(6)))) == (12, [])


@pytest.mark.parametrize("change", [{}, {"fare": 9}])
@pytest.mark.parametrize("seconds", [0, 30])
def test_a_record_that_was_sent_again_is_a_duplicate(change, seconds):
    frame = ENDS.assign(id=list("abcdef"), fare=5)
    passengers = read(frame, later(frame[:2], seconds).assign(**change))
    assert counts(passengers) == (6, ["duplicate"] * 2) and list(passengers.ids) == list("abcdef")


@pytest.mark.parametrize("other", [{"fare": 9.5}, {"vehicle": "b"}, {"party": 2}])
@pytest.mark.parametrize("ids", [{}, {"id": lambda frame: range(len(frame))}])
def test_rows_that_differ_in_any_other_cell_are_kept_aloud(other, ids):
    frame = ENDS.assign(fare=5, vehicle="a", party=1)
    passengers = read(pd.concat([frame, frame[:2].assign(**other)]).assign(**ids))
    assert counts(passengers) == (8, []) and "the same times and ends as another: 2" in str(
        passengers.metadata.caveats[-1]
    )


@pytest.mark.parametrize("copies", [2, 3])
def test_one_ride_under_several_ids(copies):
    frame = pd.concat([ENDS] * copies).assign(id=range(6 * copies))
    assert counts(read(frame)) == (6, ["duplicate"] * 6 * (copies - 1))


def test_but_where_times_are_coarse_it_may_be_two():
    frame = pd.concat([ENDS] * 2).assign(id=range(12), pickup_time=lambda frame: frame["pickup_time"] // 60 * 60)
    passengers = read(frame)
    assert counts(passengers) == (12, []) and "too coarse to tell" in str(passengers.metadata.caveats[-1])


def test_two_rides_of_one_taxi_in_one_quarter_hour():
    frame = ENDS[:2].assign(vehicle="a", pickup_time=START_S, dropoff_time=START_S + 900)
    assert counts(read(frame)) == (2, [])


def test_fixes_under_two_ride_ids():
    fixes = samples.fixes(RIDES[:1]).query("occupied == 1").drop(columns=["vehicle", "occupied"])
    assert counts(taxishare.read(pd.concat([fixes.assign(ride_id="a"), fixes.assign(ride_id="b")]))) == (
        1,
        ["duplicate"],
    )


def test_overlapping_exports_in_different_formats():
    frame = ENDS.assign(fare=np.arange(6) + 0.1, paid=True, note=None, asked=pd.Timestamp("2013-07-21 12:00"))
    frame[:4].to_csv("one.csv")
    frame[2:][frame.columns[::-1]].to_parquet("two.parquet", index=False)
    assert counts(taxishare.read(["one.csv", "two.parquet"], straight_lines=True)) == (6, ["duplicate"] * 2)


def test_new_ids_do_not_depend_on_the_order_of_rows():
    frame = pd.concat([ENDS.assign(fare=fare) for fare in (1, 2, 3)])
    assert list(read(frame).ids) == list(read(frame[::-1]).ids)


@pytest.mark.parametrize(("one", "other"), [("cab 1", "cab1"), ("Cab1", "cab1"), ("017", "17")])
def test_two_spellings_of_a_vehicle_among_fixes_get_a_caveat(one, other):
    fixes = samples.fixes(RIDES[:1])

    def said(second):
        passengers = read(fixes.assign(vehicle=np.resize([one, second], len(fixes))))
        return [str(caveat) for caveat in passengers.metadata.caveats if "spelt in several ways" in str(caveat)]

    (caveat,) = said(other)
    assert ascii(one) in caveat and ascii(other) in caveat
    assert said(one) == said(one + "0") == []


@pytest.mark.parametrize(("one", "other"), [("cab 1", "cab\u00a01"), ("Zo\u00eb", "Zoe\u0308")])
def test_spellings_that_look_the_same_are_one_vehicle(one, other):
    fixes = samples.fixes(RIDES[:1])
    mixed, clean = (read(fixes.assign(vehicle=np.resize([one, second], len(fixes)))) for second in (other, one))
    assert samples.content(mixed) == samples.content(clean) and not mixed.metadata.caveats
