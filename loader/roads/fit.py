"""How well some roads fit the rides, and what to tell the user where they do not."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from taxishare.loader.columns import systems
from taxishare.loader.findings import Findings
from taxishare.loader.options import Cleaning, ReadOptions
from taxishare.loader.roads.network import Roads
from taxishare.loader.roads.streets import FASTEST_MPS
from taxishare.model import hints
from taxishare.model.caveats import Code
from taxishare.model.network import Network
from taxishare.model.support.compute import Array
from taxishare.model.support.projection import points_to_degrees, points_to_metres

#: The main part of a network is worth a note if it has less than the first of these shares of the nodes, and a
#: caveat if it has less than the second.
_MOSTLY_CONNECTED, _MOSTLY_LOST = 0.8, 0.5
#: Roads that seem slower than this have their times in some other unit. Jams are slow, so it is below walking pace.
_CRAWL_MPS = 0.5
_MOST_ENDS_COMPARED, _NEAR_EDGES = 2000, 12
#: Ends fit the roads clearly better in another system if they are on average this share as far from them, and the gain
#: is at least so many metres and so many standard errors. An end farther off than the last says no more than that.
_BETTER_SHARE, _BETTER_M, _BETTER_ERRORS, _FAR_M = 0.7, 5, 3, 300


def judge_roads(roads: Roads, ends_m: Array, options: ReadOptions, epsg: int) -> Findings:
    """`ends_m` (ends, 2) are those of the rides that passed cleaning, or of a fair sample of them."""
    streets, network, within_m = roads.streets, roads.joined.network, options.cleaning.max_snap_m
    found = Findings(
        notes=[f"{roads.name} {note}" for note in streets.notes],
        doubts=[replace(doubt, subject=roads.name) for doubt in streets.doubts],
    )
    away_m = network.snap(ends_m)[0]
    off_m = ends_m[away_m > within_m]
    _on_connections(roads, 2 * roads.are_cut_off(off_m, within_m).sum() > len(off_m), found)
    if roads.box and 2 * (~roads.box.holds(*points_to_degrees(off_m, epsg).T)).sum() > len(off_m):
        found.remedies["off_network"] = "give `area=(W, S, E, N)` with a box that holds them"
        found.notes.append(
            f"{roads.name} was read within {roads.box}, which leaves out the few rides that lie far from the others. "
            "To read a larger box, give it with `area`."
        )
    if (moved_m := away_m[(away_m > Cleaning.max_snap_m) & (away_m <= within_m)]).size:
        share = len(moved_m) / len(ends_m)
        found.doubts.append(Code.ENDS_MOVED_FAR(share=share, usual_m=Cleaning.max_snap_m, most_m=moved_m.max()))
    _on_speeds(roads, found)
    _on_chinese_systems(network, ends_m, options.crs, epsg, found)
    return found


def _on_connections(roads: Roads, loses_rides: bool, found: Findings) -> None:
    """`loses_rides` says whether most ends that are off the network lie by the roads that were left out."""
    joined, two_way = roads.joined, hints.TWO_WAY
    if not joined.has_ways_back:
        found.remedies["no_path"] = f"{two_way}. As it is, no edge leads back, so the roads are not strongly connected"
    # Would most of what is lost come back?
    is_one_way = 2 * (joined.share_if_two_way - joined.share_kept) > 1 - joined.share_kept
    is_much_lost = joined.share_kept < _MOSTLY_CONNECTED
    if is_much_lost:
        doubt = (Code.ONE_WAY_PIECES if is_one_way else Code.SEPARATE_PIECES)(roads.name, share=joined.share_kept)
        if joined.share_kept < _MOSTLY_LOST:
            found.doubts.append(doubt)
        else:
            found.notes.append(str(doubt))
    if loses_rides:
        rejoin = (
            f"give roads that join their streets to the rest both ways, which these do not ({hints.ROADS_IN_SHORT})"
        )
        found.remedies["off_network"] = two_way if is_one_way and is_much_lost else rejoin


def _on_speeds(roads: Roads, found: Findings) -> None:
    network = roads.joined.network
    seconds = network.travel_s.mean(axis=1)
    if (is_timed := seconds > 0).any():
        speed_mps = np.median(network.lengths.data[is_timed] / seconds[is_timed])
        if not _CRAWL_MPS < speed_mps < FASTEST_MPS:
            found.questions.append(
                f"By the times or speeds of {roads.name}, its usual road is driven at {3.6 * speed_mps:,.1f} km/h. "
                "Check their unit. In a table, travel_time is in seconds and travel_min in minutes."
            )


def _on_chinese_systems(network: Network, ends_m: Array, crs: str | int | None, epsg: int, found: Findings) -> None:
    given = systems.chinese_system(crs)
    lon, lat = points_to_degrees(np.unique(ends_m.round(), axis=0), epsg).T
    if len(lon) < 2 or not systems.CHINA.holds(lon, lat).any() or not (given or systems.is_plain_degrees(crs)):
        return
    step = len(lon) // _MOST_ENDS_COMPARED + 1
    x, y = systems.in_chinese_system(lon[::step], lat[::step], given) if given else (lon[::step], lat[::step])
    readings = {None: (x, y)} | {name: systems.in_wgs84(x, y, name) for name in (systems.GCJ_02, systems.BD_09)}
    points_m = points_to_metres(np.vstack([np.column_stack(reading) for reading in readings.values()]), epsg)
    away_m = dict(zip(readings, _from_edges_m(network, points_m).clip(max=_FAR_M).reshape(3, -1), strict=True))
    best = min(away_m, key=lambda name: away_m[name].mean())
    gain_m = away_m[given] - away_m[best]
    is_clear = gain_m.mean() > max(_BETTER_M, _BETTER_ERRORS * gain_m.std(ddof=1) / np.sqrt(len(gain_m)))
    if is_clear and away_m[best].mean() < _BETTER_SHARE * away_m[given].mean():
        advice = f'give `crs="{best}"`' if best else "leave out `crs`"
        found.remedies["off_network"] = f"{advice}, with which they fit the roads better"
        doubt = Code.OTHER_SYSTEM(crs=best, then_m=away_m[best].mean(), now_m=away_m[given].mean(), remedy=advice)
        if crs is None:
            found.questions.append(f'{doubt} If they are in plain degrees after all, confirm with `crs="EPSG:4326"`.')
        else:
            found.doubts.append(doubt)


def _from_edges_m(network: Network, points_m: Array) -> Array:
    """How far each point is from the nearest edge. Nodes are too far apart to tell a road from the block beside it."""
    edges = network.lengths.tocoo()
    starts, ends = network.nodes[edges.row], network.nodes[edges.col]
    near = np.asarray(KDTree((starts + ends) / 2).query(points_m, np.arange(min(_NEAR_EDGES, len(starts))) + 1)[1])
    along, offset = (ends - starts)[near], points_m[:, None] - starts[near]
    share = ((offset * along).sum(axis=2) / (along**2).sum(axis=2).clip(1e-9)).clip(0, 1)
    return np.asarray(np.linalg.norm(offset - share[..., None] * along, axis=2).min(axis=1))
