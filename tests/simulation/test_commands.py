"""Simulations as users run them: options, files, sizing and sweeps."""

import json
from pathlib import Path

import pandas as pd
import pytest

import taxishare
from tests.cities import EPSG, village
from tests.flags import raises_in_flags
from tests.simulation.fleets import commuters, simulated, taxis_at
from tests.towns import MAIN, Call, table, town, write_roads

CALLS = [Call("a", 0, 0, 3000), Call("b", 25, 100, 2000), Call("c", 60, 4000, 3500)]


@pytest.fixture
def files():
    """The arguments that read CALLS, beside a file of one taxi."""
    table(CALLS).to_csv("rides.csv", index=False)
    taxis_at(0).assign(vehicle="007").to_csv("taxis.csv", index=False)
    return ["rides.csv", "--crs", EPSG, "--roads", write_roads(Path("roads"), MAIN), "--stop-time", 0]


def test_the_files(cli, files):
    summary = json.loads(cli("simulate", *files, "--taxis", "taxis.csv", "--policy", "insert", "--json").out)
    assert [summary[name] for name in ("served", "refused", "vehicle_km", "empty_km")] == [2, 1, 3.4, 0]
    assert [summary[name] for name in ("wait_s_mean", "wait_s_max", "delay_s_max")] == [12.5, 25, 40]
    out = Path("taxishare-fleet")
    assert json.loads((out / "summary.json").read_text())["baseline"] == summary["baseline"]
    header, _, move, *_ = (out / "stops.csv").read_text().splitlines()
    assert header == "vehicle,stop,event,passenger,time,lon,lat,set_out_time,odometer_m,aboard"
    assert move.startswith("007,2,move,,2024-05-15T08:00:30+00:00,") and move.endswith("08:00:00+00:00,300,1")
    assert (out / "refused.csv").read_text().splitlines()[1].startswith("c,too_far,2024-05-15T08:01:00+00:00,")

    again = cli("simulate", *files, "--taxis", out / "vehicles.csv", "--policy", "insert", "--out", "again").out
    assert "1 taxi would serve 2 of 3 calls: 66.7%, against 33.3% with no sharing" in again
    assert Path("again/stops.csv").read_bytes() == (out / "stops.csv").read_bytes()


def test_no_file_of_a_run_or_of_the_input_is_written_over(cli, files):
    cli("simulate", *files, "--fleet", 1, "--out", "fleet")
    cli("run", *files, "--model", "detour", "--out", "plans")
    assert "holds a run" in cli("simulate", *files, "--fleet", 1, "--out", "plans", code=2).err
    assert "holds a simulation" in cli("run", *files, "--model", "detour", "--out", "fleet", code=2).err
    assert "is input" in cli("simulate", *files, "--taxis", "fleet/vehicles.csv", "--out", "fleet", code=2).err


def test_when_nobody_is_served_and_ids_look_like_formulas(tmp_path):
    found = simulated([Call("=1+1", 0, 4000, 3000)], [0])
    found.write(tmp_path)
    assert (tmp_path / "refused.csv").read_text().splitlines()[1].startswith("'=1+1,too_far,")
    assert (tmp_path / "stops.csv").read_text().count("\n") == 1
    assert found.measures.loc["batch", ["served", "vehicle_km"]].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "There are no taxis"),
        (["--fleet", 0], "'recorded', must be a whole number from 1"),
        (["--fleet", "many"], "not 'many'"),
        (["--fleet", 2, "--taxis", "taxis.csv"], "not both"),
        (["--fleet", 2, "--batch", 301], "--batch 301 is longer than --max-wait 300"),
        (["--fleet", 2, "--max-wait", "300,22-6=20"], "--batch 30 is longer than --max-wait 20"),
        (["--fleet", 2, "--batch", 0], "batch must be"),
        (["--fleet", 2, "--notice", -1], "notice must be"),
        (["--fleet", 2, "--serve", 90], "--fleet auto"),
        (["--fleet", "auto", "--serve", 0.95], "serve, in per cent, must be a number from 1 to 100"),
        (["--fleet", 2, "--reposition", "forecast"], "--history"),
        (["--fleet", 2, "--from", "2024-05-16"], "No ride is picked up from 2024-05-16"),
        (["--taxis", "none.csv"], "none.csv"),
        (["--demo"], "or else --demo"),
    ],
)
def test_bad_options(cli, files, arguments, message):
    assert message in cli("simulate", *files, *arguments, code=2).err
    assert not Path("taxishare-fleet").exists()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "taxis.csv (lists no taxis|has no rows)"),
        ("a,-3,36.1447\na,-3,36.1447", "line 3: vehicle 'a' is there twice"),
        (",-3,36.1447", "line 2: vehicle '' is empty"),
        ("a,-3,", "line 2: lat '' is not a number"),
        ("a,500000,4000000", "line 2: lon '500000' is not in degrees"),
        ("a,-3,36.1447\nb,-3,36.14\nc,177,0", "line 3: taxi 'b' is off the network, 523 m .* 1 more. .*--max-snap"),
        ("a,36.1447,-3", "swapped"),
    ],
)
def test_bad_taxis(rows, message):
    Path("taxis.csv").write_text(f"vehicle,lon,lat\n{rows}\n")
    with raises_in_flags(taxishare.InputError, match=message):
        taxishare.simulate(town(*CALLS), taxis="taxis.csv")


def test_it_needs_roads_and_the_detour_models_rules(cli):
    assert "--roads" in cli("simulate", "rides.csv", "--fleet", 1, code=2).err
    with pytest.raises(taxishare.InputError, match="needs roads"):
        taxishare.simulate(village(), fleet=1)
    with raises_in_flags(taxishare.InputError, match="--radius belongs"):
        taxishare.simulate(town(*CALLS), taxishare.Rules(radius=5), fleet=1)


def test_the_smallest_fleet():
    """Thirteen parties call at once, and each fills a taxi."""
    passengers = town(*(Call(f"p{n:02}", 0, 0, 4000, party=4) for n in range(13)))
    for serve, size in ((100, 13), (50, 7), (1, 1)):
        summary = taxishare.simulate(passengers, fleet="auto", serve=serve).summary
        assert (summary["fleet"], summary["served"]) == (size, size)
        assert size == 1 or {"fleet": size - 1, "served": size - 1} in summary["sizes_tried"]
    # Taxis start where the earlier rides did, which is out of her reach.
    rides = town(Call("before", -86_400, 4000, 3000), Call("a", 1, 0, 900, max_wait=0))
    with pytest.raises(taxishare.InputError, match=r"No fleet .* serves 95% of the 1 calls"):
        taxishare.simulate(rides, fleet="auto", start="2024-05-15")


def test_a_sweep_over_fleet_policy_and_notice(cli, files):
    table(Call(*ride) for ride in commuters(2)).to_csv("rides.csv", index=False)
    vary = ["--vary", "fleet=4,2", "--vary", "policy=insert,batch", "--vary", "notice=0,600"]
    cli("sweep", *files, *vary, "--from", "2024-05-15", "--keep-duplicates", "--out", "what-if")
    rows = pd.read_csv("what-if/sweep.csv").set_index(["fleet", "policy", "notice", "shared"]).sort_index()
    assert len(rows) == 16 and set(rows["passengers"]) == {30} and len(list(Path("what-if").glob("*.png"))) == 3
    one = ["--fleet", 2, "--notice", 600, "--from", "2024-05-15", "--keep-duplicates", "--json"]
    summary = json.loads(cli("simulate", *files, *one).out)
    assert rows.loc[2, "batch", 600]["served"].tolist() == [summary["baseline"]["served"], summary["served"]]
    assert summary["served"] > rows.loc[2, "batch", 0, True]["served"]
    assert "no options for solvers" in cli("sweep", *files, "--vary", "fleet=2", "--time-limit", 5, code=2).err
    assert "Unknown policy" in cli("sweep", *files, "--vary", "policy=fast", "--fleet", 2, code=2).err
