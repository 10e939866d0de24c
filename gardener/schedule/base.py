"""What the daemon and the simulation both ask: the next turn, the state after it, and the peak."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import NamedTuple

from gardener.schedule.days_off import MAX_OWED, DaysOff, Timeline
from gardener.schedule.state import State


class Turn(NamedTuple):
    day: int
    bamboo: int | None
    """An index into the rates, or None to rest."""
    extra: bool
    """It makes up a lost day, after another turn on the same day."""

    @classmethod
    def of(cls, day: int, bamboo: int | None, height: int, extra: bool) -> "Turn":
        """A fast bamboo may come up twice in one day's turns. Once is enough."""
        return cls(day, None if extra and not height else bamboo, extra)


class Conditions(NamedTuple):
    off: DaysOff = DaysOff()
    make_up: int = 0
    """Extra turns allowed a day, while days are owed."""
    lost: int = 0
    """Growing days since the state's own, up to day 0. None of them had a turn."""
    same_day: bool = False
    """The state is from day 0, which may still have extra turns."""


class Schedule(ABC):
    """Names turns for ever, if no unknown day is lost.

    One built from the `state` after any turn, and the heights then, goes on with the same turns.
    """

    guarantee: int | Fraction | None

    def __init__(self, state: State, conditions: Conditions) -> None:
        self._off, self._make_up = conditions.off, conditions.make_up
        self._owed = min(state.owed + conditions.lost, MAX_OWED) if self._make_up else 0
        self._extras = state.extras if conditions.same_day else self._make_up
        self.day = 0
        """That of the last turn taken."""

    def _timeline(self, owed: int) -> Timeline:
        """From `day` as day 0."""
        today = max(0, self._make_up - self._extras)
        return Timeline(self._off.after(self.day), self._make_up, owed, today)

    def _owed_on(self, day: int) -> int:
        """The debt on the morning of the next turn's day."""
        return min(self._owed + max(0, day - self.day - 1), MAX_OWED) if self._make_up else 0

    def _count(self, day: int) -> bool:
        """Keep the account of a turn on `day`, and say whether it is an extra one."""
        extra = day == self.day
        self._owed = self._owed_on(day) - extra
        self._extras = self._extras + 1 if extra else 0
        self.day = day
        return extra

    @property
    def owed(self) -> int:
        """Turns still to make up."""
        return self._owed

    @property
    def is_steady(self) -> bool:
        """Every day has one turn, and the peak stays as it is until the guarantee holds."""
        return not (self._off or self._owed)

    @property
    @abstractmethod
    def next_day(self) -> int:
        """That of the next turn. Asking decides nothing."""

    @abstractmethod
    def take(self) -> Turn:
        """The next turn, taken as done."""

    @property
    @abstractmethod
    def state(self) -> str:
        """As the last turn left it."""

    @abstractmethod
    def peak(self) -> Fraction | None:
        """No height after `day` exceeds this, in the rates' unit. None if none is proven."""

    @abstractmethod
    def last_day_over(self) -> int | None:
        """The guarantee holds after this day. None if no day is proven.

        It is 0 if the guarantee holds now, and will until a day off is in sight.
        """
