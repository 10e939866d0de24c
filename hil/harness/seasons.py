"""The world's own days off and dormant days. It shares no code with the daemon's."""

import math
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

from gardener.settings.model import Settings

_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@cache
def _spellings(rule: str) -> frozenset[str]:
    """Each day that the rule names, found by walking from its first to its last."""
    first, last = (end.strip() for end in (rule.split("..") * 2)[:2])
    if first[:3] in _WEEK:
        week = (_WEEK * 2)[_WEEK.index(first[:3]) :]
        return frozenset(week[: week.index(last[:3]) + 1])
    yearly = first.count("-") == 1
    # 2000 has a 29 February, and so can stand for any year.
    day, end = (date(*[2000] * yearly, *map(int, text.split("-"))) for text in (first, last))
    found = set()
    while True:
        found.add(day.isoformat()[5 * yearly :])
        if day == end:
            return frozenset(found)
        day = (day + timedelta(1)).replace(year=2000) if yearly else day + timedelta(1)


def is_named(rules: tuple[str, ...], day: date) -> bool:
    names = {_WEEK[day.weekday()], day.isoformat(), day.isoformat()[5:]}
    return any(names & _spellings(rule) for rule in rules)


class Seasons:
    def __init__(self, start: date = date.min) -> None:
        self._start = start
        self._days_off: tuple[str, ...] = ()
        self.season: tuple[str, ...] = ()
        self._frost_until: float = 0
        self._awake_until = 0
        self._factors: dict[str, Decimal] = {}

    def follow(self, settings: Settings) -> None:
        if settings.season.dormant != self.season:
            self._awake_until = 0
        self._days_off, self.season = settings.schedule.days_off, settings.season.dormant
        self._factors = settings.season.growth

    def factor(self, day: int) -> Decimal:
        """Of two ranges that name a day, the later counts."""
        date_of_day = self._start + timedelta(day)
        named = [factor for rule, factor in self._factors.items() if is_named((rule,), date_of_day)]
        return Decimal(0) if self.dormant(day) else [Decimal(1), *named][-1]

    def frost(self, until: int | None) -> None:
        self._frost_until = max(self._frost_until, math.inf if until is None else until)

    def thaw(self, day: int) -> None:
        self._frost_until = 0
        days = range(day, day + 3660)
        ends = next((each for each in days if not self._in_season(each)), days[-1])
        self._awake_until = max(self._awake_until, ends)

    def frozen(self, day: int) -> bool:
        return day < self._frost_until

    def _in_season(self, day: int) -> bool:
        return day >= self._awake_until and is_named(self.season, self._start + timedelta(day))

    def dormant(self, day: int) -> bool:
        return self.frozen(day) or self._in_season(day)

    def forbids(self, day: int) -> str | None:
        if self.dormant(day):
            return "a dormant day"
        return "a day off" if is_named(self._days_off, self._start + timedelta(day)) else None
