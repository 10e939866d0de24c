"""Which day a moment belongs to, and when that day's cut may be made."""

import math
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Protocol
from zoneinfo import ZoneInfo

from gardener.settings.model import ScheduleSettings, SiteSettings
from gardener.settings.values import SunTime

_LAST_CALL_SECONDS = 600


class Calendar(Protocol):
    """Counts days from an origin of its own."""

    @property
    def name(self) -> str:
        """Calendars with one name count alike."""

    def count(self, wall: float) -> int: ...

    def begins(self, count: int) -> float: ...

    def window(self, count: int) -> tuple[float, float]:
        """When the day's cut is due, and when it is too late."""

    def date(self, count: int) -> str | None: ...


@dataclass(frozen=True, slots=True)
class LocalDates:
    at: time | SunTime
    length: timedelta
    zone: ZoneInfo | None
    """`None` is the system's zone."""
    site: SiteSettings | None = None

    @property
    def name(self) -> str:
        return "dates"

    def count(self, wall: float) -> int:
        return datetime.fromtimestamp(wall, self.zone).toordinal()

    def begins(self, count: int) -> float:
        return self._moment(count, time(0))

    def window(self, count: int) -> tuple[float, float]:
        # The window ends with its date, or a late cut could share a date with the next one.
        midnight = self.begins(count + 1)
        if isinstance(self.at, SunTime):
            by_sun = max(self._by_sun(count, self.at), self.begins(count))
            opens = min(by_sun, midnight - _LAST_CALL_SECONDS)
        elif (opens := self._moment(count, self.at)) >= midnight:
            # Daylight saving skipped the date's last hour, as it does in Greenland.
            opens = midnight - 1800
        return opens, min(opens + self.length.total_seconds(), midnight)

    def date(self, count: int) -> str | None:
        return date.fromordinal(count).isoformat()

    def _by_sun(self, count: int, at: SunTime) -> float:
        from gardener.timing.sun import sun_event

        site, noon = self.site, self._moment(count, time(12))
        assert site and site.latitude is not None and site.longitude is not None
        moment = sun_event(at.event, site.latitude, site.longitude, noon)
        return round(moment + at.shift.total_seconds())

    def _moment(self, count: int, at: time) -> float:
        # The system's zone can change while the robot runs, so its moments are not remembered.
        return (_remembered_moment if self.zone else _moment)(count, at, self.zone)


def _moment(count: int, at: time, zone: ZoneInfo | None) -> float:
    # A time that daylight saving repeats means its first pass; one it skips, an hour later.
    return datetime.combine(date.fromordinal(count), at, zone).timestamp()


_remembered_moment = lru_cache(128)(_moment)


@dataclass(frozen=True, slots=True)
class BenchDays:
    seconds: float
    origin: float

    @property
    def name(self) -> str:
        return f"days of {self.seconds} s"

    def count(self, wall: float) -> int:
        return math.floor((wall - self.origin) / self.seconds)

    def begins(self, count: int) -> float:
        return self.origin + count * self.seconds

    def window(self, count: int) -> tuple[float, float]:
        return self.begins(count), self.begins(count + 1)

    def date(self, count: int) -> str | None:
        return None


def build_calendar(
    schedule: ScheduleSettings, origin: float, site: SiteSettings | None = None
) -> Calendar:
    if schedule.day_seconds is not None:
        return BenchDays(schedule.day_seconds, origin)
    zone = ZoneInfo(schedule.timezone) if schedule.timezone else None
    return LocalDates(schedule.at, schedule.window, zone, site)
