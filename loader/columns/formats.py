"""The column names and published formats that are recognised. `names.py` finds other names by their words."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field


def _ends(prefixes: str, suffixes: str) -> str:
    pairs = [(prefix, suffix) for prefix in prefixes.split() for suffix in suffixes.split()]
    return " ".join(f"{prefix}{suffix} {suffix}{prefix}" for prefix, suffix in pairs)


def _zones(prefixes: str) -> str:
    """All names of one kind of zone come before any of the next, so that both ends take the same kind."""
    return " ".join(_ends(prefixes, kind) for kind in _ZONE.split())


_PICKUP = "pickup pickupcentroid origin start tripstart from orig pu o"
_DROPOFF = "dropoff dropoffcentroid destination dest end tripend to drop arrival do d"
_LON, _LAT = "longitude lon lng long x", "latitude lat y"
_WHEN = "datetime timestamp time ts at"
# Census tracts come last: Chicago leaves most of them blank.
_ZONE = "locationid zoneid zone taxizone communityarea taz areaid censustract"

_PLACE = "location point centroidlocation centroid position geometry geom wkt coordinates node nodeid nodeindex"
_TRAVEL = "duration tripduration rideduration triptime ridetime traveltime invehicletraveltime invehicletime"
_UNITS = (
    "s sec secs seconds insec insecs inseconds min mins minutes inmin inmins inminutes ms millis milliseconds h hours"
)
_WITH_UNITS = " ".join(name + unit for name in _TRAVEL.split() for unit in _UNITS.split())
#: MDS and others keep each end in an object, which gives names such as start_location.lat.
_PICKUP_OBJECT, _DROPOFF_OBJECT = "startlocation pickuplocation", "endlocation dropofflocation"

#: For each role, its usual names as `plain_name` spells them. Where a table has several, the first wins.
COLUMN_NAMES: dict[str, list[str]] = {
    role: names.split()
    for role, names in {
        "id": "rideid tripid passengerid orderid bookingid uniquekey ride trip passenger id",
        "vehicle": "vehicleid vehicle vehiclenum vehicleno taxiid taxi cabid cab "
        "medallion carid car plate deviceid device driverid",
        "pickup_time": f"tpeppickupdatetime lpeppickupdatetime trippickupdatetime {_ends(_PICKUP, _WHEN)} "
        "departuretime departure startedat stime pickup start",
        "dropoff_time": f"tpepdropoffdatetime lpepdropoffdatetime tripdropoffdatetime {_ends(_DROPOFF, _WHEN)} "
        "endedat etime dropoff arrival end",
        "time": "timestamp datetime time unixtime epoch gpstime ts recordedat timeutc timestampms t",
        "date": "pickupdate startdate tripdate date",
        "duration": "tripseconds triptimeinsecs durations durationseconds durationsec triptime tripduration duration "
        f"{_WITH_UNITS} tripminutes tripmins {_TRAVEL}",
        "origin_lon": f"{_ends(_PICKUP, _LON)} slng slon {_ends(_PICKUP_OBJECT, _LON)}",
        "origin_lat": f"{_ends(_PICKUP, _LAT)} slat {_ends(_PICKUP_OBJECT, _LAT)}",
        "destination_lon": f"{_ends(_DROPOFF, _LON)} elng elon {_ends(_DROPOFF_OBJECT, _LON)}",
        "destination_lat": f"{_ends(_DROPOFF, _LAT)} elat {_ends(_DROPOFF_OBJECT, _LAT)}",
        "origin_zone": _zones(_PICKUP),
        "destination_zone": _zones(_DROPOFF),
        "lon": "longitude lon lng long gpslon gpslongitude easting x lngs lons longitudes",
        "lat": "latitude lat gpslat gpslatitude northing y lats latitudes",
        "occupied": "occupied occupancy isoccupied occupancystatus hired busy haspassenger withpassenger "
        "openstatus status",
        "vacant": "vacant isvacant vacancy empty isempty free isfree available isavailable forhire",
        "point_times": "timegap timegaps timeoffsets timestamps times",
        "route": "polyline route geometry geom wkt encodedpolyline routewkt path trajectory linestring",
        "missing": "missingdata",
        "party": "party partysize passengercount passengers numpassengers seats pax tripattributespassengercount",
        "max_wait": "maxwait maxwaits maxwaitseconds",
        "max_co_riders": "maxcoriders coriders",
        "origin": f"{_ends(_PICKUP, _PLACE)} origin from source start pickup",
        "destination": f"{_ends(_DROPOFF, _PLACE)} destination dest to target end dropoff",
        "request_time": f"{_ends('request requested booking booked order ordered call', _WHEN)} rqtime treq "
        "submissiontime",
        "wait": "waittime waits waitingtime wait waitseconds waitminutes waitmin",
        "status": f"{_ends('ride trip booking order request final end', 'status state')} status outcome "
        "completed iscompleted state",
        "cancelled": "cancelled canceled iscancelled iscanceled wascancelled cancelledflag cancelflag noshow isnoshow "
        "cancelledat canceledat canceltime cancellationtime",
        "fare": "fare fareamount fareamt basepassengerfare fareforleg tripfare ridefare totalfare price",
        "pooled": "sharedmatchflag sharedtripmatch tripspooled srflag pooled ispooled waspooled isshared wasshared",
        "asked_to_share": "sharedtripauthorized sharedrequestflag askedtoshare sharedrequest sharedrequested "
        "sharerequested poolrequested",
    }.items()
}
#: These are looked for last, among the columns that a table's shape leaves over.
EXTRA_ROLES = ("request_time", "wait", "status", "cancelled", "fare", "pooled", "asked_to_share")
END_ROLES = ("origin_lon", "origin_lat", "destination_lon", "destination_lat")
ZONE_ROLES = ("origin_zone", "destination_zone")
#: One column for each end, which holds points or ids.
PLACE_ROLES = ("origin", "destination")
#: Durations that are known to be seconds, and so may refine times that were rounded to the minute.
SECONDS_NAMES = COLUMN_NAMES["duration"][:5]
KNOWN_NAMES = {name for names in COLUMN_NAMES.values() for name in names}


@dataclass(frozen=True, kw_only=True)
class Format:
    """A published format, recognised by its `header` names or, without a header, by its `row` patterns."""

    name: str
    header: tuple[str, ...] = ()
    row: tuple[str, ...] = ()
    #: Roles that the usual names do not give: positions from 1, or None for a column to leave unread.
    columns: Mapping[str, str | int | None] = field(default_factory=dict)
    #: Names that go before the usual ones, where the table has them.
    names: Mapping[str, str] = field(default_factory=dict)
    #: Seconds between the points of a route.
    interval_s: float | None = None
    #: Whether the id column names rides. If not, it is kept beside an id made of vehicle and time.
    trusts_ids: bool = True
    #: Whether its publisher rounds times and places, so that a few rows are proof enough of it.
    is_coarse: bool = False
    #: Whether its publisher writes local times, which copies such as BigQuery's mark as UTC. Where "always", they are
    #: read as local, and where "often", the user is asked.
    local_times_marked_utc: str | None = None
    #: Whether it is a simulator's, whose clock counts seconds and runs on past midnight.
    is_simulated: bool = False
    #: The column that tells the people of one request apart, where each has a row.
    person: str | None = None
    #: Whether a fare may be written as money that the rider loses, and so be negative.
    fares_are_debits: bool = False
    #: The columns whose fares are in the smallest unit of their currency.
    fares_in_cents: tuple[str, ...] = ()

    def matches(self, header: list[str] | None, rows: list[list[str]]) -> bool:
        names = set(map(plain_name, header or []))
        # A title can pass for a header, but it names no column.
        if self.header or names & KNOWN_NAMES:
            return bool(self.header) and set(self.header) <= names
        fitting = [self._fits([cell.strip() for cell in row]) for row in rows[:20]]
        return 2 * sum(fitting) >= len(fitting) > 0

    def _fits(self, row: list[str]) -> bool:
        width = len(self.row)
        return len(row) >= width > 0 and not any(row[width:]) and all(map(re.fullmatch, self.row, row))


_NUMBER, _ANY, _HASH = r"[-+\u2212]?\d+([.,]\d*)?([eE][-+]?\d+)?", ".*", "[0-9A-Fa-f]{32}"

FORMATS = (
    Format(
        name="cabspotting",
        row=(_NUMBER, _NUMBER, "[01]", r"\d{9,10}"),
        columns={"lat": 1, "lon": 2, "occupied": 3, "time": 4, "vehicle": None},
    ),
    Format(name="Porto", header=("taxiid", "timestamp", "missingdata", "polyline"), interval_s=15, trusts_ids=False),
    Format(
        name="NYC TLC (DEBS 2015)",
        row=(_HASH, _HASH, _ANY, _ANY, *[_NUMBER] * 6, *[_ANY] * 7),
        columns={
            "vehicle": 1,
            "pickup_time": 3,
            "dropoff_time": 4,
            "origin_lon": 7,
            "origin_lat": 8,
            "destination_lon": 9,
            "destination_lat": 10,
            "fare": 12,
        },
    ),
    Format(name="NYC TLC", header=("vendorid", "passengercount", "tripdistance"), local_times_marked_utc="often"),
    Format(name="NYC TLC for-hire", header=("dispatchingbasenum", "pulocationid"), local_times_marked_utc="often"),
    # A query may have left out any column.
    *(
        Format(name="Chicago", header=("tripstarttimestamp", other), is_coarse=True, local_times_marked_utc="always")
        for other in ("tripseconds", "pickupcommunityarea", "pickupcensustract", "uniquekey")
    ),
    # Its departure is when the rider was ready, and the wait comes after that.
    *(
        Format(
            name="MATSim DRT legs",
            header=("departuretime", "waittime", other),
            names={
                "id": "requestid",
                "pickup_time": "earliestdeparturetime departuretime",
                "request_time": "submissiontime departuretime",
                "wait": "waittime",
            },
            is_simulated=True,
            person="personid",
            fares_are_debits=True,
        )
        for other in ("invehicletraveltime", "personid", "fromlinkid")
    ),
    Format(
        name="FleetPy",
        header=("rqtime", "start", "end"),
        names={"id": "requestid", "party": "numberpassenger"},
        is_simulated=True,
    ),
    Format(
        name="ExMAS",
        header=("treq", "origin", "destination"),
        names={"id": "paxid", "duration": "ttrav"},
        is_simulated=True,
    ),
    Format(
        name="MDS",
        header=("tripid", "deviceid", "starttime", "endtime"),
        names={"status": "triptype", "pooled": "triptype", "fare": "actualcost standardcost"},
        fares_in_cents=("actualcost", "standardcost"),
    ),
)
GENERIC = Format(name="table")


def plain_name(name: str) -> str:
    """A column name without case, padding or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())
