"""How kernels are compiled."""

import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import taxishare
from taxishare.model.support.compiling import entry_for
from taxishare.model.support.compute import lean_kernel

KERNEL = """
from taxishare.model.support.compiling import entry_for
from taxishare.model.support.compute import kernel
from taxishare.{folder}.tariff import PER_KM, RIDE

@kernel
def fare(ride):
    return ride.km * PER_KM

print(fare(RIDE), "cached" if fare.stats.cache_hits else "compiled")
"""
TARIFF = """
from collections import namedtuple

{name} = namedtuple("{name}", "km")
RIDE, PER_KM = {name}(10), {per_km}
"""


@pytest.mark.parametrize("folder", ["model", "solvers"])
def test_an_upgrade_of_another_file_leaves_no_old_kernel_in_use(folder):
    # The default, copy2, needs a call that Wine lacks.
    how = {"ignore": shutil.ignore_patterns("__pycache__"), "copy_function": shutil.copy}
    shutil.copytree(Path(taxishare.__file__).parent, "taxishare", **how)
    Path("taxishare/solvers/fare.py").write_text(KERNEL.format(folder=folder))

    def fare_with(**tariff):
        Path("taxishare", folder, "tariff.py").write_text(TARIFF.format(**tariff))
        return subprocess.check_output([sys.executable, "-Bc", "import taxishare.solvers.fare"], text=True).strip()

    assert [fare_with(name="Ride", per_km=2) for _ in range(2)] == ["20 compiled", "20 cached"]
    assert fare_with(name="Ride", per_km=3) == "30 compiled"
    # The cache's index names the old class, and could not be read.
    assert fare_with(name="Journey", per_km=3) == "30 compiled"


def test_one_version_serves_constants_and_narrow_whole_numbers():
    @lean_kernel
    def doubled(number):
        return 2 * number

    @numba.njit
    def total(narrow, wide):
        return doubled(1) + doubled(20) + doubled(narrow[0]) + doubled(wide[0])

    assert total(np.array([-(2**31)], np.int32), np.array([2**40])) == 42 - 2**32 + 2**41
    assert doubled.signatures == [(numba.int64,)]


def test_a_kernel_can_be_entered_directly():
    @lean_kernel
    def last(pair):
        return pair[0][-1] + pair[1]

    assert entry_for(last, (np.zeros(1), 0))((np.arange(4.0), 2)) == 5
