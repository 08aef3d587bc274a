"""How many seeds each fleet is run with: until chance leaves little doubt of what it saves, or of which design is best.

The second is a race, as in Maron and Moore's "Hoeffding races" (1993). All designs meet the same seeds, and one stops
as soon as another is clearly better. The winner's own figures were what won, and so flatter it. It is run again with
seeds that had no say in the choice.
"""

import math
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from taxishare.model.errors import InputError
from taxishare.options.designs import DRIVING, MARGIN, TAXIS
from taxishare.pipeline.study.chance import half_widths
from taxishare.pipeline.study.designs import UNSHARED, Design
from taxishare.pipeline.study.figures import ABOVE, BELOW, LEVEL, UNCLEAR, Comparison, Row, standing
from taxishare.pipeline.study.fleets import FRESH, Fleets
from taxishare.pipeline.study.setup import CLOSE_ENOUGH_POINTS, StudyOptions

#: The figure by which each aim is measured.
AIMS = {DRIVING: "all_km_saved_pct", MARGIN: "margin_change_per_ride", TAXIS: "taxis_saved"}
RECOMMENDED, TOO_CLOSE, BEHIND = "recommended", "too_close", "behind"
LOWERS_MARGIN, GAINS_NOTHING = "lowers_margin", "gains_nothing"


class Ranking(NamedTuple):
    #: One of the five words above for each design, in the order in which they were given.
    verdicts: dict[Design, str]
    #: The one that is recommended, or else the one that comes nearest to paying.
    featured: Design
    #: Those whose figures are from fresh seeds.
    fresh: list[Design]
    #: Those that are left out since they cannot serve enough calls, each with the most that it serves, in per cent.
    unserving: dict[Design, float]

    def having(self, verdict: str) -> list[Design]:
        return [design for design, its in self.verdicts.items() if its == verdict]


def until_close_enough(fleets: Fleets, options: StudyOptions) -> dict[Design, Comparison]:
    """For a study with no designs of its own. All its fleets meet as many seeds as the least certain one needs."""
    done, wanted = 0, 1
    while done < wanted:
        fleets.draw(dict.fromkeys(options.designs, done := wanted))
        if done < fleets.fewest_seeds:
            wanted = fleets.fewest_seeds
        elif (
            widest := max(_either_way(fleets.comparison(d, done).row) for d in options.designs)
        ) > CLOSE_ENOUGH_POINTS:
            # Two at a time or more, one on each side of the curve; but only half of what seems to be missing.
            missing = done * ((widest / CLOSE_ENOUGH_POINTS) ** 2 - 1)
            wanted = min(done + 2 * math.ceil(min(missing / 2, done / 2) / 2), options.seeds)
    return {design: fleets.comparison(design, done) for design in (UNSHARED, *options.designs)}


def best_of(rows: Iterable[tuple[Design, Row]], aim: str) -> Design:
    """By their figures alone. It is the best of those that pay, or if none does, the one that comes nearest."""

    def merit(row: Row) -> tuple[float, ...]:
        gain, margin = (row.get(AIMS[figure]) or 0 for figure in (aim, MARGIN))
        return (1, gain, row[AIMS[DRIVING]] or 0) if pays(row, aim) else (0, gain > 0, row["takers"] > 0, margin, gain)

    return max(rows, key=lambda pair: merit(pair[1]))[0]


def pays(row: Row, aim: str) -> bool:
    """Whether it seems to gain something without lowering the margin, as far as that is known."""
    return (row[AIMS[aim]] or 0) > 0 and (row.get(AIMS[MARGIN]) or 0) >= 0


class Race:
    def __init__(self, fleets: Fleets, options: StudyOptions) -> None:
        assert options.aim is not None
        self._fleets, self._aim, self._most_seeds = fleets, options.aim, options.seeds
        #: How many each design has met.
        self._seeds = dict.fromkeys(options.designs, 0)
        self._fresh: dict[Design, Comparison] = {}

    def run(self) -> tuple[dict[Design, Comparison], Ranking]:
        while undecided := [design for design in self._undecided() if self._seeds[design] < self._most_seeds]:
            self._seeds |= {design: self._next(self._seeds[design]) for design in undecided}
            self._draw({design: self._seeds[design] for design in undecided})
        winner, beaten = None, [design for design in self._seeds if self._is_beaten(design)]
        while paying := [d for d in self._seeds if d not in self._fresh and pays(self._row(d), self._aim)]:
            leader = self._best([design for design in paying if design not in beaten] or paying)
            if len(self._seeds) > 1:
                self._run_afresh(leader)
            # If it no longer pays, luck had put it first.
            if leader in self._seeds and pays(self._row(leader), self._aim):
                winner = leader
                break
        designs, unserving = list(self._seeds), dict(sorted(self._fleets.unserving.items(), key=lambda d: d[0].name))
        verdicts = {design: self._verdict(design, winner) for design in designs}
        found = {design: self._comparison(design) for design in designs}
        found[UNSHARED] = self._fleets.comparison(UNSHARED, self._fleets.fewest_seeds)
        return found, Ranking(verdicts, winner or self._best(designs), list(self._fresh), unserving)

    def _draw(self, wanted: dict[Design, int], first: int = 0) -> None:
        self._fleets.draw(wanted, first)
        self._seeds = {design: seeds for design, seeds in self._seeds.items() if design not in self._fleets.unserving}
        if not self._seeds:
            design, most_pct = max(self._fleets.unserving.items(), key=lambda pair: pair[1])
            raise InputError(
                f"No design serves enough calls, however many taxis it has. The most is {most_pct:.1f}%, by "
                f"{design.name!r}. Lower `serve`, or loosen the designs' limits."
            )

    def _next(self, seeds: int) -> int:
        """The steps are the same for all, so that a design's runs do not depend on which others there are."""
        fewest = self._fleets.fewest_seeds
        return min(1 if not seeds else fewest if seeds < fewest else seeds + 2 * (seeds // 4), self._most_seeds)

    def _undecided(self) -> list[Design]:
        """Those for which more seeds could change the recommendation."""
        if max(self._seeds.values()) < self._fleets.fewest_seeds:
            return list(self._seeds)
        running = [design for design in self._seeds if not self._is_beaten(design)]
        undecided = {design for design in running if UNCLEAR in (self._margin(design), self._gain(design))}
        for pair in combinations(running, 2):
            if self._lead(*pair) == UNCLEAR:
                undecided |= {
                    design for design in pair if self._seeds[design] == min(map(self._seeds.__getitem__, pair))
                }
        return [design for design in running if design in undecided]

    def _is_beaten(self, design: Design) -> bool:
        if self._margin(design) == BELOW or self._gain(design) in (BELOW, LEVEL):
            return True
        rivals = (other for other in self._seeds if self._margin(other) in (ABOVE, LEVEL))
        return any(self._lead(other, design) == ABOVE for other in rivals if other is not design)

    def _run_afresh(self, design: Design) -> None:
        seeds = self._fleets.fewest_seeds
        while True:
            self._draw({design: seeds}, FRESH)
            if design not in self._seeds:
                return
            self._fresh[design] = self._fleets.comparison(design, seeds, FRESH)
            is_clear = self._margin(design) != UNCLEAR and _either_way(self._row(design)) <= CLOSE_ENOUGH_POINTS
            if is_clear or seeds == self._most_seeds:
                return
            seeds = self._next(seeds)

    def _verdict(self, design: Design, winner: Design | None) -> str:
        if design is winner:
            return RECOMMENDED
        if self._margin(design) == BELOW:
            return LOWERS_MARGIN
        if self._gain(design) in (BELOW, LEVEL):
            return GAINS_NOTHING
        is_behind = winner and self._lead(winner, design) == ABOVE and self._best([winner, design]) is winner
        return BEHIND if is_behind else TOO_CLOSE

    def _comparison(self, design: Design) -> Comparison:
        return self._fresh.get(design) or self._fleets.comparison(design, self._seeds[design])

    def _row(self, design: Design) -> Row:
        return self._comparison(design).row

    def _best(self, designs: list[Design]) -> Design:
        return best_of(((design, self._row(design)) for design in designs), self._aim)

    def _margin(self, design: Design) -> str:
        """Where money is left out, no design is held to lower it."""
        return standing(self._row(design), AIMS[MARGIN]) if AIMS[MARGIN] in self._row(design) else LEVEL

    def _gain(self, design: Design) -> str:
        return standing(self._row(design), AIMS[self._aim])

    def _lead(self, one: Design, other: Design) -> str:
        """How far `one` is ahead in the aim, on the seeds that both have met. What those do to both then cancels."""
        seeds, figure = min(self._seeds[one], self._seeds[other]), AIMS[self._aim]
        ours, theirs = (self._fleets.comparison(design, seeds).figures for design in (one, other))

        def lead(without: int) -> dict[str, float]:
            return {figure: ours(without)[figure] - theirs(without)[figure]}

        found, either_way = lead(-1)[figure], half_widths(lead, seeds)[figure] if seeds > 1 else 0
        if abs(found) > either_way:
            return ABOVE if found > 0 else BELOW
        return LEVEL if found == either_way == 0 else UNCLEAR


def _either_way(row: Row) -> float:
    """Half the width of the interval of the driving that is saved."""
    return float((row["all_km_saved_pct_high"] or 0) - (row["all_km_saved_pct_low"] or 0)) / 2
