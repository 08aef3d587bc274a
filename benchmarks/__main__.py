"""Run the named cases, or all, each in a process of its own. They write their tables into the manual."""

import logging
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import (
    chicago,
    detours,
    experiments,
    fleets,
    inputs,
    large_city,
    learned_dispatchers,
    live,
    manhattan,
    pipeline,
    published,
    real_fleets,
    records,
    rivals,
    routers,
    samples,
    servers,
    studies,
    tables,
    windows,
    zones,
)
from taxishare.queries.servers import control

CASES = pipeline.CASES | servers.CASES | rivals.CASES | live.CASES | inputs.CASES | windows.CASES | zones.CASES
CASES |= detours.CASES | routers.CASES | fleets.CASES | real_fleets.CASES | records.CASES
CASES |= manhattan.CASES | experiments.CASES | studies.CASES | samples.CASES | published.CASES
CASES |= learned_dispatchers.CASES | large_city.CASES | chicago.CASES
_WARM_UPS = {"warm-up": pipeline.warm_up, "detour-warm-up": detours.warm_up}


def main(names):
    if names[:1] == ["--case"]:
        logging.getLogger("taxishare").setLevel(logging.ERROR)
        os.environ[tables.CASE] = names[1]
        return (CASES | _WARM_UPS)[names[1]]()
    if unknown := set(names) - set(CASES):
        return f"Unknown cases {sorted(unknown)}. There are: {', '.join(CASES)}."
    if "TAXISHARE_DATA" not in os.environ:
        return "Set TAXISHARE_DATA to the folder of real data; CONTRIBUTING.md says what it holds."
    names = names or list(CASES)
    for setting in ("POSTGIS_URL", "NEO4J_URL", "NEO4J_USER", "NEO4J_PASSWORD", "NEO4J_DATABASE"):
        os.environ.pop(f"TAXISHARE_{setting}", None)
    with tempfile.TemporaryDirectory(prefix="taxishare-benchmarks-") as scratch:
        # Servers of its own, so that nobody's stored data is touched.
        Path(scratch).chmod(0o711)
        os.environ |= {"BENCHMARK_SCRATCH": scratch, "TAXISHARE_HOME": f"{scratch}/home", "TAXISHARE_NEO4J_HEAP": "4g"}
        failed = []
        try:
            for name in [
                "warm-up",
                *["detour-warm-up"] * any(name.startswith(("detour", "study")) for name in names),
                *names,
            ]:
                if name in servers.CASES | detours.SERVER_CASES | fleets.SERVER_CASES | manhattan.SERVER_CASES:
                    control.up()
                else:
                    control.down()
                print(f"\n## {name}\n", flush=True)
                if subprocess.run([sys.executable, "-m", "benchmarks", "--case", name], check=False).returncode:
                    failed.append(name)
        finally:
            control.down()
    return f"Failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
