"""Uncertain travel times: each leg takes its planned time multiplied by a log-normal factor whose mean is 1.

A leg's factor follows from the seed, the taxi's name, the shift and the leg's place in it. So the checker can draw it
again from the stops alone, and no draw depends on what other taxis do.
"""

import hashlib
import math
from typing import NamedTuple

import numpy as np

from taxishare.model.errors import InputError
from taxishare.model.fleet.roster import Roster
from taxishare.model.legs.pace import TICKS_PER_S, fitted_paces
from taxishare.model.options.common import MOST_NOISE_PCT
from taxishare.model.support.compute import Array, kernel, lean_kernel

_FEWEST_RIDES = 20
#: The standard deviation of a normal distribution, in units of its median absolute deviation.
_SD_PER_MAD = 1.4826


class Noise(NamedTuple):
    #: The factors' coefficient of variation.
    pct: float
    seed: int

    @property
    def sigma(self) -> float:
        """The standard deviation of the factors' logarithms."""
        return math.sqrt(math.log1p((self.pct / 100) ** 2))

    def keys(self, roster: Roster) -> Array:
        """For each shift, the key to its draws."""
        names = (f"{self.seed} {n} {name}" for name, n in zip(roster.vehicles, roster.number.tolist(), strict=True))
        digests = (hashlib.blake2b(name.encode(errors="replace"), digest_size=8).digest() for name in names)
        return np.frombuffer(b"".join(digests), "<u8").astype(np.uint64)


@lean_kernel
def leg_rate(key: int, leg: int, sigma: float) -> int:
    """The ticks that each planned second really takes on a shift's leg, by the Box-Muller transform."""
    normal = math.sqrt(-2 * math.log(1 - _uniform(key, 2 * leg))) * math.cos(2 * math.pi * _uniform(key, 2 * leg + 1))
    return max(round(TICKS_PER_S * math.exp(sigma * normal - sigma * sigma / 2)), 1)


@kernel
def leg_rates(keys: Array, legs: Array, sigma: float) -> Array:
    rates = np.empty(len(keys), np.int64)
    for row in range(len(keys)):
        rates[row] = leg_rate(keys[row], legs[row], sigma)
    return rates


@lean_kernel
def _uniform(key: int, draw: int) -> float:
    """One number from 0 up to 1 of the sequence that SplitMix64 makes from `key`."""
    bits = np.uint64(key) + np.uint64(draw + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


def fitted_noise_pct(hours: Array, own_s: Array, recorded_s: Array) -> float:
    """How widely recorded durations scatter around their legs at the hour's pace. Rides are as in `fitted_paces`.

    It goes by the median absolute deviation, since a meter that was left running is no traffic.
    """
    timed = np.flatnonzero(recorded_s > 0)
    if len(timed) < _FEWEST_RIDES:
        raise InputError(
            f'`noise="recorded"` needs at least {_FEWEST_RIDES} rides with a duration or a drop-off time, and there '
            f"are {len(timed):,}. Give a per cent instead."
        )
    errors = np.log(recorded_s[timed] / (own_s * fitted_paces(hours, own_s, recorded_s)[hours])[timed])
    sigma = _SD_PER_MAD * float(np.median(np.abs(errors - np.median(errors))))
    return min(round(100 * math.sqrt(math.expm1(sigma**2)), 1), MOST_NOISE_PCT)
