"""Advice that several messages give, so that all of them give the same."""

#: To follow "Give". Every message about missing roads names both ways to get them.
ROADS = '`roads="osm"` to download the streets from OpenStreetMap, or `roads=PATH` for an extract or another network'
ROADS_IN_SHORT = '`roads="osm"`, or `roads=PATH`'
DETOURS_NEED_ROADS = f"The detour model needs roads. Give {ROADS}. Or for a rough estimate give `straight_lines`."
FLEETS_NEED_ROADS = f"A simulation needs roads, on which taxis can be turned and sent on. Give {ROADS}."
USE_AN_EXTRACT = (
    "Instead, download an extract of the region, such as a .osm.pbf from download.geofabrik.de, and give it as "
    "`roads=PATH`."
)
FARES = 'Name their column with `columns={"fare": NAME}`, or give `tariff=(BASE, PER_KM, PER_MINUTE)`.'
ASKED_TO_SHARE = 'If the input has a column for that, name it with `columns={"asked_to_share": NAME}`.'
STUDIES_NEED_ROADS = f"A study needs roads, since all its answers drive on the same ones. Give {ROADS}."
HISTORY = "Start with `start` after the input's first day, or give earlier rides with `history`."
TWO_WAY = "give `roads_two_way` if the streets are two-way and listed once"
