"""A course: some chosen cuts, and then the plan for ever, with each bamboo in a seat.

A *seat* is one bamboo's set of turns in the plan. It *suits* any bamboo that its gaps keep within
the guarantee, and handing the seats out afresh is how a garden joins a plan from uneven heights.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from copy import copy
from functools import lru_cache

from gardener.planning import Plan
from gardener.planning.timetable import Timetable, Turns
from gardener.schedule.days_off import Timeline


class Seats:
    """What a plan offers. Seat `s` has the turns that the plan gives to bamboo `s`."""

    def __init__(self, plan: Plan) -> None:
        turns = Turns(plan.size, plan.cycle, plan.rotas)
        self.due_at = Timetable(plan.size, plan.cycle, plan.rotas).cut_at
        self.next_turn = turns.next_turn
        self.gaps = turns.longest_gaps()

    def turns_from(self, position: int) -> list[int]:
        return [self.next_turn(seat, position) for seat in range(len(self.gaps))]


seats_of = lru_cache(maxsize=1)(Seats)


class Course:
    """Bamboo `i` is `base[i] + rates[i] * day` tall, in the garden's whole units."""

    def __init__(
        self,
        seats: Seats,
        rates: Sequence[int],
        base: Iterable[int],
        guarantee: int,
        timeline: Timeline,
    ) -> None:
        self.seats, self.rates, self.guarantee, self.timeline = seats, rates, guarantee, timeline
        self.base = list(base)
        self.turn = 0
        """The next on the timeline."""
        self._set((), 0, range(len(rates)))

    def via(self, cuts: Iterable[int], position: int, seat_of: Iterable[int]) -> "Course":
        """From the same heights, make `cuts`, and then follow the plan from `position`."""
        course = copy(self)
        course.base = list(self.base)
        course._set(cuts, position, seat_of)
        return course

    def twin(self) -> "Course":
        return self.via(self.cuts, self.position, self.seat_of)

    def on(self, timeline: Timeline, day: int) -> "Course":
        """The same cuts on another timeline, whose day 0 is this one's `day`."""
        course = self.twin()
        course.base, course.timeline, course.turn = self.heights(day), timeline, 0
        return course

    def _set(self, cuts: Iterable[int], position: int, seat_of: Iterable[int]) -> None:
        self.cuts, self.position, self.seat_of = deque(cuts), position, list(seat_of)
        self._sitter = sorted(range(len(self.rates)), key=self.seat_of.__getitem__)

    def heights(self, day: int) -> list[int]:
        return [base + rate * day for base, rate in zip(self.base, self.rates, strict=True)]

    def take(self) -> tuple[int, int]:
        """Make the next cut. Returns the bamboo, and its height."""
        day = self.timeline.day(self.turn)
        self.turn += 1
        if self.cuts:
            bamboo = self.cuts.popleft()
        else:
            bamboo = self._sitter[self.seats.due_at(self.position)]
            self.position += 1
        height = self.base[bamboo] + self.rates[bamboo] * day
        self.base[bamboo] -= height
        return bamboo, height

    def peak(self) -> int:
        """No height ever exceeds this, and it is never below the guarantee."""
        gaps, joined = self.seats.gaps, self.turn + len(self.cuts)
        spans = {gap: self.timeline.longest_span(gap, joined) for gap in set(gaps)}
        later = (r * spans[gaps[seat]] for r, seat in zip(self.rates, self.seat_of, strict=True))
        return max(self.guarantee, *later, *(height for _, height in self._first_cuts()))

    def in_step(self) -> bool:
        """Whether the guarantee holds for ever."""
        return self.peak() == self.guarantee

    def last_day_over(self) -> int:
        """The last day above the guarantee, or 0, if no day is off after the chosen cuts."""
        return max((day for day, top in self._first_cuts() if top > self.guarantee), default=0)

    def _first_cuts(self) -> Iterable[tuple[int, int]]:
        """The day and height of each chosen cut, and of each bamboo's first cut in the plan."""
        base, rates, timeline = list(self.base), self.rates, self.timeline
        for day, bamboo in zip(timeline.days(self.turn, len(self.cuts)), self.cuts, strict=True):
            yield day, base[bamboo] + rates[bamboo] * day
            base[bamboo] = -rates[bamboo] * day
        shift = self.turn + len(self.cuts) - self.position
        for bamboo, seat in enumerate(self.seat_of):
            day = timeline.day(self.seats.next_turn(seat, self.position) + shift)
            yield day, base[bamboo] + rates[bamboo] * day
