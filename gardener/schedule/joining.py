"""How chosen cuts hand over to the plan: after which cut, at which position, in which seats.

Bamboos are seated fastest first, each in the last seat that it can wait for. A seat that suits one
bamboo suits every slower one, so that finds seats whenever they exist.
"""

import math
from bisect import bisect_right, insort
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gardener.schedule.course import Course

STEPS = 256
"""A *level* is a ceiling, counted in these parts of the guarantee above it."""
ROUNDING = 1e-9


class Join(NamedTuple):
    cuts: list[int]
    position: int
    seat_of: list[int]


class Joining:
    """Ways from a course's heights into its plan."""

    def __init__(self, course: Course) -> None:
        self._course = course
        rates, gaps = course.rates, course.seats.gaps
        self._by_gap = sorted(range(len(rates)), key=gaps.__getitem__)
        rising = [gaps[seat] for seat in self._by_gap]
        self._suiting = [
            (bamboo, bisect_right(rising, course.guarantee // rates[bamboo]))
            for bamboo in sorted(range(len(rates)), key=lambda bamboo: -rates[bamboo])
        ]
        """Each bamboo, fastest first, with how many seats suit it."""
        self._position = course.position
        self._due = course.seats.turns_from(course.position)

    def abrupt(self, cuts: Sequence[int], earliest: int, tries: int) -> Join:
        """Break off after some of the cuts: the lowest of `tries`, and of those the first."""
        course, size = self._course, len(self._due)
        rates, last_turn_by = course.rates, course.timeline.last_turn_by
        base, days, made = list(course.base), course.timeline.days(course.turn, len(cuts)), 0

        def join(level: int) -> Join | None:
            ceiling, seat_of = course.guarantee * (STEPS + level) // STEPS, [0] * size
            for bamboo, seats in self._offers():
                latest = last_turn_by((ceiling - base[bamboo]) // rates[bamboo])
                if not (place := bisect_right(seats, (latest - course.turn - made, size))):
                    return None
                seat_of[bamboo] = seats.pop(place - 1)[1]
            return Join(list(cuts[:made]), self._position, seat_of)

        best = None
        for attempt in range(1, tries + 1):
            while made < earliest + (len(cuts) - earliest) * attempt // tries:
                base[cuts[made]] = -rates[cuts[made]] * days[made]
                made += 1
            best = _lowest(join, best)
            self._advance()
        assert best
        return best[1]

    def fitted(self, cuts: Sequence[int], length: int, tries: int) -> Join:
        """After the cuts, spread each bamboo's over `length` more turns, so as to meet its seat."""
        course, size = self._course, len(self._due)
        rates, timeline, base = course.rates, course.timeline, list(course.base)
        for day, bamboo in zip(timeline.days(course.turn, len(cuts)), cuts, strict=True):
            base[bamboo] = -rates[bamboo] * day
        # From here on time is counted in turns, as if the days off were spread evenly.
        start, per_day = timeline.day(course.turn + len(cuts)), timeline.turns_a_day
        bare = [-per_day * ((b + r * start) / r) for b, r in zip(base, rates, strict=True)]
        pace = [max(1.0, per_day * (course.guarantee / rate)) for rate in rates]

        def join(level: int) -> Join | None:
            free, chosen, seat_of = list(range(length)), {}, [0] * size
            for bamboo, seats in self._offers():
                reach = pace[bamboo] * (1 + level / STEPS) + ROUNDING
                period, deadline = int(reach), math.floor(bare[bamboo] + reach)
                latest = deadline - min(0, (deadline - length) // period) * period
                # With no seat by then it takes the last of all, and one more cut.
                wait, seat_of[bamboo] = seats.pop(bisect_right(seats, (latest - length, size)) - 1)
                turns = _spread(free, deadline, period, length + wait)
                if turns is None:
                    return None
                chosen.update(dict.fromkeys(turns, bamboo))
            return Join([*cuts, *map(chosen.__getitem__, sorted(chosen))], self._position, seat_of)

        best = None
        for _ in range(tries):
            best = _lowest(join, best)
            self._advance()
        assert best
        return best[1]

    def _offers(self) -> Iterator[tuple[int, list[tuple[int, int]]]]:
        """Each bamboo, with the waits and seats that suit it, in order. It must take one out."""
        offered, seats = 0, list[tuple[int, int]]()
        for bamboo, suiting in self._suiting:
            for seat in self._by_gap[offered:suiting]:
                insort(seats, (self._due[seat] - self._position, seat))
            offered = suiting
            yield bamboo, seats

    def _advance(self) -> None:
        """Try the plan's next position."""
        seats = self._course.seats
        seat = seats.due_at(self._position)
        self._position += 1
        self._due[seat] = seats.next_turn(seat, self._position)


def _spread(free: list[int], deadline: int, period: int, end: int) -> list[int] | None:
    """Take turns out of `free`, evenly and at most `period` apart, from `deadline` until `end`."""
    turns, last = [], -1
    while deadline < end:
        more = -((deadline - end) // period)
        spare = deadline + more * period - end
        aim = deadline - spare / (more + 1)
        place = bisect_right(free, aim + 0.5)
        before = free[place - 1] if place else -1
        if (
            place < len(free)
            and free[place] <= deadline
            and (before <= last or before < deadline - spare or before + free[place] < 2 * aim)
        ):
            place += 1
        elif before <= last:
            return None
        last = free.pop(place - 1)
        turns.append(last)
        deadline = last + period
    return turns


def _lowest(join: Callable[[int], Join | None], best: tuple[int, Join] | None) -> tuple[int, Join]:
    """The lowest level with a join, and that join, unless `best` is as low."""
    low, high = 0, best[0] - 1 if best else STEPS // 2
    while high < 0 or (found := join(high)) is None:
        if best:
            return best
        low, high = high + 1, 4 * high
    while low < high:
        middle = (low + high) // 2
        if (lower := join(middle)) is None:
            low = middle + 1
        else:
            high, found = middle, lower
    return high, found
