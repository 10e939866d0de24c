"""The days without a cut, and when each becomes known."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field

from gardener.schedule.days_off import DaysOff


@dataclass(frozen=True, slots=True)
class Weather:
    lost: tuple[int, ...] = ()
    """Days off in rising order, each known `notice` days before it."""
    notice: int = 0
    calendar: DaysOff = field(default_factory=DaysOff)
    """Days off that are known from the start."""
    make_up: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.lost, tuple):
            object.__setattr__(self, "lost", tuple(sorted(set(self.lost))))

    def is_off(self, day: int) -> bool:
        place = bisect_left(self.lost, day)
        return self.lost[place : place + 1] == (day,) or day in self.calendar

    def news_by(self, day: int) -> int:
        """How many of the lost days are known on this day."""
        return bisect_right(self.lost, day + self.notice)

    def known(self, today: int, day_0: int) -> DaysOff:
        """As seen `today`, and counted from `day_0`."""
        lost = self.lost[bisect_right(self.lost, day_0) : self.news_by(today)]
        return self.calendar.after(day_0).plus(day - day_0 for day in lost)
