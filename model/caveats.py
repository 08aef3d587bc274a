"""What a reader must know before she quotes a figure.

A caveat is a code with values, and that is all that other code looks at. This file has the sentence of each code.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from string import Formatter
from typing import Any

from taxishare.model import hints
from taxishare.model.support.words import counted, minutes

#: Subjects, besides the names of files.
SHARED, UNSHARED, SMALLEST_UNSHARED, CEILING = "shared", "unshared", "smallest_unshared", "ceiling"
_LONGER_WAITS = "a longer `max_wait` or `notice` lets taxis come from farther away"
#: For a value that is one of a few, the words that stand for it.
_WORDS = {
    SHARED: "shared fleet",
    UNSHARED: "fleet with no sharing",
    SMALLEST_UNSHARED: "smallest fleet with no sharing",
    "none": f'`reposition="refusals"` sends them to where calls are missed, and {_LONGER_WAITS}',
    "refusals": f'`reposition="forecast"` sends them ahead of the calls, and {_LONGER_WAITS}',
    "forecast": f"Repositioning has not been enough, but {_LONGER_WAITS}",
    "starts": "where the taxis start is borrowed from the pickups of the simulated rides themselves",
    "paces": "the paces are borrowed from the durations of the simulated rides themselves",
    "noise": "the size of the noise is borrowed from the durations of the simulated rides themselves",
}


class Code(Enum):
    """Each with its sentence. A field may have one of the `_FORMS` as its format, or a noun to count, as in `#call`."""

    # How the rides were read.
    SYNTHETIC = "Synthetic city: these figures describe no real place."
    STRAIGHT_LINES = "Straight lines stand in for routes: plans ignore the roads."
    ESTIMATED_LEGS = "Legs are estimated from straight distances and the rides' own speeds."
    DRAWN_ENDS = (
        "Ends were drawn at random within their zones ({like:like}, seed {seed}). The figures are estimates, and who "
        "shares with whom is made up."
    )
    CENTROIDS = (
        "Ends sit on few points, as the centroids of zones do. This overstates sharing, and can double the saving. "
        "Give the zones' polygons with `zones`."
    )
    ROUNDED_TIMES = (
        "Pickup times are rounded to the {step_s:step}, so that rides seem to start together. This overstates sharing."
    )
    SPREAD_TIMES = "Pickup times were rounded to the {step_s:step}, and are spread at random over it."
    ASSUMED_SPEED = "Rides without a duration are assumed to drive at {speed_kmh} km/h."
    POOLED = (
        "Rides that were already pooled, by the input: {rides:,}. The baseline has them driven alone, so part of the "
        "saving has been made already."
    )
    OVERLAY = "Overlay: the rides of all selected days are moved to one day."
    LOOKALIKES = (
        "Rides read with the same times and ends as another: {rides:,}. They are kept, since other cells differ or the "
        "records are too coarse to tell. Any that are duplicates overstate sharing."
    )
    REPEATED_HOUR = (
        "Rides read in the hour that the clocks repeat: {rides:,}. Nothing says in which pass, so all are put in the "
        "first, and rides an hour apart may share. Write times with their offsets, or leave it out with `hours`."
    )
    LONG_GAPS = (
        "Rides read with over {gap_s} s between two fixes: {rides:,}. Each gap is crossed in a straight line, and may "
        "hide the end of one ride and the start of another."
    )
    TOO_FAST = (
        "Rides read that are faster than {speed_mps} m/s somewhere: {rides:,}. Their times or their km are likely "
        "wrong. Under the default `max_speed_mps`, their stray fixes are left out instead."
    )
    ZONES_WITH_FEW_ROADS = (
        "Rides read in zones of which the roads cover a small part: {rides:,}. Their ends crowd onto those roads, "
        "which overstates sharing."
    )
    # Names are shown with escapes, since they may look the same.
    ALIKE_VEHICLES = (
        "Vehicles whose name may be spelt in several ways, such as {one!a} and {other!a}: {vehicles:,}. Each spelling "
        "is read as a vehicle of its own. If they are one, its rides are cut short or counted twice."
    )
    FAR_FROM_TIMEZONE = (
        'The rides are around longitude {lon:.2f}, latitude {lat:.2f}, far from `timezone="{timezone}"`.'
    )
    STRAIGHT_ROUTES = (
        "Every route is a straight line between its two ends, so plans ignore the roads. To route the rides, give "
        '`columns={{"origin": "{column}"}}` `columns={{"destination": "{column}"}}` and ' + hints.ROADS + "."
    )
    UNLIKELY_SPEED = (
        "By {cause}, the median ride {speed_kmh:speed}, so its unit or its meaning is likely wrong: {remedy}."
    )

    # The roads, whose file is the subject.
    ROADS_CREDIT = "Roads {credit} (openstreetmap.org/copyright)."
    UNDIRECTED = (
        "{subject} is undirected, and does not say which way its one-way streets lead. They are driven both ways: "
        "{edges:,}."
    )
    OVERPASS_REMARK = "{subject} may lack streets, since Overpass remarked {remark!r}."
    UNCLEAR_LENGTHS = (
        "{subject} states lengths whose unit is not clear, so its edges are measured as straight lines. In {unit}, the "
        "stated lengths are {ratio:,.1f} times as long. If that is right, all distances here are too short: give the "
        "edges their shapes."
    )
    TWO_WAY = "{subject} is read with `roads_two_way`, so taxis may drive against any one-way street."
    UNKNOWN_USES = (
        "{subject} has edges for uses that are not known: {uses:quoted}. Taxis are let onto them. If they may not "
        "drive there, leave those edges out of the table."
    )
    ONE_WAY_PIECES = (
        "Only {share:.0%} of the nodes of {subject} can all reach each other, and only those are used: it is not "
        "strongly connected. Its edges count as one-way unless it says otherwise, so " + hints.TWO_WAY + "."
    )
    SEPARATE_PIECES = (
        "Only {share:.0%} of the nodes of {subject} can all reach each other, and only those are used: it is not "
        "strongly connected. The others are in pieces that no road joins to those."
    )
    ENDS_MOVED_FAR = (
        "With this `max_snap_m`, {share:.1%} of the rides' ends are moved over {usual_m} m to reach a road, and some "
        "by {most_m:,.0f} m. Those rides lose their true lengths, and crowd together, which overstates sharing."
    )
    OTHER_SYSTEM = (
        "The rides seem to be in {crs:system}. Read so, their ends are on average {then_m:.0f} m from a road, against "
        "{now_m:.0f} m now. As it is, they are put on the wrong streets: {remedy}."
    )
    OFF_THE_ROADS = (
        "The roads leave out {share:.0%} of the rides that passed cleaning{km_share:of_km}: most as {reason}. To keep "
        "them, {remedy}."
    )
    NO_DURATIONS = "No ride has a duration, so legs are driven at {speed_kmh} km/h."
    UNTIMED_ROADS = "{share:.1%} of the roads' length has no speed, and is given {speed_kmh:.0f} km/h."

    # Who shares.
    LARGE_PARTIES = (
        "Rides whose party is larger than a taxi's capacity of {capacity:,}: {rides:,}, with up to {people:,} people. "
        "Each is counted as riding alone in one taxi, which would need more seats."
    )
    NO_FARES = "The rides have no fares, so the discount changes nothing. " + hints.FARES.replace("{", "{{").replace(
        "}", "}}"
    )
    NOBODY_CHOOSES = "With no `discount`, nobody chooses to share."
    NO_DELAY_ACCEPTED = "With a value of time and no `discount`, those who agree to share accept no delay at all."
    MISSING_FARES = (
        "Rides whose fare is missing: {rides:,}. They are priced at {per_km:,.2f} a km, which is the median of the "
        "others."
    )
    UNANCHORED = (
        "How many riders choose to share is only a model's figure, and is likely too high. If a survey or a pilot says "
        "how many accept at some discount, give that as `anchor`."
    )
    EVERYONE_AGREES = "These figures assume that everyone agrees to share. `uptake` lowers that."

    # Plans.
    GREEDY_SAW_SOME = "The feasible trips are too many to go through, so greedy chose among the most promising."
    NOT_PRICED = (
        "The feasible trips are too many to list, and optimal did not get to price them all, so there is no bound. A "
        "longer `time_limit` may give one."
    )
    THINNED = (
        "Each ride kept only its {partners:,} most promising edges. So the plans are restricted, no bound is known, "
        "and the counts of edges and feasible trips are of that smaller graph."
    )
    SMALL_TRIPS_ONLY = (
        "Only trips of up to {rides} rides were counted and given to greedy and optimal, so no bound is known."
    )
    SPLIT_BY_DAY = "Solved a day at a time, cut at {hour:02}:00. The cuts lost {edges:,} edges."
    FLEET_UNPROVEN = (
        "Demand is too dense to prove every fleet the smallest: those taxis suffice, but fewer might. "
        "fleet_lower_bound in the summary says how few."
    )
    NO_SAVING = "Some shared trips save no driving. That breaks no promise, but no bound covers such trips."
    BOUNDS_COVER = "The bounds cover only {plans}."

    # Fleets. The subject is a table of taxis, or one of the fleets.
    HINDSIGHT = "For want of earlier days, {borrowed:words}. No real fleet knows that much. " + hints.HISTORY
    SHIFTS_IN_SECONDS = "The shifts of {subject} are read as seconds since midnight on {date}."
    DAILY_SHIFTS = "The shifts of {subject} that have no date are worked on every day."
    UNREAD_TAXI_COLUMNS = "These columns of {subject} are not read: {columns:list}.{assumed:assumed}"
    OWN_SEATS = "The seats in {subject} take the place of `capacity={capacity}`."
    RECORDED_SHIFTS = (
        "The shifts are taken from the simulated rides' own vehicles, which uses hindsight: each starts just where and "
        "when a ride did, and ends at the last drop-off before a pause of over {max_idle_s:,g} s."
    )
    NO_VEHICLE = "Rides that name no vehicle: {rides:,}. They call the fleet, and add no shift to it."
    ALIKE_TAXIS = (
        "Some taxis may be one vehicle whose name is spelt in several ways, such as {one!a} and {other!a}. Each "
        "spelling is a taxi of its own, so their shifts may overlap."
    )
    SHIFTS_OUTSIDE = (
        "Shifts that lie outside the calls, which are from {first} to {last}: {outside:,} of {shifts:,}. Their taxis "
        "count towards the size of the fleet all the same."
    )
    LONG_NOTICE = "Bookings are answered {lead_s:,} s ahead at the soonest, so a longer notice adds nothing."
    NO_REQUEST_TIME = "Rides that have no request time, and so call for their recorded pickup time: {rides:,}."
    IDLE_TAXIS = (
        "{calls:,} of the {refused:,} refused calls came while at least {share:.0%} of the taxis stood idle, on "
        "average {idle:,.0f} of {taxis:,.0f}. So the fleet is in the wrong places, and more taxis are not the only "
        "cure. {reposition:words}."
    )
    PASSED_OVER = (
        "The {subject:words} was overloaded at times. To serve more in all, it refused {calls:#call} that would have "
        "cost it much driving. Those rides average {refused_km:.1f} km, and the served ones {served_km:.1f} km. "
        "Without `pass_over`, it takes every call that fits."
    )
    IDLE_TAXIS_AT_TIMES = (
        "At some points many calls were refused while taxis stood idle. The column caveat of the sweep's table has the "
        "figures."
    )
    PASSED_OVER_AT_TIMES = (
        "At some points an overloaded fleet refused costly calls, to serve more in all. The column caveat of the "
        "sweep's table has the figures."
    )

    # A user's own conditions and trips.
    WHERE = "Two rides are in one trip only if they meet the condition {condition!r}, both ways round."
    WHERE_NEVER_MET = (
        "No two rides meet that condition, so nobody shares. In Cypher, a number never equals a text, so check the "
        "types of what it compares."
    )
    WHERE_UNDECIDED = (
        "Rides that lack a property that the condition reads: {rides:,}. Where it gives null, two rides do not share. "
        "Cypher's coalesce can give such rides a value."
    )
    WHERE_UNTESTED = (
        "The condition is not checked for {pairs:#pair} of rides. Neo4j tested only those that the scenario's own "
        "rules would let into one trip."
    )
    OWN_TRIPS = "The {solver} solver had only {kept:#shared trip} to choose from, which came from {subject}."
    OWN_TRIPS_LEFT_OUT = (
        "Of the {rows:#trip} that {subject} returned, {left_out:,} cannot be driven under these rules, or are no "
        "feasible trips for another reason. {causes:causes}"
    )
    OWN_TRIPS_SAY = "{subject} warns: {text}"

    # Studies.
    NO_SEATS = "Rides that are left out since no listed taxi has seats for their party: {rides:,}."
    SHORT_PERIOD = (
        "These rides span only {span_s:minutes}{periods:stretch}, and one takes {ride_s:minutes} on average. Every "
        "taxi is free at the start, so a longer period of the same demand would probably need more taxis and more "
        "empty driving."
    )
    NOT_STORED = (
        "Too dense for Neo4j, and so solved by the embedded engine: {parts:list}. The databases have the figures of "
        "those parts, but not their graphs or plans."
    )
    NOBODY_IN_SERVICE = "No ride is within the area and the hours of the design {subject!r}, so nobody shares in it."
    SERVES_TOO_FEW = (
        "The design {subject!r} is left out, since no fleet that was tried serves {serve_pct:g}% of the calls with it. "
        "The most is {most_pct:g}%."
    )
    OTHER_DISPATCHER = (
        "The design {subject!r} dispatches its taxis otherwise than the base case does, so not all of its difference "
        "comes from sharing."
    )
    ONE_SEED = "This is a single draw with no interval, and another may differ by several points. Give more `seeds`."
    FEW_SEEDS = (
        "After {seeds} draws, the saving is still known only to within {points:g} points either way. More `seeds`, or "
        "more rides, would narrow that."
    )
    WIDE_GAP = (
        "The search for {part:part} ran out of time, and the best plan may drive up to {gap_pct:.1f}% less with riders "
        "aboard. A longer `time_limit` narrows that down."
    )
    HURRIED_ESTIMATE = (
        "The estimate for all the city's rides rests on plans whose search ran out of time before they were shown to "
        "be near the best. The estimate and its range may therefore be several points too low. Give a longer "
        "`time_limit`."
    )

    # What `verify` could not check, or has to add.
    UNCHECKED_COLUMNS = "These columns were not checked: {columns:list}."
    OWN_PACES = "The paces are fitted to these rides. A simulation that had a history is verified by way of its result."
    CHOICES_UNKNOWN = (
        "Who chose to share is not checked, since that depends on what riders expected of this fleet. To check a "
        "simulation of ours for that too, verify its result."
    )
    NOT_TOLD = "It is not known when each rider was told where to board, so she is taken to set out at her pickup time."
    CHAINS = (
        "Some trips take a rider in after another has left. That breaks no promise, but no bound covers such trips."
    )
    TAKEN_AS_REFUSED = "Rides that have no stop are taken as refused: {rides:,}."
    STARTS_UNKNOWN = "Each taxi's first leg is not checked, for want of its start. Give the starts as `taxis`."

    # What earlier releases saved.
    AS_SAVED = "{text}"
    NO_ROADS_SAVED = (
        "An earlier release saved this simulation without its roads, its rides' own needs, and the stops of the fleet "
        "with no sharing. So travel times and max_stretch cannot be checked again, pairs of rides cannot be explained, "
        "and only the trips can be exported. Lines that were not saved are drawn straight, and repositioning is drawn "
        "as other empty driving. Simulate it again to have all of it."
    )

    def __call__(self, subject: str = "", /, **values: Any) -> "Caveat":
        # NumPy's numbers become Python's, which can be saved.
        return Caveat(self, subject, {name: getattr(v, "item", lambda v=v: v)() for name, v in values.items()})


@dataclass(frozen=True)
class Caveat:
    """One thing that a reader must know. `str` gives its sentence.

    Attributes:
        code: What it is about. The member's `name`, in small letters, is what summary.json has.
        subject: The file, the fleet or the part of a study that it concerns, or "" for the whole.
        values: Its figures, by name.
    """

    code: Code
    subject: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        text = _Wording().format(self.code.value, subject=self.subject, **self.values)
        return f"On the ceiling: {text}" if self.subject == CEILING and "{subject" not in self.code.value else text

    def to_saved(self) -> dict[str, Any]:
        """As `caveat_codes` in summary.json has it."""
        return {"code": self.code.name.lower(), "subject": self.subject, "values": dict(self.values)}

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> "Caveat":
        """The caveat that `saved`, an entry of `caveat_codes`, stands for."""
        return cls(Code[saved["code"].upper()], saved["subject"], saved["values"])


def distinct(caveats: Iterable[Caveat]) -> list[Caveat]:
    listed = list(caveats)
    return [caveat for at, caveat in enumerate(listed) if caveat not in listed[:at]]


def in_words(caveats: Iterable[Caveat]) -> list[str]:
    return list(dict.fromkeys(map(str, caveats)))


def part_in_words(answer: str, uptake_pct: float) -> str:
    """What a part of a study is called."""
    if answer == CEILING:
        return "the plan in which everyone shares"
    if answer == "fleet" and not uptake_pct:
        return "the fleet with no sharing"
    whose = "the fleet" if answer == "fleet" else f"the plan with {'small' if answer == 'detour' else 'no'} detours"
    return f"{whose} at {uptake_pct:g}% uptake"


def _assumed(values: Mapping[str, Any]) -> str:
    forms = {"on_duty": "is on duty throughout", "capacity": "has a capacity of {:,}"}
    return f" Every taxi {' and '.join(forms[name].format(value) for name, value in values.items())}." if values else ""


_FORMS: dict[str, Callable[[Any], str]] = {
    "words": lambda keys: _WORDS[keys] if isinstance(keys, str) else ", and ".join(map(_WORDS.__getitem__, keys)),
    "list": ", ".join,
    "quoted": lambda texts: ", ".join(map(repr, texts)),
    "minutes": minutes,
    "step": lambda step_s: "quarter hour" if step_s == 900 else f"{step_s // 60} minutes",
    "like": lambda file: f"like the rides of {file}" if file else "with no `like` to go by",
    "speed": lambda kmh: "takes no time at all" if kmh is None else f"drives at {kmh:,.1f} km/h",
    "system": lambda crs: crs or "the same system as the roads",
    "of_km": lambda share: "" if share is None else f", with {share:.0%} of their km",
    "stretch": lambda periods: " at a stretch" if periods > 1 else "",
    "assumed": _assumed,
    "causes": lambda causes: " ".join(f"{count:,} for {why}, such as {such}." for why, count, such in causes),
    "part": lambda part: part_in_words(*part),
}


class _Wording(Formatter):
    def format_field(self, value: Any, form: str) -> str:
        if form.startswith("#"):
            return counted(value, form[1:])
        return _FORMS[form](value) if form in _FORMS else format(value, form)
