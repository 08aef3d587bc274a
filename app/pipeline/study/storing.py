"""A study's parts in the databases, each as a scenario or a simulation of its own."""

from taxishare.model.passengers import Passengers
from taxishare.model.sharing import SharingModel
from taxishare.model.support.stages import Stages
from taxishare.names import Name
from taxishare.options.plans import RunOptions
from taxishare.pipeline.storing import check_simulation_can_be_stored, run_and_store, store_simulation
from taxishare.pipeline.study.setup import FLEET
from taxishare.queries.servers.home import required_settings
from taxishare.queries.session import Session, in_session
from taxishare.results.record import FleetRecord, RunRecord


class StoredParts:
    def __init__(self, is_named: bool) -> None:
        """`is_named` says whether the user gave the study's name."""
        self._settings, self._is_named = required_settings(), is_named
        # Both servers must answer first, so that nothing is simulated in vain.
        in_session(self._settings, lambda session: None)

    def run(
        self, name: str, as_read: Passengers, model: SharingModel, options: RunOptions, stages: Stages
    ) -> RunRecord:
        return run_and_store(self._settings, Name(name, self._is_named), as_read, model, options, stages)

    def check_simulation(self, name: str, calls: Passengers) -> None:
        check_simulation_can_be_stored(self._settings, Name(name, self._is_named), calls)

    def simulation(self, record: FleetRecord) -> FleetRecord:
        return store_simulation(self._settings, Name(record.scenario, self._is_named), record)

    def version_of(self, name: str, answer: str) -> list[str]:
        """The builds that the databases hold of a part. A part that was dropped or replaced there is made again."""

        def builds(session: Session) -> list[str]:
            row = session.listed("simulation" if answer == FLEET else "scenario").get(name)
            plans = [] if answer == FLEET else session.plans(name)
            return [found["build"] for found in (row, *plans) if found]

        return ["databases", *in_session(self._settings, builds)]
