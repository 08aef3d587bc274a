"""How kernels are compiled."""

import numba
import numpy as np

from taxishare.model.support.compute import lean_kernel


def test_one_version_serves_constants_and_narrow_whole_numbers():
    @lean_kernel
    def doubled(number):
        return 2 * number

    @numba.njit
    def total(narrow, wide):
        return doubled(1) + doubled(20) + doubled(narrow[0]) + doubled(wide[0])

    assert total(np.array([-(2**31)], np.int32), np.array([2**40])) == 42 - 2**32 + 2**41
    assert doubled.signatures == [(numba.int64,)]
