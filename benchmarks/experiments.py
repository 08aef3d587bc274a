"""How the results depend on the rules, and on how far ahead riders book."""

import taxishare
from benchmarks import fleets, harness
from benchmarks.tables import record


def rules():
    rides = harness.read_case("4-days")
    for rule, values in (("capacity", [2, 6]), ("max_wait", [60, 600])):
        table = taxishare.sweep(rides, {rule: values}, solvers=["online", "greedy"]).query("solver != 'baseline'")
        for value, plans in table.groupby(rule):
            record("rules", f"`{rule}` {value}", *(f"{trips:,}" for trips in plans["trips"]))


def booking_ahead():
    grid = {"notice": [0, 120, 300, 900]}
    table = taxishare.sweep(fleets.read_san_francisco(), grid, fleet=150, **harness.SELECTIONS["day"])
    for row in table[table["shared"]].itertuples():
        record(
            "notice", f"{row.notice} s", f"{row.served_pct:.1f}%", f"{row.wait_s_mean:.0f} s", f"{row.vehicle_km:,.0f}"
        )


CASES = {"rules": rules, "fleet-notice": booking_ahead}
