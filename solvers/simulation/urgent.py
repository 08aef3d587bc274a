"""Under the `batch` policy, answering at once those calls that could not wait for their batch.

The dispatcher knows every itinerary, and so where each taxi will be at the next batch. A call that none of them could
take by then is offered to the taxis as they are now. Like any accepted call, it may still move to another taxi.
"""

import numpy as np

from taxishare.model.legs.lookup import Legs
from taxishare.model.legs.time_windows import BOARD_BY
from taxishare.model.shifts import OFF_DUTY, TAXIS_BUSY, TOO_LATE
from taxishare.model.stops import NOBODY
from taxishare.model.support.compute import Array, lean_kernel
from taxishare.solvers.simulation.driving import advance_taxi
from taxishare.solvers.simulation.insertion import answer_at_once, fits_any
from taxishare.solvers.simulation.itineraries import copy_stops
from taxishare.solvers.simulation.state import LOG_ROW, FleetState


def preview_of(fleet: FleetState) -> FleetState:
    """A second fleet, which can be driven ahead of `fleet` without changing it.

    Its log is never read. It knows nothing of the traffic, so its taxis drive as planned.
    """
    return fleet._replace(
        calls=fleet.calls.copy(),
        taxis=fleet.taxis.copy(),
        itineraries=fleet.itineraries.copy(),
        log=np.zeros(fleet.itineraries.shape[1], LOG_ROW),
        logged=np.zeros(1, np.int64),
        traffic=fleet.traffic[:0],
    )


@lean_kernel
def answer_urgent(legs: Legs, fleet: FleetState, preview: FleetState, callers: Array, ticks: Array, batch: int) -> None:
    """Answer at once, at the `ticks` of their calls, those callers whom no taxi could take at the tick `batch`."""
    for number in fleet.active:
        _drive_ahead(legs, fleet, preview, number, batch)
    for order in range(len(callers)):
        call = preview.calls[callers[order]] = fleet.calls[callers[order]]
        preview.calls[callers[order]].told = batch
        if fits_any(legs, preview, callers[order]):
            # If she is refused after all, it is because others were given that place.
            call.reason = TAXIS_BUSY
        else:
            answer_at_once(legs, fleet, callers[order : order + 1], ticks[order : order + 1])
            if call.taxi != NOBODY:
                _drive_ahead(legs, fleet, preview, call.taxi, batch)
            elif fleet.windows[callers[order], BOARD_BY] < batch and call.reason != OFF_DUTY:
                call.reason = TOO_LATE


@lean_kernel
def _drive_ahead(legs: Legs, fleet: FleetState, preview: FleetState, number: int, tick: int) -> None:
    """Put a taxi in the preview as it will be at a later tick."""
    stops = fleet.itineraries[number]
    preview.taxis[number], preview.logged[0] = fleet.taxis[number], 0
    copy_stops(stops, preview.itineraries[number])
    for stop in stops[1 : stops[0].later + 1]:
        preview.calls[stop.who] = fleet.calls[stop.who]
    advance_taxi(legs, preview, number, tick)
