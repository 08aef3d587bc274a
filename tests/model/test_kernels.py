"""How kernels are compiled."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np

import taxishare
from taxishare.model.support.compiling import entry_for
from taxishare.model.support.compute import lean_kernel

KERNEL = """
from taxishare.model import tariff
from taxishare.model.support.compute import kernel
from taxishare.model.tariff import RIDE, surcharge

@kernel
def fare(ride):
    return ride.km * tariff.PER_KM + surcharge()

print(fare(RIDE), "cached" if fare.stats.cache_hits else "compiled")
"""
TARIFF = """
from collections import namedtuple

from taxishare.model.support.compute import lean_kernel

{name} = namedtuple("{name}", "{fields}")
RIDE, PER_KM, NIGHT, UNUSED = {name}(km=10, minutes=7), {per_km}, {night}, {unused}

@lean_kernel
def surcharge():
    return NIGHT {sign} 1
"""


def test_a_kernel_is_compiled_again_just_when_something_that_it_uses_has_changed():
    # The default, copy2, needs a call that Wine lacks.
    how = {"ignore": shutil.ignore_patterns("__pycache__"), "copy_function": shutil.copy}
    shutil.copytree(Path(taxishare.__file__).parent, "taxishare", **how)
    Path("taxishare/solvers/fare.py").write_text(KERNEL)
    tariff = {"name": "Ride", "fields": "km minutes", "per_km": 2, "night": 0, "sign": "+", "unused": 0}

    def fare_with(**changes):
        tariff.update(changes)
        Path("taxishare/model/tariff.py").write_text(TARIFF.format(**tariff))
        command = [sys.executable, "-Bc", "import taxishare.solvers.fare"]
        return subprocess.check_output(command, text=True, env=os.environ | {"NUMBA_CACHE_DIR": "kernels"}).strip()

    assert fare_with() == "21 compiled"
    assert fare_with(unused=1) == "21 cached"
    assert fare_with(per_km=3) == "31 compiled"
    assert fare_with(night=5) == "36 compiled"
    assert fare_with(sign="-") == "34 compiled"
    assert len(list(Path("kernels").rglob("*.nbc"))) == 1
    assert fare_with(fields="minutes km") == "34 compiled"
    assert fare_with(name="Journey") == "34 compiled"


def test_one_version_serves_constants_and_narrow_whole_numbers():
    @lean_kernel
    def doubled(number):
        return 2 * number

    @numba.njit
    def total(narrow, wide):
        return doubled(1) + doubled(20) + doubled(narrow[0]) + doubled(wide[0])

    assert total(np.array([-(2**31)], np.int32), np.array([2**40])) == 42 - 2**32 + 2**41
    assert doubled.part.signatures == [(numba.int64,)] and not doubled.signatures


def test_a_kernel_can_be_entered_directly():
    @lean_kernel
    def last(pair):
        return pair[0][-1] + pair[1]

    assert entry_for(last, (np.zeros(1), 0))((np.arange(4.0), 2)) == 5
