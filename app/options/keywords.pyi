"""The API's keywords, for editors and type checkers. scripts/generate.py writes this file."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, TypedDict

from taxishare.loader.tables.inputs import Input, OneInput
from taxishare.model.options.common import Hours
from taxishare.model.passengers import Passengers
from taxishare.model.settings import Settings
from taxishare.solvers.problem import Solver
from taxishare.solvers.simulation.fleet import Policy

class GraphKeywords(TypedDict, total=False):
    model: str | None
    where: str | None
    start: date | str | None
    end: date | str | None
    hours: Hours | None
    overlay: bool | None
    uptake: float | str | None
    discount: float | None
    value_of_time: float | None
    value_of_time_spread: float | None
    tariff: Sequence[float] | None
    seed: int | None
    budget: int | None
    name: str | None

class ReadKeywords(TypedDict, total=False):
    start: date | str | None
    end: date | str | None
    hours: Hours | None
    overlay: bool | None
    timezone: str | None
    columns: Mapping[str, str | int | None] | None
    keep: Mapping[str, Any] | None
    attributes: str | Sequence[str] | None
    duration_unit: str | None
    time_unit: str | None
    one_day: bool | None
    exact: Collection[str] | None
    clock: str | None
    crs: str | int | None
    axes: str | None
    date_order: str | None
    encoding: str | None
    interval_s: float | None
    roads: str | os.PathLike[str] | None
    roads_crs: str | int | None
    roads_speed_unit: str | None
    roads_two_way: bool | None
    straight_lines: bool | None
    assume_speed_kmh: float | None
    zones: str | os.PathLike[str] | None
    zone_key: str | None
    like: Input | None
    areas: str | os.PathLike[str] | None
    area_name: str | None
    strict: bool | None
    repair: bool | None
    keep_duplicates: bool | None
    seed: int | None

class RunKeywords(TypedDict, total=False):
    model: str | None
    where: str | None
    uptake: float | str | None
    discount: float | None
    value_of_time: float | None
    value_of_time_spread: float | None
    tariff: Sequence[float] | None
    seed: int | None
    budget: int | None
    solvers: Sequence[str | Solver | type[Solver]] | None
    time_limit: float | None
    max_trip_size: int | None
    co2_g_per_km: float | None
    settings: Settings | Sequence[Settings] | None
    objective: str | None
    draws: int | None
    name: str | None
    scheduler: str | None
    split_by: str | None
    keep_windows: str | os.PathLike[str] | None
    engine: str | None

class SimulateKeywords(TypedDict, total=False):
    taxis: OneInput | None
    fleet: int | str | None
    serve: float | None
    max_idle: float | None
    history: Passengers | None
    policy: str | Policy | type[Policy] | None
    batch: int | None
    pass_over: bool | None
    reposition: str | None
    margin: float | None
    notice: int | None
    booked_after: float | None
    noise: float | str | None
    walk: float | None
    walk_speed: float | None
    sharing_penalty: float | None
    anchor: Sequence[float] | None
    max_snap_m: float | None
    seed: int | None
    co2_g_per_km: float | None
    settings: Settings | Sequence[Settings] | None
    start: date | str | None
    end: date | str | None
    hours: Hours | None
    overlay: bool | None
    seeds: int | None
    uptake: float | str | None
    discount: float | None
    value_of_time: float | None
    value_of_time_spread: float | None
    tariff: Sequence[float] | None
    name: str | None
    engine: str | None

class SolveKeywords(TypedDict, total=False):
    budget: int | None
    solvers: Sequence[str | Solver | type[Solver]] | None
    time_limit: float | None
    max_trip_size: int | None
    seed: int | None
    co2_g_per_km: float | None
    settings: Settings | Sequence[Settings] | None
    objective: str | None
    trips: str | os.PathLike[str] | None

class StoreRunKeywords(TypedDict, total=False):
    model: str | None
    where: str | None
    uptake: float | str | None
    discount: float | None
    value_of_time: float | None
    value_of_time_spread: float | None
    tariff: Sequence[float] | None
    seed: int | None
    budget: int | None
    solvers: Sequence[str | Solver | type[Solver]] | None
    time_limit: float | None
    max_trip_size: int | None
    co2_g_per_km: float | None
    settings: Settings | Sequence[Settings] | None
    objective: str | None
    draws: int | None
    name: str | None

class StoreSimulateKeywords(TypedDict, total=False):
    taxis: OneInput | None
    fleet: int | str | None
    serve: float | None
    max_idle: float | None
    history: Passengers | None
    policy: str | Policy | type[Policy] | None
    batch: int | None
    pass_over: bool | None
    reposition: str | None
    margin: float | None
    notice: int | None
    booked_after: float | None
    noise: float | str | None
    walk: float | None
    walk_speed: float | None
    sharing_penalty: float | None
    anchor: Sequence[float] | None
    max_snap_m: float | None
    seed: int | None
    co2_g_per_km: float | None
    settings: Settings | Sequence[Settings] | None
    start: date | str | None
    end: date | str | None
    hours: Hours | None
    overlay: bool | None
    seeds: int | None
    uptake: float | str | None
    discount: float | None
    value_of_time: float | None
    value_of_time_spread: float | None
    tariff: Sequence[float] | None
    name: str | None

class StudyKeywords(TypedDict, total=False):
    uptake: float | str | Iterable[float | str] | None
    seeds: int | None
    sample: float | None
    designs: Mapping[str, Mapping[str, Any]] | None
    aim: str | None
    cost_km: float | None
    cost_hour: float | None
    cost_taxi: float | None
    discount: float | None
    value_of_time: float | None
    value_of_time_spread: float | None
    tariff: Sequence[float] | None
    taxis: OneInput | None
    fleet: int | str | None
    serve: float | None
    max_idle: float | None
    history: Passengers | None
    policy: str | Policy | type[Policy] | None
    batch: int | None
    pass_over: bool | None
    reposition: str | None
    margin: float | None
    notice: int | None
    booked_after: float | None
    noise: float | str | None
    walk: float | None
    walk_speed: float | None
    sharing_penalty: float | None
    anchor: Sequence[float] | None
    max_snap_m: float | None
    seed: int | None
    co2_g_per_km: float | None
    settings: Settings | Sequence[Settings] | None
    budget: int | None
    solvers: Sequence[str | Solver | type[Solver]] | None
    time_limit: float | None
    max_trip_size: int | None
    name: str | None
    engine: str | None
    scheduler: str | None

class SweepKeywords(TypedDict, total=False):
    model: str | None
    uptake: float | str | None
    discount: float | None
    value_of_time: float | None
    value_of_time_spread: float | None
    tariff: Sequence[float] | None
    seed: int | None
    budget: int | None
    solvers: Sequence[str | Solver | type[Solver]] | None
    time_limit: float | None
    max_trip_size: int | None
    co2_g_per_km: float | None
    settings: Settings | Sequence[Settings] | None
    objective: str | None
    taxis: OneInput | None
    fleet: int | str | None
    serve: float | None
    max_idle: float | None
    history: Passengers | None
    policy: str | Policy | type[Policy] | None
    batch: int | None
    pass_over: bool | None
    reposition: str | None
    margin: float | None
    notice: int | None
    booked_after: float | None
    noise: float | str | None
    walk: float | None
    walk_speed: float | None
    sharing_penalty: float | None
    anchor: Sequence[float] | None
    max_snap_m: float | None
    start: date | str | None
    end: date | str | None
    hours: Hours | None
    overlay: bool | None
    seeds: int | None
    scheduler: str | None

class VerifyKeywords(TypedDict, total=False):
    model: str | None
    taxis: OneInput | None
    notice: int | None
    booked_after: float | None
    noise: float | str | None
    walk: float | None
    walk_speed: float | None
    uptake: float | str | None
    discount: float | None
    value_of_time: float | None
    value_of_time_spread: float | None
    tariff: Sequence[float] | None
    seed: int | None
