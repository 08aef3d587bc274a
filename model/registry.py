"""The sharing models by name. A new one is an entry here, and one in `rules.py`."""

from dataclasses import replace
from typing import Any

from taxishare.model.detour.model import Detour
from taxishare.model.errors import InputError
from taxishare.model.legs.road_instance import Fitting, RoadInstance, road_instance
from taxishare.model.no_detour.model import NoDetour
from taxishare.model.pair_rule import PairRule
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.rules import DEFAULT_MODEL, Rules, checked_rules
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Stages

MODELS: dict[str, type[NoDetour] | type[Detour]] = {NoDetour.name: NoDetour, Detour.name: Detour}


def answers_online(name: str) -> bool:
    """Whether a model can answer calls as they come, as an `OnlineModel`."""
    return hasattr(MODELS[name], "board_as_called")


def make_model(
    passengers: Passengers, rules: Rules | None, name: str = DEFAULT_MODEL, stages: Stages | None = None
) -> SharingModel:
    """The model `name`, for `passengers` under `rules` or, for None, the default ones. `stages` times its legs."""
    passengers, rules = checked_passengers(passengers).with_areas(), checked_rules(rules, name)
    if name == NoDetour.name:
        return NoDetour(passengers, rules)
    with (stages or Stages()).stage("legs"):
        return Detour.of(passengers, rules)


def model_on(roads: RoadInstance) -> SharingModel:
    """The detour model on a simulation's roads, at its paces."""
    return Detour(roads)


def no_detour_on(roads: RoadInstance, rules: Rules) -> SharingModel:
    """The no-detour model with each ride's own leg as her route, so that it has the baseline of the detour model."""
    rides = Detour(roads).passengers
    as_routes = replace(rides.metadata, legs=None)
    # Its edges are measured along the points of a route, which may add up to a metre more or less than the leg.
    rides = replace(rides, own_m=None, recorded_duration_s=roads.alone.duration_s.astype(float), metadata=as_routes)
    return NoDetour(rides, checked_rules(rules, NoDetour.name), roads)


def reopen_model(
    passengers: Passengers, rules: dict[str, Any], name: str, fitting: Fitting, packed_rule: bytes | None = None
) -> SharingModel:
    """As `make_model`, from what was stored. `fitting` is that of a `RoadInstance`."""
    if name not in MODELS:
        raise InputError(f"This release has no model {name!r}, only {', '.join(MODELS)}. Upgrade taxishare.")
    pair_rule = PairRule.from_bytes(packed_rule) if packed_rule else None
    if name == NoDetour.name:
        return make_model(passengers, Rules(**rules), name).restricted(pair_rule)
    rides = checked_passengers(passengers).with_areas()
    return Detour(road_instance(rides, Rules(**rules), fitting=fitting)).restricted(pair_rule)
