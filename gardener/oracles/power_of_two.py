"""The paper's makespan-2 oracle: round the rates to powers of two and cut in fixed turns."""

import re
from fractions import Fraction

from gardener.oracles.base import Oracle, Recovery, ScaledGarden
from gardener.oracles.counter_tree import CounterTree


class PowerOfTwo(Oracle):
    """The cursor is a version, `1:`, then the next day's place in the cycle, in hexadecimal."""

    guarantee: Fraction

    def __init__(self, garden: ScaledGarden, cursor: str | None = None) -> None:
        self._start = garden
        self.guarantee = garden.unscale(2 * garden.total)
        levels = boosted_levels(garden)
        self._tree = CounterTree(levels)
        self._cycle = 1 << max(levels)
        if not cursor:
            self._day = self._day_to_join() if any(garden.heights) else 0
        elif re.fullmatch("1:[0-9a-f]+", cursor) and int(cursor[2:], 16) < self._cycle:
            self._day = int(cursor[2:], 16)
        else:
            raise ValueError(f"{cursor!r} is not a power-of-two cursor for these rates")

    def query(self) -> int:
        day = self._day
        self._day = (day + 1) % self._cycle
        return self._tree.bamboo_on(day)

    @property
    def cursor(self) -> str:
        return f"1:{self._day:x}"

    def recovery(self) -> Recovery:
        return self._recovery_from(self._day)

    def _recovery_from(self, day: int) -> Recovery:
        """Exact: only a bamboo's first cut can come too late, and its day is known."""
        garden, limit = self._start, 2 * self._start.total
        days, peak = 0, limit
        for index, first, period in self._tree.turns():
            wait = (first - day) % period + 1
            height = garden.heights[index] + garden.rates[index] * wait
            if height > limit:
                days, peak = max(days, wait), max(peak, height)
        return Recovery(days, garden.unscale(peak))

    def _day_to_join(self) -> int:
        """Where in the cycle to take up a garden that has heights but no cursor.

        Heights that this schedule made show where it stood. Otherwise the start will do if it is
        safe. If not, the tallest goes first, so that restarting again and again starves nobody.
        """
        rates, heights = self._start.rates, self._start.heights
        turns = list(self._tree.turns())
        rarest, first, period = max(turns, key=lambda turn: turn[2])
        age = heights[rarest] // rates[rarest]
        for elapsed in (age, first + 1 + age + period, first + 1 + age):
            if all(
                heights[index] == rates[index] * min(elapsed, (elapsed - 1 - first) % period)
                for index, first, period in turns
            ):
                return elapsed % self._cycle
        if self._recovery_from(0).days == 0:
            return 0
        return max(turns, key=lambda turn: heights[turn[0]] + rates[turn[0]])[1]


def boosted_levels(garden: ScaledGarden) -> list[int]:
    """For each bamboo a level k, such that the shares 2**-k sum to 1 and exceed rate / 2H.

    Round each rate / H down to a power of two, then give what is spare to the fastest that can
    at least double.
    """
    levels = [((garden.total - 1) // rate).bit_length() for rate in garden.rates]
    deepest = max(levels)
    spare = (1 << deepest) - sum(1 << (deepest - level) for level in levels)
    for index in garden.fastest_first():
        if not spare:
            break
        available = spare + (1 << (deepest - levels[index]))
        levels[index] = deepest - (available.bit_length() - 1)
        spare = available - (1 << (deepest - levels[index]))
    return levels
