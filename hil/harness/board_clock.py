"""True time, the time that the robot's board shows, and how far a robot should trust it."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from gardener.settings.model import ScheduleSettings, SiteSettings
from gardener.timing.clock import Reading
from gardener.timing.sun import sun_event
from hil.harness.script import WrongClock

DAY = 86400
_HARMLESS_ERROR = 2 * 3600
_ABSURD_ERROR = 3 * 366 * DAY
_LATEST_OPENING = time(23, 50)
_EARLIEST = datetime(2024, 1, 1, tzinfo=UTC).timestamp()


class Almanac:
    """The world's own calendar. It shares only the sun with the daemon's."""

    def __init__(
        self, start: date, schedule: ScheduleSettings, site: SiteSettings | None = None
    ) -> None:
        self._start = start
        self.follow(schedule, site)
        self._zone = ZoneInfo(schedule.timezone or "UTC")

    def follow(self, schedule: ScheduleSettings, site: SiteSettings | None = None) -> None:
        self._schedule, self._site = schedule, site

    def day_of(self, moment: float) -> int:
        return (datetime.fromtimestamp(moment, self._zone).date() - self._start).days

    def moment(self, day: int, at: time = time(0)) -> float:
        return datetime.combine(self._start + timedelta(day), at, self._zone).timestamp()

    def after(self, moment: float, span: timedelta) -> float:
        """Whole days end at the same time of day, whatever daylight saving does."""
        days = datetime.fromtimestamp(moment, self._zone) + timedelta(span.days)
        return (days.timestamp() if span.days else moment) + span.seconds

    def window(self, day: int) -> tuple[float, float]:
        opens = self._opens(day)
        return opens, min(opens + self._schedule.window.total_seconds(), self.moment(day + 1))

    def _opens(self, day: int) -> float:
        at, site = self._schedule.at, self._site
        if isinstance(at, time):
            return self.moment(day, at)
        assert site and site.latitude is not None and site.longitude is not None
        sun = sun_event(at.event, site.latitude, site.longitude, self.moment(day, time(12)))
        wanted = round(sun + at.shift.total_seconds())
        return min(max(wanted, self.moment(day)), self.moment(day, _LATEST_OPENING))

    def in_window(self, moment: float) -> bool:
        opens, closes = self.window(self.day_of(moment))
        return opens <= moment < closes


class BoardClock:
    def __init__(self, now: float, trusted_unsynced: bool) -> None:
        self.now = now
        self._trusted_unsynced = trusted_unsynced
        self._boots, self._booted = 0, now
        self._fault: WrongClock | None = None
        self._error = 0.0
        self._wrong_since = now
        self._set_this_boot = self._vouched_this_boot = False
        self._vouched = False
        self._wary_since: float | None = None

    @property
    def shown(self) -> float:
        return self.now + self._error

    def reading(self) -> Reading:
        return Reading(self.shown, self.now - self._booted, f"boot {self._boots}", self._synced)

    def reboot(self) -> None:
        self._boots, self._booted = self._boots + 1, self.now
        self._set_this_boot = self._vouched_this_boot = False

    def spoil(self, fault: WrongClock | None) -> None:
        if fault is self._fault:
            return
        if self._far_off and self._may_be_believed:
            # To a robot that took the wrong time for right, the correction is another jump.
            self._wary_since = self.now
        self._fault, self._wrong_since, self._vouched = fault, self.now, False
        self._error = fault.by.total_seconds() if fault else 0.0
        if fault and fault.to:
            self._error += datetime.combine(fault.to, time(0), UTC).timestamp() - self.now

    def vouch(self) -> None:
        self._vouched = True
        self._vouched_this_boot |= self.shown >= _EARLIEST

    def daemon_started(self) -> None:
        if self._wary_since is not None:
            self._wary_since = self.now

    def daemon_looked(self, *, could_write: bool) -> None:
        if not could_write:
            return
        self._set_this_boot |= self._synced and not self._far_off
        if self._fault:
            self.daemon_started()
        elif self._wary_since is not None and self.now - self._wary_since >= DAY:
            self._wary_since = None

    @property
    def untrustworthy(self) -> bool:
        """No robot should cut by it."""
        unvouched = self._never_set and not self._vouched_this_boot
        return unvouched or (self._far_off and not self._may_be_believed)

    @property
    def beyond_doubt(self) -> bool:
        """No robot should refuse to cut by it."""
        return not (self._never_set or self._far_off or self._wary_since is not None)

    @property
    def _never_set(self) -> bool:
        return not (self._synced or self._set_this_boot or self._trusted_unsynced)

    @property
    def _synced(self) -> bool:
        return self._fault is None or self._fault.synced

    @property
    def _far_off(self) -> bool:
        return abs(self._error) > _HARMLESS_ERROR

    @property
    def _may_be_believed(self) -> bool:
        if self.shown < _EARLIEST:
            return False
        lasting = self.now - self._wrong_since >= DAY and self._error <= _ABSURD_ERROR
        return self._vouched or lasting
