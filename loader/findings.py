"""What there is to tell the user, as the steps of reading collect it."""

from collections import Counter
from dataclasses import dataclass, field

#: What the values of a column may be counted for.
UNKNOWN_OCCUPANCY, NOT_KEPT, UNREAD = "unknown occupancy", "not kept", "unread"
#: By the column's role.
UNKNOWN_IN = {"status": "unknown status", "cancelled": "unknown cancellation"}
_MOST_VALUES_SHOWN = 12
_NOTES = {
    NOT_KEPT: "`keep` leaves out these values of {column}: {values}.",
    UNREAD: "These cells of {column} cannot be read, so their rides are kept without them: {values}.",
}
_DOUBTS = {
    **{
        what: "It is not known whether these values of {column} stand for rides that took place: {values}. They are "
        "kept, and any that were mere requests overstate sharing. Name the values of true rides with "
        '`keep={{"{column}": [VALUE, VALUE]}}`, or give `columns={{"'
        + role
        + '": None}}` if the column is about something else.'
        for role, what in UNKNOWN_IN.items()
    },
    UNKNOWN_OCCUPANCY: (
        "It is not known whether these values of {column} mean that a rider is aboard: {values}. Their fixes are left "
        'out, which may join two rides. Name all the values that do mean it with `keep={{"{column}": [VALUE, VALUE]}}`.'
    ),
}


@dataclass
class Findings:
    #: As in `Metadata`.
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    road_notes: list[str] = field(default_factory=list)
    remedies: dict[str, str] = field(default_factory=dict)
    #: How often each value stands in a column, by what they are counted for and the column's name.
    tallies: dict[tuple[str, str], Counter[str]] = field(default_factory=dict)

    def add(self, other: "Findings") -> None:
        self.notes = list(dict.fromkeys([*self.notes, *other.notes]))
        self.doubts = list(dict.fromkeys([*self.doubts, *other.doubts]))
        self.road_notes += other.road_notes
        self.remedies |= other.remedies
        for key, counts in other.tallies.items():
            self.tallies.setdefault(key, Counter()).update(counts)

    def all_notes(self) -> list[str]:
        return [*dict.fromkeys(self.notes), *self._on_tallies(_NOTES)]

    def all_doubts(self) -> list[str]:
        return [*dict.fromkeys(self.doubts), *self._on_tallies(_DOUBTS)]

    def _on_tallies(self, texts: dict[str, str]) -> list[str]:
        tallies = self.tallies.items()
        return [
            texts[what].format(column=column, values=_listed(counts))
            for (what, column), counts in tallies
            if what in texts
        ]


def _listed(counts: Counter[str]) -> str:
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    shown = ", ".join(f"{value!r} ({count:,})" for value, count in ranked[:_MOST_VALUES_SHOWN])
    return shown + f", and {len(ranked) - _MOST_VALUES_SHOWN:,} more" * (len(ranked) > _MOST_VALUES_SHOWN)
