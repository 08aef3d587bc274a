"""A study in the databases: its figures, its one dataset, and each part as a scenario or a simulation."""

from collections.abc import Iterable
from contextvars import Context

from taxishare.model.passengers import Passengers
from taxishare.model.rules import NO_DETOUR
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Stages
from taxishare.names import Name
from taxishare.options.plans import RunOptions
from taxishare.options.running import checked_name
from taxishare.pipeline.graphs import Request
from taxishare.pipeline.loading import load
from taxishare.pipeline.replacing import check_same_rides, replacing
from taxishare.pipeline.storing import check_early, check_simulation_can_be_stored, solve_new, store_simulation
from taxishare.pipeline.study.designs import FLEET, Design
from taxishare.pipeline.study.record import StudyRecord
from taxishare.queries.postgis.datasets import Dataset
from taxishare.queries.postgis.locks import dataset_lock, locked
from taxishare.queries.postgis.scenarios import delete_scenario
from taxishare.queries.servers.home import required_settings
from taxishare.queries.session import Session
from taxishare.queries.studies import PartRow, read_parts, write_study
from taxishare.report.study_summary import summary_of_study
from taxishare.results.record import FleetRecord, RunRecord
from taxishare.upgrading.stores import in_store


class StoredStudy:
    def __init__(self, name: Name, designs: Iterable[Design], *, must_store: bool) -> None:
        """Unless it `must_store` them, plans that are too dense for Neo4j are left to the embedded engine."""
        self._settings, self._name, self.must_store = required_settings(), name, must_store
        self._dataset_name = f"{name.text}-study"
        self._dataset: Dataset
        checked_name(f"{name.text}-{max(['no-detour-100', *(design.part.name for design in designs)], key=len)}")
        # Both servers must answer first, so that nothing is simulated in vain.
        in_store(self._settings, lambda session: session.builds.check_name_is_ours(name.text))

    def load(self, rides: Passengers, digest: str, stages: Stages) -> None:
        """Store the rides that all parts share, unless an earlier study has stored those with this `digest`."""

        def work(session: Session) -> Dataset:
            postgis, name = session.postgis, self._dataset_name
            with locked(postgis, dataset_lock(name)), replacing(session, name, postgis.transaction()):
                if (row := session.listed("dataset").get(name)) and row["digest"] == digest:
                    return Dataset.just_loaded(row["dataset_key"], rides)
                if not self._name.is_given:
                    check_same_rides(session, "dataset", name, rides)
                dataset = load(session, name, rides, stages, digest)
                postgis.run("prune_datasets.sql")
                return dataset

        self._dataset = in_store(self._settings, work)

    def run(self, name: str, model: SharingModel, options: RunOptions, stages: Stages) -> RunRecord:
        def work(session: Session) -> RunRecord:
            with replacing(session, name, session.changing(name, stages)):
                if not self._name.is_given:
                    check_same_rides(session, "scenario", name, self._dataset.rides)
                check_early(session, model, None, options, stages)
                request = Request(lambda: self._dataset, along_legs=model.name == NO_DETOUR)
                return solve_new(session, name, model, request, options, stages)

        return in_store(self._settings, work)

    def check_simulation(self, name: str, calls: Passengers) -> None:
        check_simulation_can_be_stored(self._settings, Name(name, self._name.is_given), calls)

    def simulation(self, record: FleetRecord) -> FleetRecord:
        return store_simulation(self._settings, Name(record.scenario, self._name.is_given), record)

    def version_of(self, name: str, answer: str) -> list[object]:
        """What the databases hold of a part. One that was dropped or replaced there is made again."""

        def work(session: Session) -> list[object]:
            row = session.listed("simulation" if answer == FLEET else "scenario").get(name)
            plans = [] if answer == FLEET else session.plans(name)
            # Not by their builds, which are new wherever a backup is restored.
            stored_at = [found["created"].isoformat() for found in (row, *plans) if found]
            return [*stored_at, answer == FLEET or self._dataset.key]

        return ["databases", self.must_store, *in_store(self._settings, work)]

    def finish(self, study: StudyRecord) -> None:
        """Store its figures, in place of those of its namesake."""
        name, summary = self._name.text, Context().run(summary_of_study, study)
        parts = []
        for part, record in study.parts.items():
            stored_as = record.scenario if record.engine == "databases" else None
            scenario, simulation = (None, stored_as) if part.answer == FLEET else (stored_as, None)
            is_shown = part in study.asked_for or part == study.options.ceiling
            parts.append(
                PartRow(
                    part.answer,
                    part.uptake,
                    study.rows[part]["design"],
                    record.scenario,
                    scenario,
                    simulation,
                    study.rows[part] if is_shown else None,
                )
            )
        row = {
            "study": name,
            "dataset": self._dataset_name,
            "dataset_key": self._dataset.key,
            "rides": len(study.rides),
            "uptake_pct": float(study.featured.part.uptake),
            "ceiling_pct": summary["ceiling"]["all_km_saved_pct"],
            "headline": " ".join(summary["headline"]),
            "figures": study.fleet,
            "recommended": summary["recommended"],
            "summary": summary,
        }

        def work(session: Session) -> None:
            with replacing(session, name, session.changing(name, study.stages)):
                write_study(session.postgis, session.builds, row, parts)

        in_store(self._settings, work)


def drop_study(session: Session, name: str) -> None:
    """Its own row goes last, so that this can be repeated if it is interrupted."""
    postgis, row = session.postgis, session.find("study", name)
    for part in read_parts(postgis, name):
        with session.changing(part.part, Stages(), drops=True):
            if part.scenario:
                delete_scenario(postgis, part.scenario)
            if part.simulation:
                postgis.run("delete_simulation.sql", scenario=part.simulation)
    with locked(postgis, dataset_lock(f"{name}-study")), session.changing(name, Stages(), drops=True):
        postgis.run("delete_study.sql", study=name)
        if session.listed("dataset").get(row["dataset"], {}).get("dataset_key") == row["dataset_key"]:
            postgis.run("unname_dataset.sql", dataset=row["dataset"])
