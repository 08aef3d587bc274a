"""Tuned constants can be reached from the API."""

from dataclasses import fields, replace

import pytest

import taxishare
from taxishare.model.settings import Tuning
from taxishare.solvers.optimal.methods import PropagationSearch
from tests.simulation.fleets import commuters, simulated, story
from tests.towns import Call, random_town, town

KINDS = [getattr(taxishare, name) for name in taxishare.__all__ if name.endswith("Settings") and name != "Settings"]


def changed(kind):
    """Every setting a little away from its default."""
    return kind(
        **{field.name: field.default + 1 if field.type is int else 0.9 * field.default for field in fields(kind)}
    )


def test_every_class_is_public_small_and_checks_itself():
    assert len(KINDS) == 19 and set(KINDS) == set(taxishare.Settings.__subclasses__())
    for kind in KINDS:
        assert len(fields(kind)) <= 15
        for field in fields(kind):
            with pytest.raises(taxishare.InputError, match=rf"{kind.__name__}\.{field.name} must be"):
                kind(**{field.name: -1})


@pytest.mark.parametrize("wrong", [{"most_rows": 1}, {"max_leaf_nodes": 1}, {"max_bins": 256}])
def test_what_scikit_learn_would_refuse_is_refused_at_once(wrong):
    with pytest.raises(taxishare.InputError, match=rf"ForecastSettings\.{next(iter(wrong))} must be"):
        taxishare.ForecastSettings(**wrong)


def test_a_methods_own_defaults_stay_for_what_is_not_given():
    given = taxishare.CoolingSettings(sweeps=taxishare.CoolingSettings.sweeps)
    settings = Tuning.of(given).over(PropagationSearch.defaults).get(taxishare.CoolingSettings)
    assert (settings.sweeps, settings.first_temperature) == (20, 0.3)
    assert Tuning.of(replace(given, cooling=0.5)).get(taxishare.CoolingSettings).cooling == 0.5


@pytest.mark.parametrize("budget", [None, 1])
def test_other_settings_give_a_checked_plan_and_are_recorded(budget):
    rides, settings = random_town(0, 13)[0], list(map(changed, KINDS))
    usual, tuned = (taxishare.run(rides, model="detour", budget=budget, settings=some) for some in (None, settings))
    assert tuned.measures.loc["optimal", "vehicle_km"] == usual.measures.loc["optimal", "vehicle_km"]
    assert tuned.summary["options"]["settings"]["ExactSettings"]["whole_trips"] == 40_001
    assert "settings" not in usual.summary["options"]


def test_other_settings_give_a_checked_simulation():
    rides = town(*(Call(*ride) for ride in commuters(4)))
    options = {"fleet": "auto", "serve": 50, "seeds": 1, "start": "2024-05-15", "reposition": "forecast"}
    summary = taxishare.simulate(rides, settings=list(map(changed, KINDS)), **options).summary
    assert summary["served"] >= 15 and summary["forecast"]["area_m"] == 601


def test_a_setting_steers_its_component():
    calls, options = [Call("a", 0, 4000, 3000)], {"reposition": "refusals"}
    assert story(simulated(calls, [0, 0], **options)) == ["A >4000 400", "B >4000 400"]
    assert story(simulated(calls, [0, 0], settings=taxishare.RepositioningSettings(nearby_waits=1), **options)) == []


@pytest.mark.parametrize("wrong", [{"cooling": 0.5}, "fast", [taxishare.BatchSettings()] * 2, taxishare.BatchSettings])
def test_what_is_not_settings_is_refused(wrong):
    with pytest.raises(taxishare.InputError, match="`settings` takes objects"):
        taxishare.run(town(Call("a", 0, 0, 1000)), settings=wrong)
