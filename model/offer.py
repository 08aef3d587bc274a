"""Who agrees to share, and on what terms. Those who agree are called takers, and their share is the uptake."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from taxishare.model.options.common import RECORDED, Fares, Seeded, Uptake
from taxishare.model.options.groups import Given, group
from taxishare.model.rules import Rules
from taxishare.model.support.clock import HOUR_S
from taxishare.model.support.compute import Array

_AGREES, _VALUES_TIME = range(2)


class Choice(NamedTuple):
    """What riders weigh against their discount when they choose as they book. docs/fleets.md has the formula."""

    #: How many times as long a minute feels in a shared taxi.
    sharing_penalty: float
    #: A taker expects to lose so many seconds, and this share of the duration of her ride alone.
    extra_s: float = 0
    extra_share: float = 0
    #: In money, and the same for all.
    reluctance: float = 0

    def expected_extra_s(self, alone_s: Array) -> Array:
        return np.asarray(self.extra_s + self.extra_share * alone_s)


class Service(NamedTuple):
    """The terms of one design of a study. Each limit binds the takers in place of the rule of its name, unless None."""

    max_wait: float | str | None = None
    max_delay: float | str | None = None
    max_stretch: float | None = None


@group()
class Offer(Seeded, Fares, Uptake):
    """By default everyone agrees, and asks nothing for it."""

    #: The price of a ride whose fare the input leaves out. It is fixed here, so that a part of the rides agrees with
    #: the whole.
    usual_fare_per_km: float = 0
    #: Where riders have chosen, what they went by. Their value of time then sets no limit on their delay.
    choice: Choice | None = None
    #: With one, only the rides that are `in_service` can be takers.
    service: Service | None = None
    #: Whether the input says who agrees. The `uptake` is then 100 until rides are given the offer, and tell it.
    is_recorded: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(vars(self)["uptake"], str):
            vars(self).update(uptake=100, is_recorded=True)

    def changed(self, usual: Self | None = None) -> Given:
        return super().changed(usual) | ({"uptake": RECORDED} if self.is_recorded else {})

    @property
    def is_default(self) -> bool:
        return self.is_taken_by_all and not (self.discount or self.value_of_time or self.tariff)

    @property
    def is_taken_by_all(self) -> bool:
        return self.uptake == 100 and not (self.is_recorded or self.choice or self.service)

    @property
    def untaken(self) -> "Offer":
        """The same fares where no sharing is offered, so that nobody has a discount or a limit of her own."""
        return self if self.is_default else replace(self, uptake=0, choice=None, service=None, is_recorded=False)

    def rules_of_takers(self, rules: Rules) -> Rules:
        """Given those of everyone else."""
        limits = {name: limit for name, limit in (self.service or Service())._asdict().items() if limit is not None}
        return replace(rules, **limits) if limits else rules

    def to_saved(self) -> dict[str, Any] | None:
        """As summaries and the databases hold it."""
        if self.is_default:
            return None
        saved = self.saved() | {"usual_fare_per_km": self.usual_fare_per_km}
        saved |= {"is_recorded": True} if self.is_recorded else {}
        terms = {"choice": self.choice, "service": self.service}
        return saved | {name: own._asdict() for name, own in terms.items() if own}

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any] | None) -> Self:
        terms = dict(saved or {})
        choice, service = terms.pop("choice", None), terms.pop("service", None)
        return cls(**terms, choice=choice and Choice(**choice), service=service and Service(**service))

    def chances(self, ids: Iterable[str]) -> Array:
        """(rides, 2) numbers between 0 and 1 that depend on nothing but the seed and each ride's id.

        Stored results rely on them, so they come from a standard hash, which no library's upgrade can change.
        """
        texts = (f"{self.seed}:{ride}".encode(errors="surrogatepass") for ride in ids)
        bits = np.frombuffer(b"".join(hashlib.blake2b(text, digest_size=16).digest() for text in texts), ">u8")
        return np.asarray(((bits >> 12) + 0.5) / 2**52).reshape(-1, 2)

    def agrees(self, chances: Array) -> Array:
        """Whoever agrees at one uptake agrees at every higher one."""
        return np.asarray(100 * chances[:, _AGREES] < self.uptake)

    def delay_worth_s(self, fares: Array, chances: Array) -> Array:
        """For each ride, the seconds that are worth as much to her as her discount."""
        # Rounded down, but not for an error in the last digit.
        return np.asarray(np.floor(HOUR_S * self.discount / 100 * fares / self._own_values(chances) + 1e-6))

    def gains(self, choice: Choice, fares: Array, alone_s: Array, chances: Array) -> Array:
        """For each ride, her discount less the worth of the time that she expects sharing to cost her."""
        felt_s = choice.sharing_penalty * (alone_s + choice.expected_extra_s(alone_s)) - alone_s
        # Rounded, so that an error in the last digit does not decide a tie.
        return np.asarray(self.discount / 100 * fares - self._own_values(chances) * felt_s / HOUR_S).round(9)

    def _own_values(self, chances: Array) -> Array:
        assert self.value_of_time is not None
        return np.asarray(self.value_of_time * np.exp(self.value_of_time_spread * ndtri(chances[:, _VALUES_TIME])))
