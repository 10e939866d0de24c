"""A simulation's true heights, with a raised blade and a growth factor.

Neither changes whose turn it is, so the turns are simulated without them first.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

from gardener.oracles.base import Number, scale
from gardener.simulation import REPORT_EVERY, Day, Run, count_days


@dataclass(frozen=True, slots=True)
class SeasonalRun(Run):
    """A bamboo grows by its rate for each step that `totals` rises."""

    blade: int = 0
    totals: list[int] = field(default_factory=list)
    """The sum of the factors up to each day, from day 0, in steps that make all of them whole."""

    def grown(self, bamboo: int, day: int) -> int:
        return self.garden.rates[bamboo] * self.totals[day]

    def left_of(self, height: int) -> int:
        return min(height, self.blade)

    def stretches(self) -> Iterator[tuple[int, int, int, int]]:
        """From cut to cut: the bamboo, the first and last day, and its height less its `grown`."""
        bases, firsts = list(self.garden.heights), [1] * len(self.garden.rates)
        for day in range(1, len(self.cuts) + 1):
            for cut in self.cuts_on(day):
                yield cut, firsts[cut], day, bases[cut]
                grown = self.grown(cut, day)
                bases[cut], firsts[cut] = self.left_of(bases[cut] + grown) - grown, day + 1
        for bamboo, base in enumerate(bases):
            yield bamboo, firsts[bamboo], len(self.cuts), base

    def days_above(self, height: int | Fraction) -> int:
        limit, rates = height // self.garden.unit, self.garden.rates
        return count_days(
            (max(first, bisect_right(self.totals, (limit - base) // rates[bamboo])), last)
            for bamboo, first, last, base in self.stretches()
        )

    def days(self, progress: Callable[[int, int], None] | None = None) -> Iterator[Day]:
        bases, order = list(self.garden.heights), self.garden.fastest_first()
        for number, cut in enumerate(self.cuts, 1):
            heights = [base + self.grown(bamboo, number) for bamboo, base in enumerate(bases)]
            top = max(order, key=heights.__getitem__)
            yield Day(number, cut, None if cut is None else heights[cut], top, heights[top])
            for bamboo in self.cuts_on(number):
                bases[bamboo] = self.left_of(heights[bamboo]) - self.grown(bamboo, number)
            if progress and number % REPORT_EVERY == 0:
                progress(number, len(self.cuts))


def in_season(
    run: Run,
    rates: Sequence[Decimal],
    heights: Sequence[Number],
    blade: Decimal,
    factors: Sequence[Decimal],
) -> SeasonalRun:
    """`heights` are from the ground, and `factors` has one for each of the run's days."""
    steps = math.lcm(*(Fraction(factor).denominator for factor in set(factors)))
    # The blade is scaled as one more bamboo, so that it is whole in the same unit.
    both = scale([Fraction(rate) / steps for rate in (*rates, rates[0])], [*heights, blade])
    garden = replace(
        both, rates=both.rates[:-1], heights=both.heights[:-1], total=sum(both.rates[:-1])
    )
    totals = [0, *accumulate(int(factor * steps) for factor in factors)]
    true = SeasonalRun(
        garden,
        list(run.cuts),
        Fraction(0),
        0,
        0,
        Fraction(0),
        {},
        run.weather,
        both.heights[-1],
        totals,
    )
    true.extras.update({day: list(cuts) for day, cuts in run.extras.items()})
    tops = [(base + true.grown(i, last), last, i) for i, _, last, base in true.stretches()]
    for height, day, bamboo in tops:
        # As the robot does, it rests on the turn of one that is shorter than the blade.
        if height < true.blade and day and true.cuts[day - 1] == bamboo:
            true.cuts[day - 1] = None
        elif height < true.blade and bamboo in true.extras.get(day, ()):
            true.extras[day].remove(bamboo)
    peak, peak_day, peak_bamboo = max(tops, key=lambda top: (top[0], -top[1]))
    late = max((height for height, day, _ in tops if 2 * day > len(run.cuts)), default=peak)
    return replace(
        true,
        makespan=garden.unscale(peak),
        peak_day=peak_day,
        peak_bamboo=peak_bamboo,
        second_half=garden.unscale(late),
    )
