"""A first draft of the coming cuts: each as late as a common ceiling allows."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

FREE = -1
PRECISION = 1.004


class Stretch(NamedTuple):
    """The turns to fill. Floats are good enough to choose with: the choice is proven exactly."""

    days: Sequence[int]
    """Of each turn."""
    rates: Sequence[float]
    """They add up to 1."""
    bare_on: Sequence[float]
    """The day on which each bamboo had, or would have had, no height."""
    hedge: float
    """Days of growth added to every height, in case a cut comes late."""


def draft(stretch: Stretch) -> list[int]:
    """A cut for every turn, under about the lowest ceiling that can be fitted."""
    fastest_first = sorted(range(len(stretch.rates)), key=lambda bamboo: -stretch.rates[bamboo])
    first = stretch.days[0] + stretch.hedge
    tallest = max(r * (first - day) for r, day in zip(stretch.rates, stretch.bare_on, strict=True))
    low = max(0.9, tallest / PRECISION)
    high = low * 1.4
    while (cuts := _fit(stretch, fastest_first, high)) is None:
        low, high = high, high * 2
    while high > low * PRECISION:
        middle = (low + high) / 2
        if (lower := _fit(stretch, fastest_first, middle)) is None:
            low = middle
        else:
            high, cuts = middle, lower
    # Closing up the free turns gains time, which is worth more than an early cut in each.
    return extend(stretch, [bamboo for bamboo in cuts if bamboo != FREE])


def extend(stretch: Stretch, cuts: Sequence[int]) -> list[int]:
    """Give each turn after `cuts` to the bamboo that is tallest half a day later."""
    days, rates, bare_on, hedge = stretch
    cuts, last = list(cuts[: len(days)]), list(bare_on)
    for day, bamboo in zip(days, cuts, strict=False):
        last[bamboo] = day
    for day in days[len(cuts) :]:
        then = day + hedge + 0.5
        heights = [rate * (then - since) for rate, since in zip(rates, last, strict=True)]
        cuts.append(heights.index(max(heights)))
        last[cuts[-1]] = day
    return cuts


def _fit(stretch: Stretch, fastest_first: Sequence[int], ceiling: float) -> list[int] | None:
    """Give each bamboo the last free turn before each of its deadlines. None if one has none."""
    days, rates, bare_on, hedge = stretch
    cuts, end = [FREE] * len(days), days[-1] + 1
    # Entry k leads towards the last free turn before turn k, plus one.
    earlier = list(range(len(days) + 1))
    for bamboo in fastest_first:
        period = ceiling / rates[bamboo] - hedge
        deadline, taken = bare_on[bamboo] + period, 0
        while deadline < end:
            free = bisect_right(days, deadline)
            while (before := earlier[free]) != free:
                earlier[free] = free = earlier[before]
            if free <= taken:
                return None
            taken, earlier[free] = free, free - 1
            cuts[free - 1] = bamboo
            deadline = days[free - 1] + period
    return cuts
