"""The day in Manhattan on which NeurADP and CEVD are compared with a myopic dispatcher."""

import json
import subprocess
import sys

import pandas as pd

from benchmarks import fleets
from benchmarks.harness import data, scratch, timed
from benchmarks.tables import record

_DAY = "2016-04-06"
_RULES = (
    "--speeds network --max-wait 90 --max-delay 180 --max-stretch 10000 --stop-time 0 --batch 60 --min-distance 0 "
    "--keep-duplicates --pass-over --engine embedded"
)
_NIGHT_HOURS, _LEAST_GAIN_PCT, _MOST_S = 6, 17, 300


def gain_over_myopic():
    """The whole command is timed. With a forecast, it must reach the gain, and lose no calls at night."""
    fleets.warm_up()
    folder = data() / "dispatch"
    myopic = pd.read_csv(folder / f"baseline_{_DAY}.csv", index_col="hour")["served"]
    history = [part for path in sorted(folder.glob("calls_*")) if _DAY not in path.name for part in ("--history", path)]
    for reposition in ("refusals", "forecast"):
        out = scratch() / reposition
        command = [sys.executable, "-m", "taxishare", "simulate", folder / f"calls_{_DAY}.csv.xz", *_RULES.split()]
        command += ["--roads", folder / "roads", "--taxis", folder / "taxis_500.csv", "--reposition", reposition]
        command += [*history * (reposition == "forecast"), "--out", out]
        seconds, _ = timed(lambda command=command: subprocess.run(command, check=True, capture_output=True))
        served = json.loads((out / "summary.json").read_text("utf-8"))["served"]
        hours = pd.to_datetime(pd.read_csv(out / "served.csv")["pickup_time"]).dt.hour
        gain_pct = 100 * (served / myopic.sum() - 1)
        night_pct = 100 * ((hours < _NIGHT_HOURS).sum() / myopic[:_NIGHT_HOURS].sum() - 1)
        print("By the hour:", (100 * (hours.value_counts() / myopic - 1)).round().astype(int).tolist())
        figures = f"{served:,}", f"{gain_pct:.1f}%", f"{night_pct:.1f}%", f"{seconds:.0f}"
        record("learned-dispatchers", f"ours, with `{reposition}`", *figures)
    return "A target is missed." if gain_pct < _LEAST_GAIN_PCT or night_pct < 0 or seconds > _MOST_S else 0


CASES = {"fleet-learned-dispatchers": gain_over_myopic}
