"""The `planned` strategy outdoors: keep to the course in hand, and look ahead at any news."""

import re
import zlib
from fractions import Fraction

from gardener.oracles.base import ScaledGarden
from gardener.planning import Plan
from gardener.planning.verify_peak import PeakProof, WorkingDays, verify_peak
from gardener.schedule.base import Conditions, Schedule, Turn
from gardener.schedule.course import Course, seats_of
from gardener.schedule.days_off import DaysOff, Timeline
from gardener.schedule.look_ahead import look_ahead, merit
from gardener.schedule.state import State

SIGHT = 60
"""Days off are prepared for from this many days before."""
NEAR, SETTLING = 21, 14
"""News of days further off than NEAR waits until the course is SETTLING turns old."""
SHORT_DEBT = 10
"""Up to this many days owed are simply made up, in the order in hand."""
SURPRISE_MEMORY_TURNS = 365
"""A second day lost unforeseen within this many turns suggests more to come. So does the first, if
the garden is out of step in any case."""
HEDGED_CUTS, ASSUMED_DELAY_DAYS = 150, 0.3
"""That many cuts are then chosen as if each might come this late."""
LONGEST_MEMORY = 4000
"""In days. It keeps `State.foreseen` within what Python writes out as a number."""

_CURSOR = re.compile(r"1:(?P<position>[0-9]{1,30})(:(catch:[0-9]+|wait):[0-9]+)?")
_EVERY_DAY = Timeline(DaysOff())


class PlannedSchedule(Schedule):
    """The plan must have been verified for this garden's rates.

    Every choice is made for the morning of the next turn, so it is the same on whichever of the
    days off before it the schedule is built.
    """

    def __init__(
        self, garden: ScaledGarden, plan: Plan, state: State, conditions: Conditions
    ) -> None:
        super().__init__(state, conditions)
        self.guarantee = plan.guarantee
        self._plan, self._garden = plan, garden
        size, cursor = plan.size, _CURSOR.fullmatch(state.cursor or "1:0")
        seat_of = state.seats or range(size)
        if not cursor or sorted(seat_of) != [*range(size)] or max(state.cuts, default=0) >= size:
            raise ValueError("the schedule's state is not one of this plan")
        limit, timeline = plan.guarantee // garden.unit, self._timeline(self._owed)
        start = Course(seats_of(plan), garden.rates, garden.heights, limit, timeline)
        self._course = start.via(state.cuts, int(cursor["position"]), seat_of)
        self._origin = 0
        """The day that is day 0 to the course."""
        self._foreseen, self._settled, self._wary = state.foreseen, state.settled, state.wary
        self._lost = min(conditions.lost, LONGEST_MEMORY)
        self._changed = state.heights != self._checksum(-conditions.lost)
        self._new = state.heights is None
        self._reviewed, self._unreviewed = False, self._course
        self._state: State | None = state
        """Noted before a review, which belongs to the next turn."""

    @property
    def is_steady(self) -> bool:
        return super().is_steady and self.last_day_over() == 0

    @property
    def next_day(self) -> int:
        return self._origin + self._course.timeline.day(self._course.turn)

    def take(self) -> Turn:
        self._review()
        day = self.next_day
        bamboo, height = self._course.take()
        extra = self._count(day)
        self._settled, self._wary = max(0, self._settled - 1), max(0, self._wary - 1)
        self._reviewed, self._state = False, None
        if self._owed:
            self._forgive()
        return Turn.of(day, bamboo, height, extra)

    @property
    def state(self) -> str:
        return (self._state or self._note_state()).to_text()

    def _note_state(self) -> State:
        course = self._course
        own_seats = course.seat_of == [*range(len(course.rates))]
        self._state = State(
            cursor=f"1:{course.position}",
            owed=self._owed,
            extras=self._extras,
            cuts=tuple(course.cuts),
            seats=() if own_seats else tuple(course.seat_of),
            foreseen=self._foreseen,
            settled=self._settled,
            wary=self._wary,
            heights=self._checksum(self.day - self._origin),
        )
        return self._state

    def peak(self) -> Fraction:
        garden = self._garden
        proof = self.proof()
        heights = self._course.heights(self.day - self._origin)
        rates, heights_ = ([*map(garden.unscale, row)] for row in (garden.rates, heights))
        off = self._off.after(self.day)
        working = WorkingDays(off.days, off.calendar, off.calendar_after, 1 + self._make_up)
        return verify_peak(self._plan, rates, heights_, working, proof)

    def proof(self) -> PeakProof:
        """Of the peak, from the heights on `day`."""
        self._preview()
        course = self._course
        timeline, today = course.timeline, self.day - self._origin
        head = max(0, len(timeline.head) - course.turn)
        days = [day - today for day in timeline.days(course.turn, head + len(timeline.loop))]
        return PeakProof(
            peak=self._garden.unscale(course.peak()),
            cuts=tuple(course.cuts),
            position=course.position,
            seats=tuple(course.seat_of),
            days=tuple(days[:head]),
            loop=tuple(days[head:]),
            loop_days=timeline.loop_days,
        )

    def last_day_over(self) -> int | None:
        self._preview()
        course, day = self._course, self.next_day
        if course.in_step():
            return 0
        if not self._off.bits(day, SIGHT):
            # A course chosen for the end of a pause says nothing of the days before.
            present = self._unreviewed if day > self.day + 1 else course
            if present.on(_EVERY_DAY, self.day - self._origin).in_step():
                return 0
        if later := self._off.after(day):
            # The course must have been chosen for each of them, or it may yet change.
            chosen_until = self._origin + course.timeline.day(course.turn + len(course.cuts))
            if 1 in later.calendar or day + later.days[-1] > chosen_until:
                return None
            if later.bits(0, later.days[-1]) & ~self._foreseen:
                return None
        return self._origin + course.last_day_over()

    def _would_be_in_step(self, day: int, timeline: Timeline = _EVERY_DAY) -> bool:
        return self._course.on(timeline, day - self._origin).in_step()

    def _preview(self) -> None:
        self._state = self._state or self._note_state()
        self._review()

    def _review(self) -> None:
        """Look ahead before the next turn, if anything is not as the course expects."""
        if self._reviewed:
            return
        self._reviewed, self._unreviewed = True, self._course
        if not (self._changed or self._lost or self._foreseen or self._off):
            return
        day, lost, changed = self.next_day, self._lost, self._changed
        passed = lost + day - self.day
        off = (1 << lost) - 1 | self._off.bits(self.day, day - self.day) << lost
        surprised = bool(off & ~self._foreseen)
        self._foreseen >>= passed
        self._lost, self._changed = 0, False
        coming = self._off.bits(day, SIGHT)
        news = (coming ^ self._foreseen) & (1 << (NEAR if self._settled else SIGHT)) - 1
        if (surprised or news) and self._make_up and self._deepest_debt(day, coming) <= SHORT_DEBT:
            surprised, news = False, 0
        if changed or surprised or news:
            self._look_ahead(day, coming, changed, surprised)

    def _look_ahead(self, day: int, coming: int, changed: bool, surprised: bool) -> None:
        near = Timeline(DaysOff(tuple(k + 2 for k in range(SIGHT) if coming >> k & 1)))
        wary = surprised and bool(self._wary or self._course.cuts) and not self._make_up
        if surprised:
            self._wary = SURPRISE_MEMORY_TURNS
        if day > self.day and self._would_be_in_step(day - 1, near):
            self._foreseen = coming
            return
        course, chosen = self._course, HEDGED_CUTS if wary else 0
        if coming:
            last_day_off = day + coming.bit_length() - self._origin
            chosen = max(chosen, course.timeline.last_turn_by(last_day_off) + 2 - course.turn)
        new = look_ahead(
            course, chosen, ASSUMED_DELAY_DAYS if wary else 0, thorough=self._new and changed
        )
        # The peak may rise only after a surprise.
        if wary or (merit(new) < merit(course) if not coming else new.peak() <= course.peak()):
            self._course = new
        reach = max(SIGHT, min(len(self._course.cuts) // 2, LONGEST_MEMORY))
        self._foreseen, self._settled = self._off.bits(day, reach), SETTLING

    def _deepest_debt(self, day: int, coming: int) -> int:
        deepest = owed = self._owed_on(day)
        for ahead in range(-1, coming.bit_length()):
            owed = owed + 1 if ahead >= 0 and coming >> ahead & 1 else max(0, owed - self._make_up)
            deepest = max(deepest, owed)
        return deepest

    def _forgive(self) -> None:
        """Drop the debt once the guarantee holds without it, unless the peak counts on it."""
        course, today = self._course, self.day - self._origin
        if self._would_be_in_step(self.day):
            free = course.on(self._timeline(0), today)
            if free.peak() <= course.peak():
                self._course, self._origin, self._owed = free, self.day, 0

    def _checksum(self, day: int) -> int:
        """Of the heights in days of growth, which do not depend on the garden's unit."""
        pairs = zip(self._course.heights(day), self._course.rates, strict=True)
        ages = [(height << 20) // rate for height, rate in pairs]
        return zlib.crc32(repr(ages).encode())
