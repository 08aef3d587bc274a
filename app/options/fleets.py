"""What a user may say about a fleet."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from taxishare.model.day_times import limit_by_minute
from taxishare.model.errors import InputError
from taxishare.model.options.common import MOST_NOISE_PCT, RECORDED, Selection, Snapping
from taxishare.model.options.groups import Group, group, option
from taxishare.model.options.kinds import Choice, Number, Numbers, Paths, Switch, Whole
from taxishare.model.rules import Rules
from taxishare.options.running import Strategies, Working
from taxishare.solvers.strategy import Strategy, strategy_of

if TYPE_CHECKING:
    from taxishare.model.fleet.noise import Noise
    from taxishare.model.fleet.walking import Walking
    from taxishare.model.offer import Offer
    from taxishare.model.support.compute import Array

AUTO = "auto"
REPOSITIONINGS = ("none", "refusals", "forecast")
#: The options that go with one kind of fleet alone, each with that kind and its default there.
_OF_ONE_KIND = {"serve": (AUTO, 95), "seeds": (AUTO, 3), "max_idle": (RECORDED, 3600)}


def _checked_policy(_name: str, given: Any) -> Strategy:
    from taxishare.solvers.simulation.policies import POLICIES

    return strategy_of(given, POLICIES, "policy")


def _usual(name: str) -> str:
    return str(_OF_ONE_KIND[name][1])


@group("The fleet")
class ListedTaxis(Group):
    taxis: Any = option(
        None,
        Paths("FILE", accepts="OneInput"),
        "A table of taxis with vehicle, lon and lat. It may have seats, and start_time and end_time with a row for "
        "each shift.",
    )


@group("The fleet")
class FleetSize(ListedTaxis):
    fleet: int | str | None = option(
        None,
        Whole("taxis", 1, 100_000, (AUTO, RECORDED)),
        "The number of taxis, the fewest that serve enough calls, or the shifts of the rides' own vehicles.",
        varies=True,
    )
    serve: float | None = option(
        None, Number("%", 1, 100), "The share of the calls for which a fleet is sized.", usual=_usual("serve")
    )
    max_idle: float | None = option(
        None, Number("s"), "A longer pause ends a shift of a recorded fleet.", usual=_usual("max_idle")
    )
    history: Any = option(
        None,
        Paths("INPUT", accepts="Passengers", repeats=True),
        "Earlier rides, from which come the paces, the taxis' starts and the forecast. A simulation otherwise takes "
        "the input's days before its first date.",
    )


@group("Dispatching")
class Dispatching(Group):
    policy: Strategy = option(
        "batch",
        Strategies(_checked_policy, "str | Policy | type[Policy]"),
        "The dispatcher: insert, batch, or your own as FILE.py:NAME. With insert each call is answered at once, and "
        "with batch all who wait are assigned together.",
        varies=True,
    )
    batch: int = option(
        30, Whole("s", 1, 3600), "The time between batches, and between decisions on idle taxis.", varies=True
    )
    pass_over: bool = option(
        False, Switch(), "Let batch refuse costly calls while the fleet is overloaded, to serve more in all."
    )
    reposition: str = option("refusals", Choice(*REPOSITIONINGS), "Where idle taxis are sent.", varies=True)
    margin: float = option(0, Number("%", 0, 1000), "The time to spare with which each leg is planned.", varies=True)


@group("Bookings, traffic and walking")
class Conditions(Group):
    """What a fleet works under, and so what its stops are checked against."""

    notice: int = option(
        0, Whole("s"), "How long before her pickup time each rider calls, unless she booked earlier.", varies=True
    )
    booked_after: float | None = option(
        None,
        Number("s"),
        "A request that is longer than this before its pickup is a booking. The others ask for a taxi at once.",
        usual="900, where the rides have request times",
        varies=True,
    )
    noise: float | str = option(
        0,
        Number("%", 0, MOST_NOISE_PCT, (RECORDED,)),
        "How much the legs' real times vary, as a coefficient of variation. With recorded it is fitted to the rides' "
        "durations. Promises can then be broken.",
        varies=True,
    )
    walk: float = option(
        0, Number("m", 0, 2000), "How far in a straight line a shared taxi may stop from a ride's end.", varies=True
    )
    walk_speed: float = option(1.2, Number("m/s", 0.1, 10), "How fast riders walk.", varies=True)


@group("Who shares")
class Choosing(Group):
    sharing_penalty: float = option(
        1.15, Number("times", 1, 10), "How much longer a minute feels in a shared taxi, to riders who choose."
    )
    anchor: tuple[float, float] | None = option(
        None,
        Numbers("ACCEPT,DISCOUNT", Number("%", 0.01, 100)),
        "What a survey or a pilot found, to which the riders' choice is fitted. With 25,20, a quarter of all riders "
        "accept at 20% off.",
    )


@group()
class FleetWork(Working, Snapping, Choosing, Conditions, Dispatching, FleetSize):
    """Those that a study has too."""


@group("The fleet")
class FleetOptions(Selection, FleetWork):
    _inputs = ("taxis", "history", *Selection.options)
    seeds: int | None = option(
        None,
        Whole("", 1, 100),
        "For how many seeds a fleet is sized, to give a range. The first is simulated.",
        usual=_usual("seeds"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, (kind, default) in _OF_ONE_KIND.items():
            if self.fleet == kind and getattr(self, name) is None:
                vars(self)[name] = default
            elif self.fleet != kind and getattr(self, name) is not None:
                raise InputError(f'`{name}` goes only with `fleet="{kind}"`. Give both, or leave it out.')

    @property
    def strategies(self) -> Sequence[Strategy]:
        return [self.policy]

    @property
    def lead_s(self) -> int:
        from taxishare.solvers.simulation.state import FleetSettings

        longest_s = self.settings.get(FleetSettings).longest_notice_s
        return min(self.notice, longest_s) if self.booked_after is None else longest_s

    @property
    def walking(self) -> "Walking | None":
        from taxishare.model.fleet.walking import Walking

        return Walking(self.walk, self.walk_speed) if self.walk else None

    def noise_for(self, timings: Callable[[], "tuple[Array, Array, Array]"]) -> "Noise | None":
        """`timings` gives the rides to which "recorded" is fitted, as `fitted_paces` takes them."""
        from taxishare.model.fleet.noise import Noise, fitted_noise_pct

        pct = fitted_noise_pct(*timings()) if isinstance(self.noise, str) else self.noise
        return Noise(pct, self.seed) if pct else None

    def check_with(self, rules: Rules, offer: "Offer") -> None:
        """Refuse to simulate with no taxis, or with options that do not go with the `rules` and the `offer`."""
        if offer.value_of_time is None and (changed := Choosing.among(vars(self)).changed()):
            raise InputError(
                f"`{min(changed)}` is about riders who choose, and they choose only with a `value_of_time`."
            )
        if self.anchor and self.anchor[0] > offer.uptake:
            raise InputError(
                f"`anchor` says that {self.anchor[0]:g}% of all riders accept, but at an `uptake` of {offer.uptake:g}% "
                "fewer than that would even consider sharing. Raise it, or leave it out."
            )
        if self.taxis is not None and self.fleet is not None:
            raise InputError("Give `fleet` or `taxis`, not both.")
        if self.taxis is None and self.fleet is None:
            raise InputError("There are no taxis. Give their number with `fleet=N`, or list them with `taxis=FILE`.")
        if rules.max_partners:
            raise InputError("`max_partners` thins the share graph, and a simulation has none. Leave it out.")
        max_wait_s = min(limit_by_minute(rules.max_wait))
        if self.policy.name == "batch" and self.batch > max_wait_s:
            raise InputError(
                f"`batch={self.batch}` is longer than `max_wait={max_wait_s:g}`, so some calls could never wait for "
                'their batch. Shorten the batch, or use `policy="insert"`.'
            )


FLEET_VARIABLES = [name for name, declared in FleetOptions.options.items() if declared.varies]


def is_of_fleets(grid: Mapping[str, Any], given: Mapping[str, Any]) -> bool:
    """Whether a sweep over `grid`, with the options `given`, is of simulations."""
    return any(name in grid or name in given for name in (*FLEET_VARIABLES, "taxis", "serve", "history"))
