"""Every number that steers the search. None bears on whether a plan is drivable or a bound true."""

from dataclasses import dataclass, fields

from taxishare.model.errors import InputError


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """Temperatures, prices and profits are in units of what a typical rider saves by sharing.

    Attributes:
        first_price: Prices start at this share of the most that each rider could save.
        first_temperature, cooling: The temperature starts here, and each step multiplies it by `cooling`.
        quick_temperature, quick_sweeps, quick_rounding_steps: A first choice and bound are made at this
            temperature, after so many sweeps over the rides at each step, by a rounding of so many steps.
        rounding_temperature, sweeps, rounding_steps: The same for the main choice.
        quick_cooling, quick_per_passenger, quick_bound_rounds: Up to the first choice and bound, these stand for
            `cooling`, `rounding_per_ride` and `bound_rounds`.
        bound_temperature, last_temperature: Where the bound is taken again, as cooling goes on.
        overshoot: How much farther than the balance a sweep moves a price that is already near it.
        core_per_passenger: How many of her most profitable trips each rider brings into the core.
        core_entry, core_exit: A trip may enter the core if it loses less than `core_entry` temperatures,
            and leaves it when it loses more than `core_exit`.
        core_least_entry: The loss that lets a trip enter however cold it is.
        bound_rounds, bound_sweeps: To take a bound, prices are tightened on the core by `bound_sweeps` sweeps,
            and the core renewed, `bound_rounds` times.
        roundings: How many roundings are tried at once, each with its own noise.
        rounding_per_passenger, rounding_loss: A rounding considers so many trips of each rider, of those
            that lose less than this.
        rounding_noise: The most by which noise changes a share, as a part of it.
        settling_sweeps: Sweeps before a rounding begins to favour trips.
        final_favour: How strongly it favours a trip by its last step, for each rider and whole share.
        tie_weight: What a typical tie counts for in a rounding: enough to settle equal choices, too little
            to cost any gain.
        exact_trips: HiGHS proves components of this many shared trips in seconds, so they go to it whole.
        batch_trips: Components smaller than this go to it together.
        all_parts_time, some_parts_time: The share of the time left that those parts may take, when they are
            the whole problem and when they are not. The rest is kept, so that no part can starve the search.
        first_region: The rides in a region, until a pass over all regions gains nothing.
        region_per_passenger, region_loss: As for a rounding, the trips that regions consider.
        region_nodes: The most nodes that HiGHS may branch on in a region.
        last_resort_trips: When regions gain no more, components of up to so many trips go to HiGHS after all.
        is_tangled: Whether trips overlap so much that the relaxation is far from whole. Belief propagation and
            ejection chains then make the choices, and a search for least distance starts from greedy by metres.
        belief_per_passenger, belief_loss: As for a rounding, the trips that belief propagation considers.
        belief_temperature: That of its probabilities.
        quick_belief_steps, belief_steps: Its steps for a first choice, and for the main one.
        belief_favour: A run's last favour times its steps.
        damping: The share of a message that stays as it was.
        least_belief: A trip that is less likely is left out from then on.
        chain_per_passenger, chain_loss: As for a rounding, the trips that ejection chains consider.
        chain_steps, chain_unseated: The most steps to try for one chain, and the most rides that it may leave
            without a trip at once.
        chain_caution: What each of those counts against a step.
        chain_temperature: The mean credit of a chain as a walk begins.
        chain_share: The share of the riders at whom a sweep starts a chain.
        first_chain_sweeps, most_chain_sweeps: Each walk has twice the sweeps of the last, between these.
        first_beam, last_beam: Where trips are not listed, the search for them widens between these as prices cool.
        found_per_passenger: How many trips each such search may bring in for each first rider.
        pool_per_passenger: The same for the searches that fill the pool in which the choice is made.
        proofs: The most complete searches to make for the bound.
        proof_time: The share of the time left that one is expected to take at most, or it is not begun.
        proof_slack: No further one is made once the bound is within this share of the pool's own.
    """

    first_price: float = 0.6
    first_temperature: float = 0.17
    cooling: float = 0.8
    quick_temperature: float = 0.13
    quick_cooling: float = 0.6
    quick_per_ride: int = 6
    quick_bound_rounds: int = 1
    quick_sweeps: int = 12
    quick_rounding_steps: int = 30
    rounding_temperature: float = 0.07
    sweeps: int = 20
    rounding_steps: int = 200
    bound_temperature: float = 0.02
    last_temperature: float = 0.002
    overshoot: float = 1.6

    core_per_ride: int = 8
    core_entry: float = 14
    core_exit: float = 6
    core_least_entry: float = 0.05
    bound_rounds: int = 2
    bound_sweeps: int = 10

    roundings: int = 2
    rounding_per_ride: int = 12
    rounding_loss: float = 2.0
    rounding_noise: float = 0.1
    settling_sweeps: int = 5
    final_favour: float = 4.0
    tie_weight: float = 0.02

    exact_trips: int = 40_000
    batch_trips: int = 3000
    all_parts_time: float = 0.7
    some_parts_time: float = 0.5

    first_region: int = 1000
    region_per_ride: int = 10
    region_loss: float = 0.3
    region_nodes: int = 20
    last_resort_trips: int = 1_000_000

    is_tangled: bool = False
    belief_per_ride: int = 100
    belief_loss: float = 0.6
    belief_temperature: float = 0.05
    quick_belief_steps: int = 200
    belief_steps: int = 5000
    belief_favour: float = 18
    damping: float = 0.1
    least_belief: float = 1e-5

    chain_per_ride: int = 40
    chain_loss: float = 0.8
    chain_steps: int = 120
    chain_unseated: int = 8
    chain_caution: float = 0.05
    chain_temperature: float = 0.06
    chain_share: float = 0.4
    first_chain_sweeps: int = 2
    most_chain_sweeps: int = 32

    first_beam: int = 8
    last_beam: int = 40
    found_per_ride: int = 12
    pool_per_ride: int = 150
    proofs: int = 3
    proof_time: float = 0.7
    proof_slack: float = 0.0005

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            # With no exact trips, every component takes the way of the large ones.
            if not (value > 0 or value is False or (setting.name, value) == ("exact_trips", 0)):
                raise InputError(f"The search setting {setting.name} must be above 0, not {value!r}.")
        if (
            not max(self.cooling, self.quick_cooling, self.rounding_noise, self.all_parts_time, self.some_parts_time)
            < 1
        ):
            raise InputError("The search's cooling, rounding_noise and shares of time must be below 1.")
        stages = ("first", "quick", "rounding", "bound", "last")
        temperatures = [getattr(self, f"{stage}_temperature") for stage in stages]
        if temperatures != sorted(temperatures, reverse=True):
            raise InputError(f"The search's temperatures must fall in the order {', '.join(stages)}.")


DEFAULT_SETTINGS = SearchSettings()
#: For trips that are cliques of a dense graph. HiGHS is far slower on those, so it gets less.
CLIQUE_SETTINGS = SearchSettings(
    is_tangled=True,
    first_temperature=0.3,
    quick_cooling=0.8,
    quick_per_ride=12,
    quick_bound_rounds=2,
    quick_sweeps=8,
    sweeps=50,
    bound_sweeps=25,
    exact_trips=10_000,
    first_region=400,
    region_per_ride=25,
    region_loss=0.5,
)
