"""Compiling on a second core. Numba compiles one kernel at a time, so that takes a second process."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def compiling_plans_ahead() -> Iterator[None]:
    """A study simulates its fleets first. On a first run, the kernels of its plans are compiled meanwhile."""
    from taxishare.model.support.compiling import is_cached
    from taxishare.model.support.workers import cores
    from taxishare.solvers.matching.nearest import nearest_first

    # Every plan needs this kernel, and among the last. Where nothing can be cached, a helper's work would be lost.
    if cores() == 1 or is_cached(nearest_first) is not False:
        yield
        return
    # The option -P keeps the user's own files from being imported in the place of a package.
    words = [sys.executable, "-P", "-m", "taxishare.pipeline.warm_up", "study-plans"]
    with subprocess.Popen(
        words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as helper:
        try:
            yield
        finally:
            helper.kill()
