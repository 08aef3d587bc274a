"""Datasets, scenarios, plans, simulations and studies, kept in PostGIS and Neo4j."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from taxishare.api import read
from taxishare.files.exports import EXPORTS
from taxishare.files.folder import write_passengers
from taxishare.loader.options import Cleaning
from taxishare.loader.tables.typed import Stream
from taxishare.model.errors import check_choice
from taxishare.model.metadata import Metadata
from taxishare.model.offer import Offer
from taxishare.model.options.common import Selection
from taxishare.model.options.groups import takes
from taxishare.model.passengers import Passengers, checked_passengers
from taxishare.model.period import Period
from taxishare.model.registry import make_model
from taxishare.model.rules import DETOUR, MODEL_RULES, NO_DETOUR, Rules
from taxishare.model.support.stages import Progress, Stages
from taxishare.names import name_for
from taxishare.options.calls import GRAPH, READ, STORE_RUN, STORE_SIMULATE, STORE_SOLVE
from taxishare.options.plans import Drawing, Modelling, Restricting, RunOptions
from taxishare.options.running import checked_name
from taxishare.pipeline.graphs import Graphs, Request
from taxishare.pipeline.loading import load_or_append
from taxishare.pipeline.moving import back_up, restore
from taxishare.pipeline.planning import budget_of
from taxishare.pipeline.rebuilding import rebuild, stored_names
from taxishare.pipeline.replacing import check_same_rides, replacing
from taxishare.pipeline.simulation import simulate_as_given
from taxishare.pipeline.stored import stored_record
from taxishare.pipeline.storing import check_simulation_can_be_stored, run_and_store, solve_stored, store_simulation
from taxishare.pipeline.study.storing import drop_study
from taxishare.queries.library import Query, ask, library, library_query
from taxishare.queries.neo4j.conditions import check_condition
from taxishare.queries.pasting import without_values
from taxishare.queries.postgis.datasets import read_dataset
from taxishare.queries.postgis.locks import dataset_lock, locked
from taxishare.queries.postgis.own_tables import query_batches
from taxishare.queries.postgis.scenarios import delete_scenario, scenario_metadata
from taxishare.queries.servers.home import required_settings
from taxishare.queries.session import Session
from taxishare.result import Result, Simulation, result_of
from taxishare.results.record import RunRecord
from taxishare.upgrading.stores import in_store

if TYPE_CHECKING:
    from taxishare.options.keywords import (
        GraphKeywords,
        ReadKeywords,
        SolveKeywords,
        StoreRunKeywords,
        StoreSimulateKeywords,
    )


class Store:
    """The two databases. Each method connects, does all of its work or none, and disconnects.

    A setting that is not given comes from its TAXISHARE_ variable, else from `taxishare db up`.
    Where a method's dataset or scenario is None, the only stored one is meant.

    Args:
        postgis_url: Such as postgresql://USER:PASSWORD@HOST:5432/NAME.
        neo4j_url: Such as bolt://HOST:7687.
        neo4j_user, neo4j_password: Who logs in to Neo4j.
        neo4j_database: Which of its databases to use. By default the one that ends the URL, else the user's home.
    """

    def __init__(
        self,
        *,
        postgis_url: str | None = None,
        neo4j_url: str | None = None,
        neo4j_user: str | None = None,
        neo4j_password: str | None = None,
        neo4j_database: str | None = None,
    ) -> None:
        self._settings = required_settings(
            postgis_url=postgis_url,
            neo4j_url=neo4j_url,
            neo4j_user=neo4j_user,
            neo4j_password=neo4j_password,
            neo4j_database=neo4j_database,
        )

    @takes(STORE_RUN)
    def run(
        self,
        passengers: Passengers,
        rules: Rules | None = None,
        *,
        progress: Progress | None = None,
        **options: "Unpack[StoreRunKeywords]",
    ) -> Result:
        """`load`, `graph` and `solve` as one change, under one name. Of several draws, only the first is stored.

        Args:
            passengers, rules, progress: As in `taxishare.run`.
        """
        return self._run(passengers, rules, progress, options)

    def _run(
        self,
        passengers: Passengers,
        rules: Rules | None,
        progress: Progress | None,
        options: Mapping[str, Any],
        then: Callable[[RunRecord], object] | None = None,
    ) -> Result:
        passengers = checked_passengers(passengers).offered(Offer.among(options)).with_areas()
        model, draws = Modelling.among(options).model, Drawing.among(options).draws
        scenario, run_options = name_for(passengers, options.get("name")), RunOptions.for_model(model, options)
        stages = Stages(progress, read_s=passengers.read_s)
        sharing = make_model(passengers, rules, model, stages)
        where = Restricting.among(options).where
        return Result(
            run_and_store(
                self._settings, scenario, passengers, sharing, run_options, stages, draws=draws, where=where, then=then
            )
        )

    @takes(READ)
    def read_sql(
        self,
        query: str,
        *,
        cleaning: Cleaning | None = None,
        progress: Progress | None = None,
        **options: "Unpack[ReadKeywords]",
    ) -> Passengers:
        """As `taxishare.read`, from your own tables in PostGIS.

        Args:
            query: One SELECT, which runs read-only. Each of its shapes is taken to be in its own SRID.
            cleaning, progress: As in `taxishare.read`.
        """
        rows = Stream("sql", partial(query_batches, self._settings, query, has_crs="crs" in options))
        # Another draw would have to ask the server again, whose tables may have changed.
        return replace(read(rows, cleaning=cleaning, progress=progress, **options), redraw=None)

    def load(
        self, passengers: Passengers, *, name: str | None = None, append: bool = False, progress: Progress | None = None
    ) -> str:
        """Store a dataset, at its recorded times, and return its name.

        Args:
            passengers: What `taxishare.read` returns.
            name: By default the first input's. It replaces its namesake, whose scenarios keep their rides. The
                default does so only if that has the same rides.
            append: Add those of the rides that the dataset lacks, instead of replacing it. Its scenarios stay as they
                are. With no `name`, the only dataset is meant, unless one has the input's name.
            progress: As in `taxishare.read`.
        """
        rides, stages = checked_passengers(passengers), Stages(progress)
        work = partial(load_or_append, name=name_for(rides, name), rides=rides, stages=stages, appends=append)
        return in_store(self._settings, work)

    @takes(GRAPH)
    def graph(
        self,
        dataset: str | None = None,
        rules: Rules | None = None,
        *,
        progress: Progress | None = None,
        **options: "Unpack[GraphKeywords]",
    ) -> str:
        """Store a scenario with its share graph, and return its name, which by default is the dataset's.

        Args:
            dataset: The name of the dataset to select from.
            rules: The default rules if None.
            progress: As in `taxishare.read`.
        """
        terms, model, name = Offer.among(options), Modelling.among(options).model, options.get("name")
        selection, period = Selection.among(options), Period.among(options)
        limit, where = budget_of(RunOptions.among(options), "databases", model), Restricting.among(options).where

        def work(session: Session) -> str:
            stages, dataset_name = Stages(progress), session.find("dataset", dataset)["dataset"]
            scenario_name = checked_name(dataset_name if name is None else name)
            with (
                locked(session.postgis, dataset_lock(dataset_name), shared=True),
                replacing(session, scenario_name, session.changing(scenario_name, stages)),
            ):
                if where:
                    check_condition(session.graph, where)
                everyone = read_dataset(session.postgis, session.find("dataset", dataset_name))
                selected = everyone.rides.select(**vars(selection))
                if name is None:
                    check_same_rides(session, "scenario", scenario_name, selected)
                sharing = make_model(selected.offered(terms), rules, model, stages)
                sharing.check_density(limit, stages, needs_trips=False)
                Graphs(session, scenario_name, stages).add(sharing, Request(lambda: everyone, period, where), limit)
            return scenario_name

        return in_store(self._settings, work)

    @takes(STORE_SOLVE)
    def solve(
        self, scenario: str | None = None, *, progress: Progress | None = None, **options: "Unpack[SolveKeywords]"
    ) -> Result:
        """Solve a scenario and write back the plans, each replacing its solver's last.

        If Neo4j no longer holds the share graph as it was stored, it is built again first, with a warning.

        Args:
            scenario: Its name.
            progress: As in `taxishare.read`.
        """
        return Result(
            in_store(self._settings, partial(solve_stored, name=scenario, given=dict(options), stages=Stages(progress)))
        )

    @takes(STORE_SIMULATE)
    def simulate(
        self,
        passengers: Passengers,
        rules: Rules | None = None,
        *,
        progress: Progress | None = None,
        **options: "Unpack[StoreSimulateKeywords]",
    ) -> Simulation:
        """Simulate a fleet, and write what it did back, in place of the simulation of the same name.

        Args:
            passengers, rules, progress: As in `taxishare.simulate`.
        """
        stored_as = name_for(checked_passengers(passengers), options.get("name"))
        check_calls = partial(check_simulation_can_be_stored, self._settings, stored_as)
        simulated = simulate_as_given(passengers, rules, options, progress, check_calls)
        return Simulation(store_simulation(self._settings, stored_as, simulated))

    def result(self, scenario: str | None = None, *, simulation: bool = False) -> Result:
        """The stored `scenario` with its plans, or else the simulation of that name.

        Where both have the name, `simulation=True` asks for the simulation.
        """
        return in_store(self._settings, lambda session: result_of(stored_record(session, scenario, simulation)))

    def passengers(self, dataset: str | None = None) -> Passengers:
        """The rides of the stored `dataset`."""

        def work(session: Session) -> Passengers:
            with session.postgis.transaction(snapshot=True):
                return read_dataset(session.postgis, session.find("dataset", dataset)).rides.select()

        return in_store(self._settings, work)

    def export_dataset(
        self, dataset: str, folder: str | os.PathLike[str], formats: Iterable[str] = tuple(EXPORTS)
    ) -> list[Path]:
        """Write the rides of `dataset` to `folder`, in `formats` as `Result.export` does, and its dropped.csv."""
        return write_passengers(self.passengers(dataset), Path(folder), formats)

    @staticmethod
    def queries() -> pd.DataFrame:
        """The query library: each query's name, description, parameters with their defaults, and Cypher."""
        rows = [
            (name, query.description, {p.name: p.default for p in query.parameters if p.name != "scenario"}, query.text)
            for name, query in library().items()
        ]
        return pd.DataFrame(rows, columns=["query", "description", "parameters", "cypher"])

    def query(
        self,
        name: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        scenario: str | None = None,
        timeout: float = 30,
    ) -> pd.DataFrame:
        """Run a query of the library.

        Args:
            name: One of those that `queries` lists.
            parameters, scenario, timeout: As in `cypher`.
        """
        return self._ask(library_query(name), parameters, scenario, timeout)

    def cypher(
        self,
        text: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        scenario: str | None = None,
        timeout: float = 30,
    ) -> pd.DataFrame:
        """Run Cypher read-only, and return its rows. After EXPLAIN or PROFILE, their `attrs["plan"]` has the plan.

        Args:
            text: The query.
            parameters: A value for each of its parameters, by name.
            scenario: The name to bind `$scenario` to.
            timeout: The most seconds that it may take.
        """
        text, pasted = without_values(text)
        return self._ask(Query(text), {**pasted, **(parameters or {})}, scenario, timeout)

    def datasets(self) -> pd.DataFrame:
        """A row for each stored dataset."""
        rows = [
            row | vars(Metadata.from_saved(row["about"]))
            for row in self._rows("datasets.sql")
            if row["dataset"] is not None
        ]
        return pd.DataFrame(
            rows, columns=["dataset", "passengers", "timezone", "routes", "synthetic", "created", "ends"]
        )

    def scenarios(self) -> pd.DataFrame:
        """A row for each stored scenario. `dataset` is null where that has since been replaced or dropped.

        The rules of the other model are null too.
        """
        rows = [vars(scenario_metadata(row)) | row | row["rules"] for row in self._rows("scenarios.sql")]
        columns = ["scenario", "dataset", "passengers", "edges", "start_date", "end_date", "overlay", "routes"]
        columns += [*MODEL_RULES[NO_DETOUR], "created", "model", "hours", "ends", *MODEL_RULES[DETOUR]]
        table = pd.DataFrame(rows, columns=list(dict.fromkeys(columns)))
        return table.assign(
            uptake_pct=[Offer.from_saved(row["offer"]).uptake for row in rows], where=[row["condition"] for row in rows]
        )

    def plans(self) -> pd.DataFrame:
        """A row for each stored plan."""
        rows = [row | row["measures"] for row in self._rows("plans.sql")]
        columns = [
            "scenario",
            "solver",
            "trips",
            "vehicle_km",
            "fleet",
            "lower_bound",
            "status",
            "created",
            "lower_bound_km",
            "bound_covers",
        ]
        return pd.DataFrame(rows, columns=columns).astype({"lower_bound": "Int64"})

    def simulations(self) -> pd.DataFrame:
        """A row for each stored simulation."""
        rows = [row["summary"]["options"] | row for row in self._rows("simulations.sql")]
        columns = ["scenario", "fleet", "policy", "reposition", "notice", "served", "refused", "vehicle_km", "empty_km"]
        table = pd.DataFrame(rows, columns=[*columns, "created"])
        return table.assign(uptake_pct=[row["summary"].get("uptake_pct", Offer.uptake) for row in rows])

    def studies(self) -> pd.DataFrame:
        """A row for each stored study, with the figures of its headline. The query `study_answers` has the rest."""
        columns = ["study", "dataset", "rides", "uptake_pct", "all_km_saved_pct", "all_km_saved_pct_low"]
        columns += [
            "all_km_saved_pct_high",
            "ceiling_pct",
            "taxis_saved",
            "break_even_discount_pct",
            "recommended",
            "created",
        ]
        return pd.DataFrame([row["figures"] | row for row in self._rows("studies.sql")], columns=columns)

    def drop_dataset(self, dataset: str) -> None:
        """Delete `dataset`. Scenarios built on it keep their rides until they are dropped too."""

        def work(session: Session) -> None:
            with locked(session.postgis, dataset_lock(dataset)), session.postgis.transaction():
                session.find("dataset", checked_name(dataset))
                session.postgis.run("unname_dataset.sql", dataset=dataset)
                session.postgis.run("prune_datasets.sql")

        in_store(self._settings, work)

    def drop_scenario(self, scenario: str) -> None:
        """Delete `scenario`, with its graph and plans."""

        def work(session: Session) -> None:
            with session.changing(checked_name(scenario), Stages(), drops=True):
                session.find("scenario", scenario)
                delete_scenario(session.postgis, scenario)

        in_store(self._settings, work)

    def drop_plan(self, scenario: str, solver: str) -> None:
        """Delete the plan that `solver` made for `scenario`."""

        def work(session: Session) -> None:
            with session.changing(checked_name(scenario), Stages(), drops=True):
                session.find("scenario", scenario)
                check_choice("plan", solver, [plan["solver"] for plan in session.plans(scenario)])
                session.postgis.run("delete_plans.sql", scenario=scenario, solver=solver)

        in_store(self._settings, work)

    def drop_simulation(self, scenario: str) -> None:
        """Delete the simulation that is stored under the name `scenario`."""

        def work(session: Session) -> None:
            with session.changing(checked_name(scenario), Stages(), drops=True):
                session.find("simulation", scenario)
                session.postgis.run("delete_simulation.sql", scenario=scenario)

        in_store(self._settings, work)

    def drop_study(self, study: str) -> None:
        """Delete `study` with its parts and its dataset."""
        in_store(self._settings, partial(drop_study, name=checked_name(study)))

    def backup(self, path: str | os.PathLike[str]) -> dict[str, list[str]]:
        """Write all that is stored, with what was added to it in Neo4j, to a new file at `path`.

        Returns:
            The names of the datasets, scenarios, simulations and studies in it, by kind.
        """
        return back_up(self._settings, Path(path).expanduser())

    def restore(
        self, path: str | os.PathLike[str], *, replace: bool = False, progress: Progress | None = None
    ) -> dict[str, list[str]]:
        """Fill both databases from the backup at `path`, and return what `backup` did.

        Args:
            replace: Delete all that is stored first. Without it, the store must be empty.
            progress: As in `taxishare.read`.
        """
        return restore(self._settings, Path(path).expanduser(), Stages(progress), replace=replace)

    def rebuild(self, *, progress: Progress | None = None) -> int:
        """Write to Neo4j again, from PostGIS, each graph, plan, simulation and study of which it lacks any part.

        Args:
            progress: As in `taxishare.read`.

        Returns:
            How many those were.
        """
        names, stages = in_store(self._settings, stored_names), Stages(progress)
        return sum(in_store(self._settings, partial(rebuild, name=name, stages=stages)) for name in names)

    def claim(self, *scenarios: str) -> int:
        """Take over from another PostGIS database what Neo4j holds, as after moving this one with a dump.

        The graphs, plans and simulations that this database lists become its own, so that it may replace and drop them.

        Args:
            scenarios: Names under which whatever else Neo4j holds is deleted, so that they can be used again.

        Returns:
            How many graphs, plans and simulations were taken over or deleted.
        """
        return in_store(self._settings, lambda session: session.builds.claim(scenarios))

    def _ask(self, query: Query, given: Mapping[str, Any] | None, scenario: str | None, timeout: float) -> pd.DataFrame:
        return in_store(self._settings, lambda session: ask(session, query, scenario, given or {}, timeout))

    def _rows(self, file: str) -> list[dict[str, Any]]:
        return in_store(self._settings, lambda session: session.postgis.run(file))
