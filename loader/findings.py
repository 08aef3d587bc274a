"""What there is to tell the user, and to ask her, as the steps of reading collect it."""

from collections import Counter
from dataclasses import dataclass, field

from taxishare.model.caveats import Caveat, distinct
from taxishare.model.errors import InputError

#: What the values of a column may be counted for.
UNKNOWN_OCCUPANCY, NOT_KEPT, UNREAD = "unknown occupancy", "not kept", "unread"
#: By the column's role.
UNKNOWN_IN = {"status": "unknown status", "cancelled": "unknown cancellation"}
_MOST_VALUES_SHOWN = 12
#: Among fixes, a value that comes so often is a state of the taxi. One that is rarer is a damaged cell.
_FEWEST_OF_A_STATE = 3

_NOTES = {
    NOT_KEPT: "`keep` leaves out these values of {column}: {values}.",
    UNREAD: "These cells of {column} cannot be read, so their rides are kept without them: {values}.",
}
_QUESTIONS = {
    **{
        what: "It is not known whether these values of {column} stand for rides that took place: {values}. Any that "
        "were mere requests would overstate sharing. Name the values of true rides with "
        '`keep={{"{column}": [VALUE, VALUE]}}`, or give `columns={{"'
        + role
        + '": None}}` if the column is about something else.'
        for role, what in UNKNOWN_IN.items()
    },
    UNKNOWN_OCCUPANCY: (
        "It is not known whether these values of {column} mean that a rider is aboard: {values}. Name all the values "
        'that do mean it with `keep={{"{column}": [VALUE, VALUE]}}`.'
    ),
}


class UnsettledError(InputError):
    """The user must answer the questions of some `Findings`."""


@dataclass
class Findings:
    #: As in `Metadata`.
    notes: list[str] = field(default_factory=list)
    doubts: list[Caveat] = field(default_factory=list)
    road_notes: list[str] = field(default_factory=list)
    remedies: dict[str, str] = field(default_factory=dict)
    #: What the user must settle, since a guess could make the answer wrong. Each names the option that does.
    questions: list[str] = field(default_factory=list)
    unread_columns: list[str] = field(default_factory=list)
    #: How often each value stands in a column, by what they are counted for and the column's name.
    tallies: dict[tuple[str, str], Counter[str]] = field(default_factory=dict)

    def add(self, other: "Findings") -> None:
        for name in ("notes", "questions", "unread_columns"):
            setattr(self, name, list(dict.fromkeys([*getattr(self, name), *getattr(other, name)])))
        self.doubts = distinct([*self.doubts, *other.doubts])
        self.road_notes += other.road_notes
        self.remedies |= other.remedies
        for key, counts in other.tallies.items():
            self.tallies.setdefault(key, Counter()).update(counts)

    def all_notes(self) -> list[str]:
        return [*dict.fromkeys(self.notes), *self._on_tallies(_NOTES)]

    def all_questions(self) -> list[str]:
        return [*dict.fromkeys(self.questions), *self._on_tallies(_QUESTIONS)]

    def stop_if_unsettled(self) -> None:
        if questions := self.all_questions():
            raise UnsettledError(" ".join(questions))

    def _on_tallies(self, texts: dict[str, str]) -> list[str]:
        return [
            texts[what].format(column=column, values=_listed(counts))
            for (what, column), counts in self.tallies.items()
            if what in texts and (what != UNKNOWN_OCCUPANCY or max(counts.values()) >= _FEWEST_OF_A_STATE)
        ]


def _listed(counts: Counter[str]) -> str:
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    shown = ", ".join(f"{value!r} ({count:,})" for value, count in ranked[:_MOST_VALUES_SHOWN])
    return shown + f", and {len(ranked) - _MOST_VALUES_SHOWN:,} more" * (len(ranked) > _MOST_VALUES_SHOWN)
