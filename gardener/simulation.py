"""Plays a strategy against a garden and its weather, with no arm."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from gardener.oracles import Oracle
from gardener.oracles.base import Number, ScaledGarden, scale
from gardener.oracles.kinetic_tournament import KineticTournament
from gardener.oracles.lines import Lines
from gardener.planning import search_plan
from gardener.schedule import Schedule, Start, Strategy, Turn, Weather, play
from gardener.schedule.play import Play

REPORT_EVERY = 4096
_FAIR = Weather()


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
    extras: dict[int, list[int]] = field(default_factory=dict)
    """The cuts that made up lost days, by the day on which they were made."""
    weather: Weather = field(default_factory=Weather)

    def cuts_on(self, day: int) -> list[int]:
        first = self.cuts[day - 1]
        return [*(() if first is None else (first,)), *self.extras.get(day, ())]

    def grown(self, bamboo: int, day: int) -> int:
        """Since day 0, cuts aside."""
        return self.garden.rates[bamboo] * day

    def left_of(self, height: int) -> int:
        """What a cut leaves standing."""
        return 0

    def days_off(self) -> list[int]:
        resting = (day for day, cut in enumerate(self.cuts, 1) if cut is None)
        return list(filter(self.weather.is_off, resting))

    def days_above(self, height: int | Fraction) -> int:
        """On how many days the tallest passes a height, given in the rates' unit."""
        rates, limit, days = self.garden.rates, height // self.garden.unit, len(self.cuts)
        # Each bamboo passes the limit on this day, unless it is cut before.
        pairs = zip(rates, self.garden.heights, strict=True)
        passes = [max(1, (limit - start) // rate + 1) for rate, start in pairs]
        spans = []
        for day in range(1, days + 1):
            for cut in self.cuts_on(day):
                if passes[cut] <= day:
                    spans.append((passes[cut], day))
                passes[cut] = day + limit // rates[cut] + 1
        return count_days([*spans, (min(passes), days)])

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
            for bamboo in self.cuts_on(number):
                lines.cut(line_of[bamboo])
                envelope.lowered(line_of[bamboo])
            if progress and number % REPORT_EVERY == 0:
                progress(number, len(self.cuts))


def count_days(spans: Iterable[tuple[int, int]]) -> int:
    """How many days are in at least one of the spans, each a first and a last day."""
    count = counted_to = 0
    for first, last in sorted(spans):
        count += max(0, last - max(first - 1, counted_to))
        counted_to = max(counted_to, last) if first <= last else counted_to
    return count


def simulate(
    oracle: Oracle,
    garden: ScaledGarden,
    days: int,
    progress: Callable[[int, int], None] | None = None,
) -> Run:
    """With no day off."""
    turns = (Turn(day, oracle.query(), False) for day in range(1, days + 1))
    return _record(turns, garden, days, progress)


def first_schedule(strategy: Strategy, garden: ScaledGarden, weather: Weather) -> Schedule:
    """As it stands on day 0."""
    return play(strategy, Start(garden), weather).schedule


def simulate_outdoors(
    strategy: Strategy | str,
    garden: ScaledGarden | Iterable[Number],
    days: int,
    weather: Weather = _FAIR,
    first: Schedule | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Run:
    """A strategy may be given by name, and a garden by its rates. Raises ValueError.

    `first` saves building the `first_schedule` again.
    """
    garden = garden if isinstance(garden, ScaledGarden) else scale(garden)
    strategy = Strategy(strategy) if isinstance(strategy, str) else strategy
    if strategy.name == "planned" and strategy.plan is None:
        strategy = replace(strategy, plan=search_plan(list(map(garden.unscale, garden.rates))))
    turns = _turns(play(strategy, Start(garden), weather, first), days)
    return replace(_record(turns, garden, days, progress), weather=weather)


def _turns(moves: Play, days: int) -> Iterator[Turn]:
    while moves.next_day <= days:
        yield Turn(*next(moves)[:3])


def _record(
    turns: Iterable[Turn],
    garden: ScaledGarden,
    days: int,
    progress: Callable[[int, int], None] | None,
) -> Run:
    """A bamboo is at its tallest just before a cut or on the last day, so only those are read."""
    rates, base = garden.rates, list(garden.heights)
    cuts: list[int | None] = [None] * days
    extras: dict[int, list[int]] = {}
    peak, peak_day, peak_bamboo = -1, 0, 0
    late_peak = 0
    for day, cut, extra in turns:
        if cut is not None:
            if extra:
                extras.setdefault(day, []).append(cut)
            else:
                cuts[day - 1] = cut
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
    makespan, second_half = garden.unscale(peak), garden.unscale(late_peak)
    return Run(garden, cuts, makespan, peak_day, peak_bamboo, second_half, extras)
