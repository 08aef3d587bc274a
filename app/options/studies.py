"""What a user may say about a study, besides its plans and its fleets."""

from taxishare.model.options.common import MONEY, UPTAKE
from taxishare.model.options.groups import Group, group, option
from taxishare.model.options.kinds import Number, Numbers, Whole

USUAL_UPTAKES = (10, 30, 100)


@group("The study")
class Studying(Group):
    uptake: tuple[float | str, ...] | None = option(
        None,
        Numbers("%,%,...", UPTAKE),
        "The shares of the rides that agree to share. Where riders choose, they are the shares who consider it at all. "
        'One may be "recorded", for those that the input says asked to share.',
        usual=f"{','.join(map(str, USUAL_UPTAKES))}, but 100 where riders choose",
    )
    seeds: int = option(
        16,
        Whole("", 1, 1000),
        "The most seeds over which the fleets' figures are averaged. Fewer are used once the saving is known to a "
        "point either way.",
    )
    sample: float | None = option(
        None, Number("%", 0.01, 100), "The input is this share of the city's rides, so estimate the saving with all."
    )


@group("The study")
class Costs(Group):
    """Without any of them, money is left out."""

    cost_km: float = option(0, MONEY, "What a taxi costs for each km.", usual="none")
    cost_hour: float = option(0, MONEY, "What a taxi costs for each hour on duty.", usual="none")
    cost_taxi: float = option(0, MONEY, "What each taxi of the peak costs a day.", usual="none")
