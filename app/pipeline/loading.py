"""Rides into a dataset: as a new one, or added to those that it has."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from taxishare.loader.appending.identities import given_ids, settled
from taxishare.loader.appending.matching import check_alike, in_metres_of, joint_metadata, wider_network
from taxishare.loader.appending.stitching import borders_of, packed_borders, stitched
from taxishare.loader.options import Cleaning
from taxishare.model.areas import Areas
from taxishare.model.attributes import common_type
from taxishare.model.dropped import notes_on_dropped
from taxishare.model.passengers import Passengers
from taxishare.model.support.compute import Array
from taxishare.model.support.stages import Stages, no_report
from taxishare.names import Name
from taxishare.pipeline.replacing import check_same_rides, replacing
from taxishare.queries.postgis.areas import write_areas
from taxishare.queries.postgis.datasets import Dataset, Near, about, read_dataset, write_dataset, write_rides
from taxishare.queries.postgis.locks import dataset_lock, locked
from taxishare.queries.session import Session

log = logging.getLogger("taxishare")


def load_or_append(session: Session, name: Name, rides: Passengers, stages: Stages, *, appends: bool) -> str:
    """As one change. Returns the dataset's name."""
    postgis, dataset = session.postgis, name.text
    if appends and not name.is_given and (listed := session.listed("dataset")) and dataset not in listed:
        dataset = session.find("dataset", None)["dataset"]
    with locked(postgis, dataset_lock(dataset)), replacing(session, dataset, postgis.transaction()):
        if appends and (row := session.listed("dataset").get(dataset)):
            added, known = _append(session, row, rides, stages)
            log.warning(
                "Rides added to the dataset %r: %s. It had %s of these already.", dataset, f"{added:,}", f"{known:,}"
            )
            return dataset
        if appends:
            log.warning("There was no dataset %r to add to, so these rides begin it.", dataset)
        elif not name.is_given:
            check_same_rides(session, "dataset", dataset, rides)
        load(session, dataset, rides, stages)
        postgis.run("prune_datasets.sql")
    return dataset


def load(session: Session, name: str, rides: Passengers, stages: Stages, digest: str | None = None) -> Dataset:
    """In the open transaction, in place of its namesake."""
    with stages.stage("load") as report:
        return write_dataset(session.postgis, name, rides, report, packed_borders(borders_of(rides)), digest)


def _append(session: Session, row: dict[str, Any], new: Passengers, stages: Stages) -> tuple[int, int]:
    """Only the dataset's rides near the new ones are read. Returns how many it gains, and how many it had already."""
    postgis, key, load_number = session.postgis, row["dataset_key"], row["loads"] + 1
    with stages.stage("load") as report:
        new = in_metres_of(new if not new.metadata.overlay else new.select(), row["about"]["epsg"])
        cleaning = new.joints.options.cleaning if new.joints else Cleaning()
        near = Near(
            int(new.recorded_s.min() - cleaning.max_duration_s), int((new.recorded_s + new.duration_s).max()), []
        )

        # 1. Rides that a border has cut in two give way to the whole.
        (borders,) = postgis.run("borders.sql", dataset_key=key)
        packed = borders["borders"] and bytes(borders["borders"])
        cut = stitched(lambda: read_dataset(postgis, row, near).rides, packed, new)
        dataset = read_dataset(postgis, row, near._replace(ids=[*given_ids(new), *cut.stored_parts]))
        stored = dataset.rides
        check_alike(stored, new, row["dataset"])
        network = wider_network(stored.network, new.network, row["dataset"])
        rest, rides_left, rejects_left = _without(stored, cut.stored_parts)
        pieces = [_without(new, cut.new_parts)[0], *([] if cut.whole is None else [cut.whole])]

        # 2. No ride comes twice, and no id.
        found = settled(rest, pieces, keep_duplicates=bool(new.joints and new.joints.options.keep_duplicates))
        staying, rejects_staying = np.delete(rides_left, found.rides_gone), np.delete(rejects_left, found.rejects_gone)
        gone = np.delete(np.arange(len(stored)), staying)
        count = row["passengers"] - len(gone) + sum(map(len, found.parts))
        rejects = pd.concat([stored.rejects.iloc[rejects_staying], *(part.rejects for part in found.parts)])

        # 3. What the dataset now says of itself.
        added = count - row["passengers"] + len(rejects) - len(stored.rejects)
        metadata = joint_metadata(stored.metadata, new.metadata, added)
        unreadable = int((found.parts[1].rejects["reason"] == "unreadable").sum())
        metadata = replace(
            metadata, unreadable_fixes=metadata.unreadable_fixes + min(unreadable, new.metadata.unreadable_fixes)
        )
        metadata = replace(metadata, dropped_notes=notes_on_dropped(rejects, count, metadata))
        types = {
            name: common_type([kind, new.attributes.types[name]]) for name, kind in stored.attributes.types.items()
        }
        postgis.run(
            "begin_load.sql",
            dataset_key=key,
            loads=load_number,
            passengers=count,
            about=about(metadata, types),
            borders=cut.borders,
            rides=dataset.numbers[gone].tolist(),
            ids=stored.ids[gone].tolist(),
            dropped=np.delete(dataset.dropped_numbers, rejects_staying).tolist(),
        )
        known_areas = set() if stored.areas is None else {*stored.areas.names}
        for number, part in enumerate(found.parts):
            part = replace(part, areas=part.areas_in_use if stored.areas and len(part) else None)
            if part.areas and (is_new := np.array([name not in known_areas for name in part.areas.names])).any():
                write_areas(
                    postgis,
                    "areas",
                    {"dataset_key": key},
                    Areas(part.areas.names[is_new], part.areas.shapes[is_new], np.zeros(0)),
                )
                known_areas.update(part.areas.names)
            part = replace(part, attributes=part.attributes.as_types(types))
            write_rides(postgis, key, load_number, part, report if number == 1 else no_report)
        if network is not None:
            postgis.run("add_network.sql", dataset_key=key, loads=load_number, packed=network.to_bytes())
    return count - row["passengers"], found.known


def _without(rides: Passengers, ids: set[str]) -> tuple[Passengers, Array, Array]:
    """The others, and the positions of those that are kept and of those that are dropped."""
    kept, dropped = (
        np.flatnonzero(~pd.Index(own, dtype=object).isin(ids)) for own in (rides.ids, rides.rejects["passenger"])
    )
    return replace(rides.take(kept), rejects=rides.rejects.iloc[dropped].reset_index(drop=True)), kept, dropped
