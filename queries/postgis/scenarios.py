"""A scenario's rows in PostGIS."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from taxishare.model.legs.road_instance import Fitting
from taxishare.model.metadata import Metadata
from taxishare.model.offer import Offer
from taxishare.model.passengers import NO_LIMIT, Passengers
from taxishare.model.period import Period
from taxishare.model.registry import reopen_model
from taxishare.model.rules import DETOUR, rules_of
from taxishare.model.share_graph import ShareGraph
from taxishare.model.sharing import SharingModel, StoredModel
from taxishare.model.support.compute import blocks
from taxishare.model.trips import Trips
from taxishare.queries.neo4j.contents import Contents
from taxishare.queries.postgis.client import Postgis
from taxishare.queries.postgis.datasets import Dataset, read_dataset
from taxishare.queries.postgis.values import routes_of, timed_lines, timestamps

_LEGS_PER_COPY, _EDGES_PER_COPY = 20_000, 200_000


def delete_scenario(postgis: Postgis, scenario: str) -> None:
    postgis.run("delete_plans.sql", scenario=scenario, solver=None)
    postgis.run("delete_scenario.sql", scenario=scenario)


def write_members(postgis: Postgis, scenario: str, model: StoredModel, dataset: Dataset, along_legs: bool) -> None:
    """With `along_legs`, a model with no detours has the rides' own legs for routes, and not those of `dataset`."""
    numbers = dataset.numbers[dataset.rides.index.get_indexer(model.passengers.index)]
    passengers = model.passengers
    columns = {"position": np.arange(len(numbers)), "number": numbers, "pickup_time": timestamps(passengers.pickup_s)}
    accepted_s = np.array(passengers.accepted_delay_s(model.alone))
    terms = {"taker": passengers.is_taker, "accepted_delay_s": pa.array(accepted_s, mask=accepted_s == NO_LIMIT)}
    postgis.copy_in("scenario_passengers", {"scenario": scenario, **columns, **terms})
    if model.roads or along_legs:
        own = {"duration_s": model.alone.duration_s, "length_m": model.alone.length_m}
        own |= model.passenger_properties() if model.roads else {}
        for start, stop in blocks(len(passengers), _LEGS_PER_COPY):
            rows = np.arange(start, stop)
            legs: dict[str, Any] = {name: column[rows] for name, column in own.items()}
            legs["route"] = timed_lines(passengers.routes.take(rows), passengers.metadata.epsg)
            postgis.copy_in("own_legs", {"scenario": scenario, "position": rows, **legs})


def add_scenario(
    postgis: Postgis,
    scenario: str,
    dataset: Dataset,
    along_legs: bool,
    period: Period,
    model: StoredModel,
    build: str,
    contents: Contents,
) -> None:
    """List a scenario in the catalogue, with the `build` of its share graph and what that should hold."""
    postgis.run(
        "add_scenario.sql",
        scenario=scenario,
        dataset_key=dataset.key,
        loads=dataset.loads,
        along_legs=along_legs,
        condition=model.pair_rule and model.pair_rule.text,
        verdicts=model.pair_rule and model.pair_rule.to_bytes(),
        build=build,
        start_date=period.start,
        end_date=period.end,
        hours=model.passengers.metadata.hours,
        overlay=model.passengers.metadata.overlay,
        model=model.name,
        rules=rules_of(model.name, model.rules),
        offer=model.passengers.offer.to_saved(),
        areas=len(model.passengers.areas_in_use.names),
        **(model.roads.fitting if model.roads else Fitting())._asdict(),
        **contents._asdict(),
    )


def write_edges(postgis: Postgis, scenario: str, model: StoredModel, graph: ShareGraph) -> None:
    """For maps alone. Trips are found in Neo4j."""
    own, source = model.edge_properties(graph), graph.source
    if "shared_m" not in own:
        own["shared_m"] = own["drop_m"] - own["board_m"] * (own["kind"] == "inside")
    for start, stop in blocks(len(source), _EDGES_PER_COPY):
        pairs = np.column_stack([source[start:stop], graph.target[start:stop]])
        columns: dict[str, Any] = {name: own[name][start:stop] for name in ("kind", "wait_s", "shared_m")}
        columns |= {"edge": np.arange(start, stop), "a_position": pairs[:, 0], "b_position": pairs[:, 1]}
        postgis.copy_in(
            "scenario_edges", columns | {"scenario": scenario, "refused": ~model.are_feasible(Trips.pairs(pairs))}
        )


def set_graph(postgis: Postgis, scenario: str, build: str, contents: Contents, areas: int) -> None:
    postgis.run("set_graph.sql", scenario=scenario, build=build, areas=areas, **contents._asdict())


def scenario_metadata(scenario: dict[str, Any]) -> Metadata:
    """What its catalogue row says of its rides."""
    metadata = Metadata.from_saved(scenario["about"] | {"overlay": scenario["overlay"]})
    if scenario["along_legs"]:
        return replace(metadata.on_legs(), legs=None)
    return metadata.on_legs() if scenario["model"] == DETOUR else metadata


def read_model(postgis: Postgis, scenario: dict[str, Any]) -> SharingModel:
    """The rides, rules and model of a catalogue row."""
    rides, name = _read_members(postgis, scenario), scenario["scenario"]
    if scenario["along_legs"]:
        legs = routes_of(postgis.copy_out("own_legs.sql", {"route": "string"}, scenario=name)["route"])
        metadata, duration_s = replace(rides.metadata.on_legs(), legs=None), legs.duration_s.astype(float)
        rides = replace(
            rides, routes=legs, read_m=rides.length_as_read_m, recorded_duration_s=duration_s, metadata=metadata
        )
    verdicts = bytes(postgis.run("verdicts.sql", scenario=name)[0]["verdicts"]) if scenario["condition"] else None
    fitting = Fitting(scenario["fitted_stop_s"], scenario["pooled_left_out"])
    return reopen_model(rides, scenario["rules"], scenario["model"], fitting, verdicts)


def _read_members(postgis: Postgis, scenario: dict[str, Any]) -> Passengers:
    """The rides of a catalogue row, at the times stored for them, whatever time zone rules now say.

    Those that its model left out as off the roads are not among them, but are in `off_roads`.
    """
    _, _, dataset, numbers, _ = read_dataset(postgis, scenario)
    types = {"number": "int64", "pickup_s": "int64", "taker": "int64"}
    members = postgis.copy_out("scenario_passengers.sql", types, scenario=scenario["scenario"])
    selected = dataset.select(start=scenario["start_date"], end=scenario["end_date"], hours=scenario["hours"])
    offer = Offer.from_saved(scenario["offer"])
    return replace(
        dataset.take(numbers.searchsorted(members["number"])),
        pickup_s=np.array(members["pickup_s"]),
        offer=offer,
        chose=np.array(members["taker"]) == 1 if offer.choice else None,
        rejects=selected.rejects,
        off_roads=selected.off_roads,
        metadata=replace(selected.metadata, overlay=scenario["overlay"]),
    )
