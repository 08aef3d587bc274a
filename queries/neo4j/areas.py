"""Areas into Neo4j, for a scenario's rides and for a simulation's calls alike."""

import hashlib
from typing import Any

import numpy as np

from taxishare.model.areas import Areas
from taxishare.model.support.compute import blocks
from taxishare.queries.builds import Builds
from taxishare.queries.neo4j.client import BATCH_ROWS


def digest_of(areas: Areas) -> str:
    """Of all that `StagedAreas` writes of them."""
    written = ascii(areas.names.tolist()).encode() + areas.middles.tobytes() + areas.of_rides.tobytes()
    return hashlib.blake2b(written, digest_size=8).hexdigest()


class StagedAreas:
    def __init__(self, builds: Builds, build: str, of: str, areas: Areas) -> None:
        """Writes them. `of` is "scenario" or "simulation"."""
        lon, lat = np.where(np.isnan(areas.middles), None, areas.middles).T  # type: ignore[call-overload]
        pickups, dropoffs = (np.bincount(ends, minlength=len(areas.names)) for ends in areas.of_rides.T)
        columns = {"name": areas.names, "lon": lon, "lat": lat, "pickups": pickups, "dropoffs": dropoffs}
        created = []
        for start, stop in blocks(len(areas.names), BATCH_ROWS):
            batch = {name: column[start:stop].tolist() for name, column in columns.items()}
            created += builds.stage(build, "add_areas.cypher", stop - start, batch | {"of": of})
        self._nodes, self._of_rides = list(zip(created, areas.names.tolist(), strict=True)), areas.of_rides

    def of(self, rides: slice) -> dict[str, Any]:
        """`$areas` has the element id and name of each that these rides use. Their ends are positions in that list."""
        used, ends = np.unique(self._of_rides[rides].ravel(), return_inverse=True)
        areas = [self._nodes[area] for area in used]
        return {"areas": areas, "starts_in": ends[::2].tolist(), "ends_in": ends[1::2].tolist()}
