"""Plays an oracle against a garden, with no arm and no lost day."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from gardener.oracles import Oracle
from gardener.oracles.base import ScaledGarden
from gardener.oracles.kinetic_tournament import KineticTournament
from gardener.oracles.lines import Lines

REPORT_EVERY = 4096


class Day(NamedTuple):
    """Heights are those after the day's growth and before its cut, in the garden's `unit`."""

    number: int
    cut: int | None
    cut_height: int | None
    tallest: int
    tallest_height: int


@dataclass(frozen=True, slots=True)
class Run:
    garden: ScaledGarden
    cuts: list[int | None]
    """From day 1."""
    makespan: Fraction
    """The greatest height of all, in the rates' unit."""
    peak_day: int
    """The first day on which it is reached."""
    peak_bamboo: int
    second_half: Fraction
    """The greatest height in the run's second half, which an overgrown start does not hide."""

    def days(self, progress: Callable[[int, int], None] | None = None) -> Iterator[Day]:
        """Each day in detail. An upper envelope follows the tallest, so no day scans the garden."""
        garden = self.garden
        lines = Lines(garden, max(garden.heights) + len(self.cuts) * max(garden.rates))
        envelope = KineticTournament(lines)
        line_of = sorted(range(lines.count), key=lines.bamboo.__getitem__)
        for number, cut in enumerate(self.cuts, 1):
            lines.grow()
            top = envelope.tallest()
            cut_height = None if cut is None else lines.height(line_of[cut])
            yield Day(number, cut, cut_height, lines.bamboo[top], lines.height(top))
            if cut is not None:
                lines.cut(line_of[cut])
                envelope.lowered(line_of[cut])
            if progress and number % REPORT_EVERY == 0:
                progress(number, len(self.cuts))


def simulate(
    oracle: Oracle,
    garden: ScaledGarden,
    days: int,
    progress: Callable[[int, int], None] | None = None,
) -> Run:
    """A bamboo is at its tallest just before a cut or on the last day, so only those are read."""
    rates, base = garden.rates, list(garden.heights)
    cuts = []
    peak, peak_day, peak_bamboo = -1, 0, 0
    late_peak = 0
    for day in range(1, days + 1):
        cuts.append(cut := oracle.query())
        if cut is not None:
            height = base[cut] + rates[cut] * day
            base[cut] -= height
            if height > peak:
                peak, peak_day, peak_bamboo = height, day, cut
            if height > late_peak and 2 * day > days:
                late_peak = height
        if progress and day % REPORT_EVERY == 0:
            progress(day, days)
    for index, rate in enumerate(rates):
        height = base[index] + rate * days
        late_peak = max(late_peak, height)
        if height > peak:
            peak, peak_day, peak_bamboo = height, days, index
    return Run(garden, cuts, garden.unscale(peak), peak_day, peak_bamboo, garden.unscale(late_peak))
