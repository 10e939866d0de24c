"""What will happen: a garden's turns, one after another.

The robot takes its turns from `play()`, and so do `next`, `forecast`, `whatif` and `simulate`.
Only growing days are counted, and day 0 is the last that is over.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gardener.oracles.base import ScaledGarden
from gardener.schedule.base import Conditions, Schedule
from gardener.schedule.build import Strategy
from gardener.schedule.weather import Weather


@dataclass(frozen=True, slots=True)
class Start:
    garden: ScaledGarden
    """The true heights at the end of day 0. One that was given on day 1 may be below 0 here."""
    state: str | None = None
    lost: int = 0
    same_day: bool = False
    """These two are as in `Conditions`."""
    passed: dict[int, int] = field(default_factory=dict)
    """The day of the last turn of each bamboo that its turn left standing. It counts as cut then,
    or it would claim every day for itself."""
    spared: dict[int, float] = field(default_factory=dict)
    """The first day on which each suspended bamboo may be cut again."""
    blade_fitted: bool = True
    """With no blade, the end of a suspension does not bring a bamboo's true height to light."""


class Move(NamedTuple):
    day: int
    bamboo: int | None
    """Whose turn it is, or `None` for a rest."""
    extra: bool
    """It makes up a lost day, after another turn on the same day."""
    spared: bool
    """The bamboo is suspended, so nothing is cut."""


class Play(Iterator[Move]):
    def __init__(
        self, strategy: Strategy, start: Start, weather: Weather, first: Schedule | None
    ) -> None:
        self._strategy, self._start, self._weather = strategy, start, weather
        self._passed = dict(start.passed)
        self._cut: dict[int, int] = {}
        self._news = weather.news_by(0)
        self._day = self._origin = 0
        self.approximate = min(start.garden.heights) < 0
        """A height below 0 is taken as 0, which is near enough for one day and no longer."""
        conditions = Conditions(weather.known(0, 0), weather.make_up, start.lost, start.same_day)
        self.schedule = first or strategy.schedule(self._as_seen(0), start.state, conditions)
        self._state, self._state_day = start.state, -start.lost
        self._has_turned = False

    def heights(self, day: int) -> list[int]:
        """The true ones, if no turn comes between the last one and that day."""
        garden = self._start.garden
        heights = [h + rate * day for h, rate in zip(garden.heights, garden.rates, strict=True)]
        for bamboo, cut in self._cut.items():
            heights[bamboo] = garden.rates[bamboo] * (day - cut)
        return heights

    def _as_seen(self, day: int) -> ScaledGarden:
        garden = self._start.garden
        if not (day or self._cut or self._passed or self.approximate):
            return garden
        heights = self.heights(day)
        for bamboo, passed in self._passed.items():
            heights[bamboo] = min(heights[bamboo], garden.rates[bamboo] * (day - passed))
        return replace(garden, heights=[max(0, height) for height in heights])

    def is_over_guarantee(self) -> bool:
        """As the schedule sees the garden on day 0, before any extra turn of that day."""
        garden, guarantee = self._as_seen(0), self.schedule.guarantee
        return guarantee is not None and garden.unscale(max(garden.heights)) > guarantee

    @property
    def next_day(self) -> int:
        """That of the next turn."""
        day = self._origin + self.schedule.next_day
        while day > self._day and self._weather.lost and self._weather.is_off(day):
            day += 1
        return day

    def __next__(self) -> Move:
        if (day := self.next_day) > self._day:
            self._begin(day)
        _, bamboo, extra = self.schedule.take()
        self._day = self._state_day = day
        self._has_turned = True
        spared = bamboo is not None and day < self._start.spared.get(bamboo, 0)
        if bamboo is not None:
            (self._passed if spared else self._cut)[bamboo] = day
        if self.approximate:
            self._build(day, day)
        return Move(day, bamboo, extra, spared)

    def _begin(self, day: int) -> None:
        """News of a day off, or a suspension's end, builds the schedule anew from its state."""
        if self.approximate and day > 1:
            self._build(1, 1)
        spared, news = self._start.spared, self._weather.news_by(day)
        passed = self._passed if self._start.blade_fitted else {}
        freed = [bamboo for bamboo in passed if bamboo in spared and spared[bamboo] <= day]
        for bamboo in freed:
            del self._passed[bamboo]
        if freed or news != self._news:
            self._news = news
            self._build(day - 1, day)

    def _build(self, day_0: int, today: int) -> None:
        if self._has_turned or not (self._state is not None or self.approximate):
            self._state = self.schedule.state
        elif self._state is None:
            self._state_day = day_0  # Days are owed only from the first exact schedule on.
        lost, same_day = day_0 - self._state_day, self._has_turned and today == self._day
        conditions = Conditions(
            self._weather.known(today, day_0), self._weather.make_up, lost, same_day
        )
        self.schedule = self._strategy.schedule(self._as_seen(day_0), self._state, conditions)
        self._origin, self.approximate = day_0, False


def play(strategy: Strategy, start: Start, weather: Weather, first: Schedule | None = None) -> Play:
    """The turns, for ever. `first` saves building the first schedule again."""
    return Play(strategy, start, weather, first)
