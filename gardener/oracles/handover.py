"""Handover: from any heights back into step with a plan.

A bamboo is *late* if it would pass the guarantee before the plan next cuts it. No bamboo waits
longer than its usual gap, so a cut on any day ends its lateness, and once none is late the plan
holds for ever.

The plan has few days to spare, so the days for late bamboos are won by letting the fastest grow
a little past the guarantee. Each day of catching up cuts the tallest if it is above a level, and
otherwise the slowest of the late. The plan moves on meanwhile: the bamboo whose turn is taken
becomes late in its place, and their number falls whenever that bamboo was late already.
"""

from array import array
from collections.abc import Sequence
from heapq import heapify, heappop, heappush, nsmallest
from operator import gt
from typing import NamedTuple

from gardener.oracles.base import ScaledGarden
from gardener.oracles.kinetic_tournament import KineticTournament
from gardener.oracles.lines import Lines
from gardener.planning import Plan
from gardener.planning.timetable import Timetable, Turns

LEAST_PATIENCE, MOST_PATIENCE = 32, 512
"""The level starts at the guarantee, and would double in n days for each of n bamboos, within
these limits. A large garden takes years to catch up in any case, so it had better stay low."""
CENTURY = 36_525
"""Catching up ends after this many days at most. Any bamboo still late then waits its turn."""
SCAN_WORK, MAX_SCAN = 200_000, 1_000
"""Positions to join the plan at are compared up to this many bamboo-days, and this many days."""
REHEARSAL_WORK, MAX_REHEARSALS = 500, 4
"""The likeliest positions are played out: up to this many bamboos in all, and this many times."""


class Overshoot(NamedTuple):
    """Heights are scaled. With none above the guarantee, `peak` is the guarantee and `days` 0."""

    peak: int
    days: int
    """The last day with a height above the guarantee."""


class Route(NamedTuple):
    """Make `cuts` while the plan runs on from `position`, then follow it."""

    position: int
    day: int
    """How far the level has risen before these cuts, in days."""
    cuts: Sequence[int]
    overall: Overshoot
    afterwards: Overshoot
    """Of the days after the cuts alone."""


class Handover:
    """The routes from one garden's heights into one plan."""

    def __init__(self, garden: ScaledGarden, plan: Plan, timetable: Timetable) -> None:
        self._garden, self._timetable = garden, timetable
        self._turns = Turns(plan.size, plan.cycle, plan.rotas)
        self._limit = plan.guarantee // garden.unit
        self._doubling = plan.size * min(max(plan.size, LEAST_PATIENCE), MOST_PATIENCE)

    def follow(self, position: int) -> Route:
        """Keep to the plan, and let the late wait their turn."""
        overshoot = self._overshoot(self._garden.heights, position)
        return Route(position, 0, (), overshoot, overshoot)

    def days_behind(self, position: int) -> int:
        """The most days that any bamboo would spend above the guarantee, waiting for its turn."""
        garden, next_turn = self._garden, self._turns.next_turn
        return max(
            next_turn(bamboo, position) - position + 1 - (self._limit - height) // rate
            for bamboo, (rate, height) in enumerate(zip(garden.rates, garden.heights, strict=True))
        )

    def best_catch_up(self, position: int) -> Route:
        """The lowest of a few, joining at this position or later."""
        day = self._head_start()
        routes = (self.catch_up(start, day) for start in self._likely_positions(position))
        return min(routes, key=lambda route: (route.overall, len(route.cuts)))

    def catch_up(self, position: int, day: int) -> Route:
        """Depends only on its arguments and the heights, so any day of it can be resumed."""
        garden, limit, next_turn = self._garden, self._limit, self._turns.next_turn
        rates, size = garden.rates, len(garden.rates)
        lines = Lines(garden, ceiling=max(garden.heights) + (CENTURY + 1) * max(rates))
        envelope = KineticTournament(lines)
        line_of = array("I", sorted(range(size), key=lines.bamboo.__getitem__))

        def is_late(bamboo: int, after: int) -> bool:
            wait = next_turn(bamboo, after + 1) - after
            return lines.height(line_of[bamboo]) + rates[bamboo] * wait > limit

        late = {bamboo for bamboo in range(size) if is_late(bamboo, position - 1)}
        # Of equal rates the last in the garden comes first. Entries no longer late are skipped.
        slowest = [(rates[bamboo], -bamboo) for bamboo in late]
        heapify(slowest)
        cuts, peak, days, doubling = array("I"), limit, 0, self._doubling
        while late and day + len(cuts) < CENTURY:
            today = position + len(cuts)
            lines.grow()
            due = self._timetable.cut_at(today)
            if due not in late and is_late(due, today):
                late.add(due)
                heappush(slowest, (rates[due], -due))
            tallest = envelope.tallest()
            height, cut = lines.height(tallest), lines.bamboo[tallest]
            if height > limit:
                peak, days = max(peak, height), len(cuts) + 1
            if (height - limit) * doubling <= limit * (day + len(cuts)):
                while (cut := -heappop(slowest)[1]) not in late:
                    pass
            late.remove(cut)
            lines.cut(line_of[cut])
            envelope.lowered(line_of[cut])
            cuts.append(cut)
        afterwards = Overshoot(limit, 0)
        if late:
            afterwards = self._overshoot(list(map(lines.height, line_of)), position + len(cuts))
            peak, days = max(peak, afterwards.peak), len(cuts) + afterwards.days
        return Route(position, day, cuts, Overshoot(peak, days), afterwards)

    def _head_start(self) -> int:
        """A garden far above the guarantee gains little by patience: start up to a quarter up."""
        garden, limit = self._garden, self._limit
        rise = min(max(garden.heights) - limit, limit) - 4 * max(garden.rates)
        return min(max(0, self._doubling * rise // (4 * limit)), CENTURY // 4)

    def _overshoot(self, heights: Sequence[int], position: int) -> Overshoot:
        """Exact: under the plan only a bamboo's first cut can come late, and its day is known."""
        peak, days = self._limit, 0
        for bamboo, (rate, height) in enumerate(zip(self._garden.rates, heights, strict=True)):
            wait = self._turns.next_turn(bamboo, position) - position + 1
            if (reached := height + rate * wait) > self._limit:
                peak, days = max(peak, reached), max(days, wait)
        return Overshoot(peak, days)

    def _likely_positions(self, first: int) -> list[int]:
        """Those with the fewest late bamboos and, in a small garden, the first."""
        garden, next_turn = self._garden, self._turns.next_turn
        size = len(garden.rates)
        positions = range(first, first + min(MAX_SCAN, SCAN_WORK // size))
        if len(positions) < 2:
            return [first]
        pairs = zip(garden.rates, garden.heights, strict=True)
        days_left = [(self._limit - height) // rate for rate, height in pairs]
        # A bamboo is on time from this position until its turn.
        safe_from = [next_turn(bamboo, first) + 1 - days_left[bamboo] for bamboo in range(size)]
        counts = {}
        for position in positions:
            counts[position] = sum(map(gt, safe_from, [position] * size))
            if not counts[position]:
                return [position]
            due = self._timetable.cut_at(position)
            safe_from[due] = next_turn(due, position + 1) + 1 - days_left[due]
        rehearsals = min(MAX_REHEARSALS, REHEARSAL_WORK // size)
        fewest = nsmallest(max(1, rehearsals - 1), counts, key=counts.__getitem__)
        return fewest if rehearsals < 2 or first in fewest else [first, *fewest]
