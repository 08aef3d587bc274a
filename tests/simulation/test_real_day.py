"""A real day gives the same fleet on any machine, since nothing in a simulation is limited by the clock."""

import json


def test_250_taxis_on_a_saturday_in_san_francisco(cabspotting, data, cli):
    day = ["--from", "2008-05-31", "--to", "2008-05-31", "--roads", data / "roads/san_francisco_timed"]
    found = json.loads(cli("simulate", cabspotting, *day, "--fleet", 250, "--json").out)
    dropped = sum(found["dropped"].values())
    assert (found["passengers"], round(dropped / (dropped + found["passengers"]), 3)) == (16_683, 0.309)
    assert round(found["dropped_km_pct"], 1) == 56.2
    figures = [(round(fleet["served_pct"], 1), round(fleet["vehicle_km"])) for fleet in (found, found["baseline"])]
    assert figures == [(99.5, 37_650), (99.0, 54_487)]
