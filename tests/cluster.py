"""A real Dask scheduler and two worker processes, on loopback."""

import subprocess
import sys
from contextlib import contextmanager

from distributed import Client

from taxishare.queries.servers.processes import free_port


@contextmanager
def dask_cluster(folder):
    """Yields the scheduler's address and the workers' processes."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, *common, "--nthreads", "1", "--no-nanny", "--local-directory", str(folder)]
    with (folder / "dask.log").open("w") as log:
        processes = [
            subprocess.Popen([sys.executable, "-m", "dask", *arguments], stdout=log, stderr=log, cwd=folder)
            for arguments in (["scheduler", "--port", str(port), *common], worker, worker)
        ]
    try:
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()
