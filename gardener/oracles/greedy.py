"""What the strategies that look only at heights share: the forecast of their recovery."""

from abc import abstractmethod
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from gardener.oracles.base import Oracle, Recovery, ScaledGarden

REHEARSALS = 4
"""The forecast plays at most this many stretches of about 2n days, then settles for a bound."""


class Bound(NamedTuple):
    """Proven: after `days` days the guarantee holds, and until then nothing exceeds `peak`."""

    days: int
    peak: int


class GreedyOracle(Oracle):
    def __init__(self, garden: ScaledGarden, factor: int | Fraction | None) -> None:
        """`factor` is the guarantee as a multiple of H."""
        self._start = garden
        self.guarantee = None if factor is None else garden.unscale(factor * garden.total)

    @abstractmethod
    def _bound(self, garden: ScaledGarden, limit: int) -> Bound:
        """What the strategy's proof says of these heights. `limit` is the scaled guarantee."""

    @abstractmethod
    def _twin(self, garden: ScaledGarden) -> Oracle:
        """The same strategy from other heights."""

    def recovery(self) -> Recovery:
        """The proof says how many days are in doubt; playing them gives the exact answer."""
        if self.guarantee is None:
            return Recovery(None, None)
        garden = self._start
        limit = self.guarantee // garden.unit
        stretch = 2 * len(garden.rates) + 32
        played = last_over = peak = 0
        bound = self._bound(garden, limit)
        for _ in range(REHEARSALS):
            if not bound.days:
                break
            days = min(bound.days, stretch)
            garden, over, tallest = _play(self._twin(garden), garden, days, limit)
            if over:
                last_over, peak = played + over, max(peak, tallest)
            played += days
            bound = min(Bound(bound.days - days, bound.peak), self._bound(garden, limit))
        if bound.days:
            last_over, peak = played + bound.days, max(peak, bound.peak)
        return Recovery(last_over, garden.unscale(peak) if last_over else Fraction(self.guarantee))


def _play(
    oracle: Oracle, garden: ScaledGarden, days: int, limit: int
) -> tuple[ScaledGarden, int, int]:
    """The garden after `days`, the last day with a height over `limit` (or 0), and the peak."""
    rates, base = garden.rates, list(garden.heights)
    last_over = peak = 0
    for day in range(1, days + 1):
        if (cut := oracle.query()) is not None:
            height = base[cut] + rates[cut] * day
            base[cut] -= height
            peak = max(peak, height)
            if height > limit:
                last_over = day
    heights = [start + rate * days for start, rate in zip(base, rates, strict=True)]
    if max(heights) > limit:
        last_over = days
    return replace(garden, heights=heights), last_over, max(peak, max(heights))
