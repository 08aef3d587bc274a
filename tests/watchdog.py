"""Removes the servers of a home when the tests that own it are killed: python -m tests.watchdog HOME.

Its standard input is a pipe from those tests, which the system closes however they end.
"""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.stdin.read()
    # Imported only now, since it seldom comes to this.
    import psutil

    from taxishare.queries.servers.home import Servers
    from tests.servers import discard_abandoned

    home = Path(sys.argv[1])
    if servers := Servers.load(home):
        # A `docker compose up` that outlived the tests may still be making containers. It has the home's password.
        starting = psutil.process_iter(["environ"])
        psutil.wait_procs(
            [
                p
                for p in starting
                if (p.info["environ"] or {}).get("TAXISHARE_POSTGIS_PASSWORD") == servers.postgis_password
            ],
            timeout=120,
        )
    discard_abandoned(home, wait_s=60)
