"""Any oracle outdoors. It waits out the days off, and starts again from the heights then."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from fractions import Fraction

from gardener.oracles.base import Oracle, Recovery, ScaledGarden
from gardener.schedule.base import Conditions, Schedule, Turn
from gardener.schedule.state import State

Build = Callable[[ScaledGarden, str], Oracle]
"""From the heights and a cursor."""


class WaitingSchedule(Schedule):
    """An extra turn goes to the bamboo that the oracle would cut the next day."""

    def __init__(
        self, build: Build, garden: ScaledGarden, state: State, conditions: Conditions
    ) -> None:
        super().__init__(state, conditions)
        self._build, self._garden = build, garden
        self._base = list(garden.heights)
        self._oracle = build(garden, state.cursor)
        self._cursor = self._oracle.cursor
        self._oracle_day = 0
        """The day whose evening the oracle takes it to be."""
        self._unasked, self._cut_height = True, 0
        self._forecast: Recovery | None = None
        self.guarantee = self._oracle.guarantee

    @property
    def next_day(self) -> int:
        if self._owed and self._extras < self._make_up:
            return self.day
        day = self.day + 1
        while day in self._off:
            day += 1
        return day

    def take(self) -> Turn:
        day = self.next_day
        oracle = self._oracle_on(max(self.day, day - 1))
        bamboo, extra = oracle.query(), self._count(day)
        self._cursor, self._unasked, self._forecast = oracle.cursor, False, None
        self._oracle_day, self._cut_height = self._oracle_day + 1, 0
        if bamboo is not None:
            self._cut_height = self._base[bamboo] + self._garden.rates[bamboo] * day
            self._base[bamboo] -= self._cut_height
        if self._owed and self._oracle_on(day, unasked=True).recovery().days == 0:
            self._owed = 0
        return Turn.of(day, bamboo, self._cut_height, extra)

    @property
    def state(self) -> str:
        return State(self._cursor, self._owed, self._extras if self._owed else 0).to_text()

    def peak(self) -> Fraction | None:
        return self._recovery().peak

    def last_day_over(self) -> int | None:
        if not self.is_steady:
            oracle = self._oracle_on(self.day, unasked=True)
            if oracle.recovery().days == 0:
                return 0
        return self._recovery().days

    def _heights(self, day: int) -> ScaledGarden:
        pairs = zip(self._base, self._garden.rates, strict=True)
        return replace(self._garden, heights=[base + rate * day for base, rate in pairs])

    def _oracle_on(self, day: int, unasked: bool = False) -> Oracle:
        if day != self._oracle_day or (unasked and not self._unasked):
            self._oracle = self._build(self._heights(day), self._cursor)
            self._oracle_day, self._unasked = day, True
        return self._oracle

    def _recovery(self) -> Recovery:
        if self._forecast is None:
            self._forecast = self._rehearse()
        return self._forecast

    def _rehearse(self) -> Recovery:
        """Play until no day is off or owed. From there the oracle has its own proof."""
        if self.guarantee is None or 1 in self._off.calendar:
            return Recovery(None, None)
        twin, last_day_off = self, max(self._off.days, default=0)
        peak, last = Fraction(self.guarantee), 0
        if self._owed or self.day < last_day_off:
            twin = copy(self)
            twin._base, twin._oracle_day = list(self._base), -1
            while twin._owed or twin.day < last_day_off:
                twin.take()
                if (height := self._garden.unscale(twin._cut_height)) > self.guarantee:
                    peak, last = max(peak, height), twin.day
        rest = twin._oracle_on(twin.day, unasked=True).recovery()
        if rest.days and rest.peak:
            peak, last = max(peak, rest.peak), twin.day + rest.days
        return Recovery(last, peak)
