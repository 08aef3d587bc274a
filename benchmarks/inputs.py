"""Reading and routing."""

import gzip
import json
from contextlib import suppress
from functools import partial

import numpy as np
import osmium
import pandas as pd

import taxishare
from benchmarks import harness
from benchmarks.harness import Meter, data, scratch, timed
from benchmarks.tables import record_speed

_PORTO_ROWS, _PORTO_START_S, _YEAR_S = 1_710_670, 1_372_636_800, 365 * 86_400


def read(source, repeats=1, **options):
    source, meter = source(), Meter()
    seconds, count = timed(lambda: len(taxishare.read(source, progress=meter, **options)), repeats)
    print(f"{count:,} rides, median of {repeats}")
    record_speed(seconds, meter.peaks_gb["read"]["python"])


def porto_sized():
    """A year of random walks in Porto's format, with as many rows and points as the real file."""
    path = scratch() / "porto.csv"
    if not path.exists():
        random = np.random.default_rng(0)
        walks = []
        for points in random.gamma(2.5, 19.6, 20_000).astype(int):
            steps = random.normal(random.normal(0, 6e-4, 2), 4e-4, (points, 2))
            walk = steps.cumsum(axis=0) + random.normal((-8.61, 41.15), 0.02)
            walks.append(json.dumps(walk.round(6).tolist(), separators=(",", ":")))
        with path.open("w") as file:
            file.write(
                '"TRIP_ID","CALL_TYPE","ORIGIN_CALL","ORIGIN_STAND","TAXI_ID","TIMESTAMP","DAY_TYPE","MISSING_DATA","POLYLINE"\n'
            )
            for row, at in enumerate(np.sort(random.integers(_YEAR_S, size=_PORTO_ROWS)) + _PORTO_START_S):
                taxi = 20_000_000 + row % 442
                file.write(f'"{at}6{taxi}","C","","","{taxi}","{at}","A","False","{walks[row % len(walks)]}"\n')
    print(f"{_PORTO_ROWS:,} rows, {path.stat().st_size / 1e9:.2f} GB")
    return path


def new_york():
    options = {"roads": data() / "roads/manhattan", "timezone": "America/New_York"}
    seconds, passengers = timed(lambda: taxishare.read(data() / "nyc/debs2015_sorted_data.csv", **options), 3)
    print(f"Read, snapped and routed, median of 3: {len(passengers) / seconds:,.0f} rides a second")
    result = taxishare.run(passengers, engine="embedded")
    print({name: result.summary[name] for name in ("passengers", "dropped", "edges", "feasible_trips")})
    print(
        result.measures[["trips", "trips_saved_pct", "vehicle_km", "vehicle_km_saved_pct", "lower_bound"]].to_string()
    )


def empty_lines():
    """The DEBS hour forty times over, with an empty line after each row; and a gzip of nothing but empty lines."""
    rows = (data() / "nyc/debs2015_sorted_data.csv").read_bytes().splitlines()
    rows = [row.replace(b"2013-01-01", b"%d-01-01" % year) for year in range(1980, 2020) for row in rows]
    for name, end in (("clean", b"\r\n"), ("doubled", b"\r\n\r\n"), ("as Python on Windows doubles them", b"\r\r\n")):
        (path := scratch() / "rides.csv").write_bytes(end.join(rows))
        print(f"{name}, median of 3: {timed(partial(taxishare.read, path, straight_lines=True), 3)[0]:.2f} s")
    path.write_bytes(b"\n".join([*rows[:100], *[b""] * 20_000_000, *rows[100:200]]))
    print(f"200 rows around 20 MB of them: {timed(partial(taxishare.read, path, straight_lines=True), 3)[0]:.2f} s")

    def refuse():
        with suppress(taxishare.InputError):
            return taxishare.read(path, straight_lines=True)

    path.write_bytes(gzip.compress(b"\n".join(rows[:100]) + b"\n" * (400 << 20)))
    seconds, passengers = timed(refuse)
    print(f"A gzip of 400 MB of them is {'read' if passengers else 'refused'} in {seconds:.1f} s")


def tiled_extract(copies):
    """Chengdu's extract, and copies of it in rows of ten to the east and south.

    Their ids take turns, so that every block of the file holds some of the city, as in a country's.
    """
    path, source = scratch() / f"chengdu-{copies}.osm.pbf", data() / "roads/chengdu.osm.pbf"
    if not path.exists():
        with osmium.SimpleWriter(str(path)) as writer:
            for thing in osmium.FileProcessor(str(source), osmium.osm.NODE | osmium.osm.WAY):
                tags = dict(thing.tags)
                for copy in range(copies):
                    shared = {"id": thing.id * copies + copy, "tags": tags}
                    if thing.is_node():
                        place = thing.lon + 2 * (copy % 10), thing.lat - 2 * (copy // 10)
                        writer.add_node(osmium.osm.mutable.Node(location=place, **shared))
                    else:
                        nodes = [node.ref * copies + copy for node in thing.nodes]
                        writer.add_way(osmium.osm.mutable.Way(nodes=nodes, **shared))
    return path


def clipped(copies):
    """A thousand rides all over the city."""
    ends = np.random.default_rng(0).uniform((103.92, 30.55) * 2, (104.2, 30.79) * 2, (1000, 4))
    rides = pd.DataFrame(ends, columns=["o_lon", "o_lat", "d_lon", "d_lat"]).assign(pickup_time=np.arange(1000) * 7)
    read(lambda: rides, 3, roads=tiled_extract(copies))


CASES = {
    **{f"clip-{copies}x": partial(clipped, copies) for copies in (1, 10, 100)},
    "empty-lines": empty_lines,
    "read": partial(read, harness.cabspotting, 3, timezone=harness.ZONE),
    "read-archive": partial(read, lambda: data() / "cabspotting.tar.xz", timezone=harness.ZONE),
    "read-porto-year": partial(read, porto_sized),
    "read-porto-day": partial(read, porto_sized, start="2014-01-15", end="2014-01-15"),
    "new-york": new_york,
}
