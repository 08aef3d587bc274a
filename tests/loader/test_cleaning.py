"""Every ride is a passenger or is listed, under the first reason that fits."""

from pathlib import Path

import pytest

import taxishare
from tests.loader import samples
from tests.loader.samples import START_S


def north(count, step=0.001, lon=-8.6):
    return [[lon, round(41.1 + i * step, 6)] for i in range(count)]


ROWS = {
    None: (False, north(10)),
    "missing_data": (True, []),
    "too_few_points": (False, north(1)),
    "zero_point": (False, [[0, 0], *north(5)]),
    "speed": (False, north(3, 0.007)),
    "too_long": (False, north(722, 0.0001)),
    "too_short": (False, north(3)),
    "out_of_area": (False, north(10, lon=-5)),
}


@pytest.fixture
def porto():
    rows = [(taxi, START_S, *row) for taxi, row in enumerate(ROWS.values())]
    Path("p.csv").write_text(samples.porto([*rows, (0, START_S, False, north(9))]) + "1,2,3\n")
    return "p.csv"


def test_each_reason_with_its_line(porto):
    passengers = taxishare.read(porto, timezone="UTC", repair=False)
    assert list(passengers.routes.sizes) == [10]
    assert list(passengers.dropped["reason"]) == [*list(ROWS)[1:], "duplicate", "unreadable"]
    assert list(passengers.dropped["line"]) == list(range(3, 12))
    assert "p.csv, line 11: 3 fields where 9 are expected" in passengers.metadata.all_notes[0]
    assert "90% of the rides were dropped, most as" in passengers.metadata.all_notes[1]


def test_thresholds_are_options(porto):
    loose = {"max_speed_mps": 60, "max_duration_s": 10_815, "min_distance_m": 200}
    assert len(taxishare.read(porto, repair=False, cleaning=taxishare.Cleaning(max_range_m=400_000, **loose))) == 5
    assert list(taxishare.read(porto, cleaning=taxishare.Cleaning(area=(-6, 41, -4, 42))).ids) == [f"7-{START_S}"]


@pytest.mark.parametrize(("seconds", "reasons"), [(600, []), (601, ["gap"])])
def test_gap(seconds, reasons):
    frame = samples.fixes(samples.walks())
    last = frame.index[frame["occupied"] == 0][-1]
    frame.loc[last - 1 :, "time"] += seconds - 15
    assert list(taxishare.read(frame).dropped["reason"]) == reasons


def test_arrival_before_pickup():
    frame = samples.ends(samples.walks())
    frame.loc[1, "dropoff_time"] = frame.loc[1, "pickup_time"] - 1
    assert list(taxishare.read(frame, straight_lines=True).dropped["reason"]) == ["arrival_before_pickup"]


def test_a_broken_fix_is_listed_and_its_ride_goes_on():
    lines = samples.fixes(samples.walks()).to_csv(index=False).splitlines()
    lines[2] = lines[2].replace("-8.", "west")
    Path("f.csv").write_text("\n".join(lines))
    passengers = taxishare.read("f.csv")
    assert (len(passengers), list(passengers.dropped["line"])) == (4, [3])
    with pytest.raises(taxishare.InputError, match=r"f\.csv, line 3: lon is 'west\d+', not a number"):
        taxishare.read("f.csv", strict=True)


def test_strict_stops_at_the_first_bad_row(porto):
    with pytest.raises(taxishare.InputError, match=r"p\.csv, line 5: zero_point"):
        taxishare.read(porto, strict=True)


def test_when_nothing_is_left_the_reasons_are_given(porto):
    with pytest.raises(taxishare.InputError, match=r"Every ride was dropped \(4 too_short"):
        taxishare.read(porto, cleaning=taxishare.Cleaning(min_distance_m=5000))
