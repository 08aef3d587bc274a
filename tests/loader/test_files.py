"""Files as people save them give the same passengers as a clean one."""

import bz2
import csv
import gzip
import io
import json
import lzma
import tarfile
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import taxishare
from taxishare.loader.tables import text
from taxishare.loader.tables.sources import open_file, unpack
from tests.flags import raises_in_flags
from tests.loader import samples
from tests.loader.samples import content, expected

RIDES = samples.walks()
SHAPES = {
    "fixes": (samples.fixes, {}),
    "routes": (samples.routes, {"interval_s": 15}),
    "ends": (samples.ends, {"straight_lines": True}),
}
TIMES = {
    "unix": lambda t: str(int(t.timestamp())),
    "milliseconds": lambda t: str(int(t.timestamp() * 1000)),
    "iso": lambda t: t.strftime("%Y-%m-%d %H:%M:%S"),
    "iso offset": lambda t: t.tz_convert("Asia/Kolkata").isoformat(),
    "iso z": lambda t: t.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%S.000Z"),
    "utc": lambda t: t.tz_convert("UTC").strftime("%Y-%m-%d %H:%M:%S UTC"),
    "us": lambda t: t.strftime(f"{t.month}/%d/%Y {t.hour % 12 or 12}:%M:%S %p"),
    "european": lambda t: t.strftime("%d.%m.%Y %H:%M:%S"),
    "british": lambda t: t.strftime("%d/%m/%y %H:%M:%S"),
    "named": lambda t: t.strftime("%d-%b-%Y %H:%M:%S"),
    "long": lambda t: t.strftime("%a, %B %d, %Y %H:%M:%S"),
    "compact": lambda t: t.strftime("%Y%m%d%H%M%S"),
}


@settings(max_examples=150)
@given(
    seed=st.integers(0, 1000),
    shape=st.sampled_from(list(SHAPES)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    delimiter=st.sampled_from(",;\t|"),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str, str.upper, str.title, lambda name: f" {name.replace('_', ' ')} "]),
    times=st.sampled_from(list(TIMES)),
    flags=st.sampled_from([("0", "1"), ("false", "TRUE"), ("No", "Yes")]),
    habits=st.sets(st.sampled_from(["index", "title", "blanks", "header again", "shuffle", "repeat", "pad", "quote"])),
)
def test_any_way_of_saving_gives_the_same_rides(seed, shape, encoding, delimiter, newline, case, times, flags, habits):
    rides, (make, options) = samples.walks(seed), SHAPES[shape]
    frame = make(rides).assign(note="café")
    for name in frame:
        if name.endswith("time"):
            local = pd.to_datetime(frame[name], unit="s", utc=True).dt.tz_convert("Europe/Lisbon")
            frame[name] = [TIMES[times](moment) for moment in local]
        elif name == "occupied":
            frame[name] = [flags[value] for value in frame[name]]
        elif frame[name].dtype == float:
            frame[name] = [str(value).replace(".", "," if delimiter == ";" else ".") for value in frame[name]]
    header, rows = [case(name) for name in frame], frame.to_numpy().tolist()
    rows += rows[:2] * ("repeat" in habits)
    if "shuffle" in habits:
        np.random.default_rng(seed).shuffle(rows)
    if "pad" in habits:
        rows = [[f" {cell} " for cell in row] for row in rows]
    if "index" in habits:
        header, rows = ["", *header], [[number, *row] for number, row in enumerate(rows)]
    rows[2:2] = [[], [""] * len(header)] * ("blanks" in habits) + [header] * ("header again" in habits)
    saved = io.StringIO()
    writer = csv.writer(saved, delimiter=delimiter, lineterminator=newline, quoting=int("quote" in habits))
    writer.writerows([["Taxi export, by vehicle and time"], []] * ("title" in habits) + [header, *rows])
    Path("rides.csv").write_bytes(saved.getvalue().encode(encoding))

    if encoding in ("utf-16-be", "cp1252"):
        with pytest.raises(taxishare.InputError, match="`encoding`"):
            taxishare.read("rides.csv", **options)
        options = options | {"encoding": encoding}
    passengers = taxishare.read("rides.csv", **options)
    assert content(passengers) == expected(rides, shape == "ends")
    assert list(passengers.dropped["reason"]) == ["duplicate"] * 2 * ("repeat" in habits and shape != "fixes")


def _zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def _tar(path, members):
    with tarfile.open(path, "w:gz") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return path


def _written(name, write):
    write(Path(name))
    return name


def _csv(frame):
    return frame.to_csv(index=False).encode()


def _halves(frame):
    Path("parts").mkdir()
    Path("parts/README.txt").write_text("Not data.")
    Path("parts/empty.csv").touch()
    frame[::2].to_csv("parts/one.csv")
    frame[1::2].to_csv("parts/two.csv")
    return "parts"


CONTAINERS = {
    "frame": lambda frame: frame,
    "frames": lambda frame: [frame[:3], frame[3:]],
    "indexed frame": lambda frame: frame.set_index("vehicle"),
    "parquet": lambda frame: _written("r.parquet", frame.to_parquet),
    "jsonl": lambda frame: _written("r.jsonl", lambda path: frame.to_json(path, orient="records", lines=True)),
    "xlsx": lambda frame: _written("r.xlsx", lambda path: frame.to_excel(path, startrow=2)),
    "gz": lambda frame: _written("r.csv.gz", lambda path: path.write_bytes(gzip.compress(_csv(frame)))),
    "bz2": lambda frame: _written("r.csv.bz2", lambda path: path.write_bytes(bz2.compress(_csv(frame)))),
    "xz": lambda frame: _written("r.csv.xz", lambda path: path.write_bytes(lzma.compress(_csv(frame)))),
    "zip": lambda frame: _zip("r.zip", {"a/r.csv": _csv(frame), "__MACOSX/._r.csv": b"\0\1"}),
    "parquet in zip": lambda frame: _zip("r.zip", {"r.parquet": frame.to_parquet()}),
    "tar": lambda frame: _tar("r.tgz", {"one.csv": _csv(frame[:3]), "two.csv.gz": gzip.compress(_csv(frame[3:]))}),
    "folder": _halves,
    "glob": lambda frame: _halves(frame) + "/[ot]*.csv",
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("container", CONTAINERS)
def test_containers(container, shape):
    make, options = SHAPES[shape]
    assert content(taxishare.read(CONTAINERS[container](make(RIDES)), **options)) == expected(RIDES, shape == "ends")


def encoded_polyline(points):
    spelt, steps = "", np.diff(np.rint(np.array(points)[:, ::-1] * 1e5).astype(int), axis=0, prepend=0)
    for step in steps.ravel().tolist():
        bits = ~(step << 1) if step < 0 else step << 1
        while bits >= 32:
            spelt, bits = spelt + chr((bits & 31 | 32) + 63), bits >> 5
        spelt += chr(bits + 63)
    return spelt


ROUTE_SPELLINGS = {
    "wkt": lambda points: shapely.LineString(points).wkt,
    "ewkt": lambda points: "SRID=4326;" + shapely.LineString(points).wkt.lower(),
    "wkb": lambda points: shapely.LineString(points).wkb,
    "shapely": shapely.LineString,
    "polyline": encoded_polyline,
    "geojson": lambda points: json.dumps({"type": "LineString", "coordinates": points}),
    "tuples": lambda points: str(list(map(tuple, points))),
    "exponents": lambda points: str([[f"{x:e}", f"{y:E}"] for x, y in points]).replace("'", ""),
    "lists": list,
}


@pytest.mark.parametrize("spelling", ROUTE_SPELLINGS)
def test_route_spellings(spelling):
    assert content(taxishare.read(samples.routes(RIDES, ROUTE_SPELLINGS[spelling]), interval_s=15)) == expected(RIDES)


def test_the_polyline_example_of_its_specification():
    assert encoded_polyline([(-120.2, 38.5), (-120.95, 40.7), (-126.453, 43.252)]) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


@pytest.mark.parametrize(
    "spell",
    [
        lambda points: json.dumps([[*point, 500 + 15 * i] for i, point in enumerate(points)]),
        lambda points: f"LINESTRING M ({', '.join(f'{x} {y} {15 * i}' for i, (x, y) in enumerate(points))})",
    ],
)
def test_routes_with_their_own_times(spell):
    assert content(taxishare.read(samples.routes(RIDES, spell))) == expected(RIDES)


def test_a_duration_is_spread_along_the_route():
    frame = pd.DataFrame({"pickup_time": [0], "duration_s": [300], "route": ["[[9,0.001],[9,0.011],[9,0.031]]"]})
    assert taxishare.read(frame).routes.t == pytest.approx([0, 100, 300], abs=0.01)
    with raises_in_flags(taxishare.InputError, match="--interval"):
        taxishare.read(frame.drop(columns="duration_s"))


@pytest.mark.parametrize("saved", [False, True])
def test_geopandas_in_any_crs(saved):
    lines, fixes = samples.routes(RIDES, shapely.LineString), samples.fixes(RIDES)
    points = geopandas.points_from_xy(fixes.pop("lon"), fixes.pop("lat"))
    for frame in (geopandas.GeoDataFrame(lines, geometry="route"), geopandas.GeoDataFrame(fixes, geometry=points)):
        projected = frame.set_crs(4326).to_crs(3763)
        source = _written("geo.parquet", projected.to_parquet) if saved else projected
        assert content(taxishare.read(source, interval_s=15)) == expected(RIDES)


def test_rows_and_their_lines_survive_block_boundaries(monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 997)
    rides = samples.walks(count=60)
    frame = samples.routes(rides).assign(note=["two\nlines", "one"] * 30)
    frame.loc[41, "route"] = "[[1,"
    frame.to_csv("r.csv", index=False)
    passengers = taxishare.read("r.csv", interval_s=15)
    assert content(passengers) == expected(rides[:41] + rides[42:])
    assert list(passengers.dropped["line"]) == [2 + 41 + 21]


def test_a_stray_quote_swallows_no_other_row():
    lines = samples.ends(RIDES).to_csv(index=False).splitlines()
    lines[2] = '"' + lines[2]
    Path("r.csv").write_text("\n".join(lines))
    passengers = taxishare.read("r.csv", straight_lines=True)
    assert (len(passengers), list(passengers.dropped["line"])) == (3, [3])


def test_a_code_page_must_be_given():
    Path("r.csv").write_bytes(_csv(samples.ends(RIDES).assign(vehicle="Łódź")).decode().encode("cp1250"))
    with pytest.raises(taxishare.InputError, match=r"r\.csv, line 2: this is not text in UTF-8.*`encoding`"):
        taxishare.read("r.csv", straight_lines=True)
    assert taxishare.read("r.csv", straight_lines=True, encoding="cp1250").ids[0].startswith("Łódź-")


@pytest.mark.parametrize("pack", [_zip, _tar])
def test_an_archive_is_never_unpacked_to_disk(pack, tmp_path):
    archive = pack("archive.bin", {"../escaped.csv": _csv(samples.fixes(RIDES))})
    assert len(taxishare.read(archive)) == 4
    assert [path.name for path in tmp_path.iterdir()] == [archive] and not (tmp_path.parent / "escaped.csv").exists()


def test_limits_are_refused_by_name(monkeypatch):
    header = b"vehicle,pickup_time,route\n"
    Path("long.csv").write_bytes(header + b"x" * (17 << 20) + b"\n")
    with pytest.raises(taxishare.InputError, match=r"long\.csv, line 2: the line is over 16 MB"):
        taxishare.read("long.csv")
    Path("points.csv").write_bytes(header + b'cab,0,"[' + b"[1,2]," * 100_000 + b'[1,2]]"\n')
    with pytest.raises(taxishare.InputError, match="line 2: a ride has 100,001 points"):
        taxishare.read("points.csv", interval_s=1)
    monkeypatch.setattr("taxishare.loader.tables.sources.ALWAYS_UNPACKED_BYTES", 1 << 20)
    Path("bomb.gz").write_bytes(gzip.compress(header + b"\n" * (30 << 20)))
    for bomb in ("bomb.gz", _zip("bomb.zip", {"r.csv": header + b"\n" * (30 << 20)})):
        with pytest.raises(taxishare.InputError, match="unpacks to over 200 times"):
            taxishare.read(bomb, interval_s=1)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"\n \n", "is empty"),
        (b"vehicle,time,lon,lat,occupied\n", "holds no rides"),
        (b"name,colour\nfig,green\n", "unknown format"),
        (b"Just some words.\n", "unknown format"),
        (bytes(range(256)) * 20, "unknown format"),
        (b'{"type": "FeatureCollection",\n"features": []}', "JSON Lines"),
        (gzip.compress(b"vehicle,time\n" * 1000)[:-20], "cannot be read"),
        (b"PK\x03\x04 cut short", "cannot be read"),
        (b"PAR1 cut short", "cannot be read as Parquet"),
    ],
    ids=range(10),
)
def test_what_is_no_table_is_named(data, message):
    Path("input.csv").write_bytes(data)
    with pytest.raises(taxishare.InputError, match=rf"input\.csv.*{message}"):
        taxishare.read("input.csv")


def test_one_stray_byte_is_named_by_its_line():
    saved = _csv(samples.ends(RIDES).assign(vehicle="José", note=["", "", "", "X"]))
    Path("r.csv").write_bytes(saved.replace(b"X", b"\xe9"))
    with pytest.raises(taxishare.InputError, match="line 5: this is not text in UTF-8"):
        taxishare.read("r.csv", straight_lines=True)


@pytest.mark.parametrize("blank", ["\n", "\r\n", "\r\r\n", "\n \t\n", "\n" * 5000])
@pytest.mark.parametrize("shape", SHAPES)
def test_empty_lines_keep_line_numbers_and_take_no_slow_path(blank, shape, monkeypatch):
    make, options = SHAPES[shape]
    lines = _csv(make(RIDES)).decode().splitlines()
    lines.append(lines[-1].replace(",13", ",x"))
    end = "\r\r\n" if "\r\r" in blank else "\r\n" + blank if "\r" in blank else "\n" + blank
    Path("r.csv").write_bytes((blank + end.join(lines) + end).encode())
    monkeypatch.setattr("taxishare.loader.tables.delimited._rows", None)
    passengers = taxishare.read("r.csv", **options)
    assert content(passengers) == expected(RIDES, shape == "ends")
    assert list(passengers.dropped["line"]) == [1 + blank.count("\n") + (len(lines) - 1) * end.count("\n")]


def test_earlier_output_below_an_input_folder_is_passed_over(tmp_path):
    (tmp_path / "rides" / "june").mkdir(parents=True)
    samples.fixes(RIDES).to_csv("rides/june/assignments.csv", index=False)
    passengers = taxishare.read("rides")
    taxishare.run(passengers, engine="embedded").write("rides/run")
    taxishare.sweep(passengers, {"capacity": [2]}, out="rides/sweep")
    taxishare.simulate(taxishare.demo_city(20), fleet=2, engine="embedded").write("rides/fleet")
    assert samples.content(taxishare.read("rides")) == samples.expected(RIDES)


def test_a_file_that_unpacks_to_gigabytes_is_refused_long_before_its_end():
    """Its allowance as a whole is 3 GB."""
    row = b"2024-03-14 08:00:00,13.4,52.5,13.43,52.5,400\n"
    header = b"pickup_time,origin_lon,origin_lat,destination_lon,destination_lat,duration_s\n"
    Path("bomb.gz").write_bytes(gzip.compress(header) + gzip.compress(row * 400_000) * 280)
    assert Path("bomb.gz").stat().st_size > 14e6
    unpacked = 0
    with open_file(Path("bomb.gz"), False) as file, pytest.raises(taxishare.InputError, match="200 times its size"):
        for source in unpack(file):
            while data := source.stream.read(1 << 20):
                unpacked += len(data)
    assert unpacked < 128 << 20
