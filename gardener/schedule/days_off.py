"""The days off that are known, and the timeline of turns that they leave.

Only growing days are counted. Day 0 is the last on record, and day 1 the first still open.
"""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import sub

MAX_MAKE_UP = 5
"""The most extra turns that a day may be allowed."""
MAX_OWED = 30
"""Lost days beyond this many are never made up."""


@dataclass(frozen=True, slots=True)
class DaysOff:
    days: tuple[int, ...] = ()
    """In rising order."""
    calendar: bytes = b""
    """A byte a day, repeated for ever: 1 on a day off, else 0."""
    calendar_after: int = 0
    """The calendar begins after this day."""

    def __post_init__(self) -> None:
        if self.calendar and 0 not in self.calendar:
            raise ValueError("the calendar has no working day")

    def __bool__(self) -> bool:
        return bool(self.days) or 1 in self.calendar

    def __contains__(self, day: int) -> bool:
        into = day - 1 - self.calendar_after
        if self.calendar and into >= 0 and self.calendar[into % len(self.calendar)]:
            return True
        place = bisect_left(self.days, day)
        return place < len(self.days) and self.days[place] == day

    def after(self, day: int) -> "DaysOff":
        """The same, with `day` as day 0."""
        later = self.days[bisect_right(self.days, day) :]
        turn = max(0, day - self.calendar_after) % (len(self.calendar) or 1)
        calendar = self.calendar[turn:] + self.calendar[:turn]
        return DaysOff(tuple(d - day for d in later), calendar, max(0, self.calendar_after - day))

    def plus(self, days: Iterable[int]) -> "DaysOff":
        return replace(self, days=tuple(sorted({*self.days, *days})))

    def bits(self, day: int, count: int) -> int:
        """The `count` days after `day`, from the lowest bit up: 1 for a day off."""
        if self.calendar:
            return sum(1 << k for k in range(count) if day + 1 + k in self)
        inside = self.days[bisect_right(self.days, day) : bisect_right(self.days, day + count)]
        return sum(1 << (d - day - 1) for d in inside)


class Timeline:
    """The day of each turn to come, from turn 0, for ever: a `head`, and then a `loop`.

    A working day has one turn, and up to `make_up` more while days are owed. `today` is how many
    of those extra turns day 0 still allows.
    """

    def __init__(self, off: DaysOff, make_up: int = 0, owed: int = 0, today: int = 0) -> None:
        days = array("q", [0] * min(owed, today))
        owed -= len(days)
        announced, calendar = set(off.days), off.calendar or b"\0"
        self.loop_days, after = len(calendar), off.calendar_after
        last = max([after, *off.days])
        day, lap_start, lap_owed = 0, 0, -1
        while True:
            if day >= last and (day - last) % self.loop_days == 0:
                # The debt only rises, or only falls, from lap to lap, so it soon repeats.
                if owed == lap_owed:
                    break
                lap_start, lap_owed = len(days), owed
            day += 1
            if day in announced or (day > after and calendar[(day - 1 - after) % self.loop_days]):
                owed = min(owed + 1, MAX_OWED) if make_up else 0
            else:
                extra = min(owed, make_up)
                owed -= extra
                days.extend([day] * (1 + extra))
        self.head, self.loop = days[:lap_start], days[lap_start:]
        self.turns_a_day = len(self.loop) / self.loop_days
        self._days = days
        self._spans: dict[int, int] = {}

    def day(self, turn: int) -> int:
        if turn < len(self._days):
            return self._days[turn]
        laps, place = divmod(turn - len(self.head), len(self.loop))
        return self.loop[place] + laps * self.loop_days

    def days(self, first: int, count: int) -> list[int]:
        days = self._days[first : first + count].tolist()
        while (missing := count - len(days)) > 0:
            laps, place = divmod(first + len(days) - len(self.head), len(self.loop))
            days += [day + laps * self.loop_days for day in self.loop[place : place + missing]]
        return days

    def last_turn_by(self, day: int) -> int:
        """-1 if there is none."""
        laps = max(0, (day - self.loop[0]) // self.loop_days)
        return bisect_right(self._days, day - laps * self.loop_days) - 1 + laps * len(self.loop)

    def longest_span(self, turns: int, first: int) -> int:
        """The most days from any turn, `first` or later, to the one that many turns after it."""
        steady = self.steady_span(turns)
        if (count := len(self.head) - first) <= 0:
            return steady
        return max(steady, *map(sub, self.days(first + turns, count), self.head[first:]))

    def steady_span(self, turns: int) -> int:
        """The same, once the head is over."""
        laps, rest = divmod(turns, len(self.loop))
        if rest not in self._spans:
            later = self.days(len(self.head) + rest, len(self.loop))
            self._spans[rest] = max(map(sub, later, self.loop))
        return laps * self.loop_days + self._spans[rest]
