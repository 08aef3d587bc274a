"""The feasible trips that Cypher has listed, kept so that an unchanged share graph is not gone through again."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from taxishare.model.support.compute import blocks, offsets_of
from taxishare.model.trips import Trips
from taxishare.queries.postgis.client import Postgis

_TRIPS_IN_A_PART = 500_000


@dataclass(frozen=True)
class ListedTrips:
    """Those of up to `max_trip_size` in one `build` of a share graph."""

    postgis: Postgis
    scenario: str
    build: str
    max_trip_size: int | None

    def are_within(self, most_orders: int) -> bool:
        """Whether they have been listed, from no more boarding orders than so many."""
        return any(row["orders"] <= most_orders for row in self._parts())

    def read(self) -> Trips | None:
        parts = []
        for row in self._parts():
            packed = self.postgis.run("listed_trips_part.sql", scenario=self.scenario, part=row["part"])[0]["packed"]
            numbers = np.frombuffer(pa.CompressedInputStream(pa.BufferReader(packed), "zstd").read(), "<i4")
            sizes, distance_m, members = np.split(numbers[1:], [numbers[0], 2 * numbers[0]])
            part = Trips(offsets_of(sizes), members, distance_m)
            parts.append(part.take(np.flatnonzero(sizes <= self.max_trip_size)) if self.max_trip_size else part)
        return Trips.concat(parts) if parts else None

    def write(self, trips: Trips, orders: int) -> None:
        for number, (start, stop) in enumerate(blocks(len(trips), _TRIPS_IN_A_PART)):
            part, sink = trips.part(start, stop), pa.BufferOutputStream()
            with pa.CompressedOutputStream(sink, "zstd") as packed:
                for column in ([len(part)], part.sizes, part.distance_m, part.members):
                    packed.write(np.asarray(column, "<i4"))
            own = {"orders": orders, "part": number, "packed": sink.getvalue().to_pybytes()}
            self.postgis.run("add_listed_trips.sql", **self._key, **own)

    @property
    def _key(self) -> dict[str, Any]:
        return {"scenario": self.scenario, "build": self.build, "max_trip_size": self.max_trip_size}

    def _parts(self) -> list[dict[str, Any]]:
        return self.postgis.run("listed_trips.sql", **self._key)
