"""A simulation of the recorded fleet with no sharing, beside what San Francisco's cabs really did."""

import numpy as np
import pandas as pd
from pyproj import Transformer
from scipy.spatial import KDTree

import taxishare
from benchmarks import fleets, harness
from benchmarks.harness import data
from benchmarks.tables import record

_DAY = "2008-06-05"
#: So that a ride's own leg can be set beside its whole recorded duration.
_RULES = taxishare.Rules(stop_time=0)
_TO_METRES = Transformer.from_crs(4326, 32610, always_xy=True)


def _vacant_stretches(shifts):
    """The time and km of each stretch between two fixes that a cab drove vacant, within its shifts and on the roads."""
    nodes, cleaning, found = pd.read_csv(data() / "roads/san_francisco_timed/nodes.csv"), taxishare.Cleaning(), []
    roads = KDTree(np.column_stack(_TO_METRES.transform(nodes["lon"], nodes["lat"])))
    for cab, own in shifts.groupby("vehicle"):
        fixes = pd.read_csv(harness.cabspotting() / f"new_{cab}.txt", sep=" ", names=["lat", "lon", "occupied", "at_s"])
        start_s, end_s = (own[name].dt.as_unit("s").astype("int64").to_numpy() for name in ("start_time", "end_time"))
        fixes = fixes[fixes["at_s"].between(start_s.min(), end_s.max())].sort_values("at_s")
        at_s, is_occupied = fixes["at_s"].to_numpy(), fixes["occupied"].to_numpy(bool)
        points = np.column_stack(_TO_METRES.transform(fixes["lon"].to_numpy(), fixes["lat"].to_numpy()))
        metres, is_on_roads = np.hypot(*np.diff(points, axis=0).T), roads.query(points)[0] <= cleaning.max_snap_m
        counts = ~(is_occupied[1:] & is_occupied[:-1]) & is_on_roads[1:] & is_on_roads[:-1]
        counts &= at_s[1:] <= end_s[start_s.searchsorted(at_s[:-1], "right") - 1]
        counts &= metres <= cleaning.max_speed_mps * np.diff(at_s)
        times = pd.to_datetime(at_s[:-1][counts], unit="s", utc=True).tz_convert(harness.ZONE)
        found.append(pd.DataFrame({"time": times, "km": metres[counts] / 1000}))
    return pd.concat(found)


def _by_hour(times, **columns):
    return pd.DataFrame(columns).groupby(times.dt.hour.to_numpy()).sum().reindex(range(24), fill_value=0)


def _simulated(found):
    """Of the fleet with no sharing. A ride's empty km are those driven before it."""
    trips = found.trips.query("solver == 'baseline'")
    hours = (trips["end_time"] - trips["start_time"]).dt.total_seconds() / 3600
    return _by_hour(
        trips["start_time"],
        rides=trips["passengers"],
        km=trips["distance_m"] / 1000,
        hours=hours,
        empty=trips["empty_m"] / 1000,
    )


def _same_rides(found, calls):
    """Every ride's own leg against its record, whether or not it is served."""
    own = found.passengers.to_frame().merge(calls, on="passenger", suffixes=("", "_recorded"))
    for name, unit in (("length_m", "km"), ("duration_s", "hours")):
        by_hour = _by_hour(own["pickup_time"], legs=own[name], records=own[f"{name}_recorded"])
        whole, ratios = by_hour["legs"].sum() / by_hour["records"].sum(), by_hour["legs"] / by_hour["records"]
        record("legs", unit, *(f"{share:.0%}" for share in (whole, ratios.min(), ratios.max())))


def against_records():
    fleets.warm_up()
    rides, how = fleets.read_san_francisco(), {"fleet": "recorded", "start": _DAY, "end": _DAY, "engine": "embedded"}
    runs = {way: taxishare.simulate(rides, _RULES, reposition=way, **how) for way in ("none", "refusals", "forecast")}
    found, day = runs["none"], rides.select(start=_DAY, end=_DAY).to_frame()
    calls = day[day["passenger"].isin(found.passengers.ids)]
    recorded = _by_hour(
        calls["pickup_time"],
        rides=calls["duration_s"] >= 0,
        km=calls["length_m"] / 1000,
        hours=calls["duration_s"] / 3600,
    )
    vacant = _vacant_stretches(found.taxis)
    recorded["empty"] = _by_hour(vacant["time"], km=vacant["km"].to_numpy())["km"]
    record("records", "the records", *(f"{total:,.0f}" for total in recorded.sum()))
    for way, one in runs.items():
        totals = [*_simulated(one).sum()[:3], one.summary["baseline"]["empty_km"]]
        record("records", f"`--reposition {way}`", *(f"{total:,.0f}" for total in totals))
    _same_rides(found, calls)
    print(found.summary["paces"]["error_pct"], "per cent is the typical error of one ride's time.")
    print(pd.concat({"recorded": recorded, "simulated": _simulated(found)}, axis=1).round().to_string())


CASES = {"fleet-against-records": against_records}
