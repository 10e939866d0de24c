"""Turns a clock that may lie into day numbers that never run backwards."""

from dataclasses import dataclass
from datetime import UTC, datetime

from gardener.ledger.holds import Moment
from gardener.ledger.ledger import Change
from gardener.ledger.status import Epoch, Status
from gardener.settings.model import ScheduleSettings, SiteSettings
from gardener.timing.clock import Reading
from gardener.timing.dates import Calendar, build_calendar
from gardener.timing.jumps import Correction, step_back, step_forward
from gardener.timing.zone import zone_name

DAY = 86400
EARLIEST = datetime(2024, 1, 1, tzinfo=UTC).timestamp()
"""A date before this is a board that has booted without a battery."""
LATEST = datetime(9000, 1, 1, tzinfo=UTC).timestamp()
TOLERANCE = 2 * 3600
"""A step this small is drift being corrected, and cannot bring two days' cuts together."""
SETTLING = DAY
"""After a larger step no cut is made for this long, so none can share a true date."""
LONGEST_ABSENCE = 3 * 366 * DAY
"""A leap beyond this is far more often a bad time source than a robot back from the shed."""


@dataclass(frozen=True, slots=True)
class Today:
    day: int
    wall: float
    calendar: Calendar
    offset: int

    def window(self, day: int) -> tuple[float, float]:
        return self.calendar.window(day - self.offset)

    def last_lapsed(self, wall: float) -> int:
        """The latest day whose window had closed by that time."""
        day = self.calendar.count(wall) + self.offset
        return day if wall >= self.window(day)[1] else day - 1

    @property
    def ends(self) -> float:
        return self.begins(self.day + 1)

    def begins(self, day: int) -> float:
        return self.calendar.begins(day - self.offset)

    @property
    def date(self) -> str | None:
        return self.date_of(self.day)

    def date_of(self, day: int) -> str | None:
        return self.calendar.date(day - self.offset)


def moment_of(now: Reading) -> Moment:
    return Moment(wall=now.wall, uptime=now.uptime, boot=now.boot)


def _step(earlier: Moment | Reading, now: Reading) -> float:
    """How far the clock has been moved between two readings of one boot."""
    return (now.wall - earlier.wall) - (now.uptime - earlier.uptime)


def _continues(earlier: Moment | Reading | None, now: Reading) -> bool:
    return (
        earlier is not None and earlier.boot == now.boot and abs(_step(earlier, now)) <= TOLERANCE
    )


class ClockTrust:
    def __init__(self, schedule: ScheduleSettings, site: SiteSettings | None = None) -> None:
        self.configure(schedule, site)
        self._suspect: Reading | None = None
        self.doubt: str | None = None
        """Why the last reading was not believed, with the remedy."""
        self.corrections: list[Correction] | None = None
        """If the last reading gave the days new dates: the earlier jumps that this bears on."""
        self.hidden_days = 0
        """If it did: days counted now that may have passed before the clock went wrong."""

    def configure(self, schedule: ScheduleSettings, site: SiteSettings | None) -> None:
        self._schedule, self._site = schedule, site
        self.zone = zone_name(schedule)

    def today(self, change: Change, now: Reading, *, vouched: bool = False) -> Today | None:
        """The day, or `None` if the clock is in doubt. `vouched` is the owner's word for it."""
        status = change.status
        self.corrections, self.hidden_days = None, 0
        self.doubt = self._judge(change, now, vouched)
        if self.doubt:
            return None
        calendar = build_calendar(self._schedule, now.wall, self._site)
        if status.epoch is None or status.epoch.calendar != calendar.name:
            offset = status.day - calendar.count(now.wall)
            status.epoch = Epoch(calendar=calendar.name, origin=now.wall, offset=offset)
        calendar = build_calendar(self._schedule, status.epoch.origin, self._site)
        day = max(status.day, calendar.count(now.wall) + status.epoch.offset)
        if day != status.day or not _continues(status.believed, now):
            status.day = day
            status.believed = moment_of(now)
        return Today(day, now.wall, calendar, status.epoch.offset)

    def _judge(self, change: Change, now: Reading, vouched: bool) -> str | None:
        epoch, believed = change.status.epoch, change.status.believed
        if self._schedule.day_seconds is not None:
            return None
        if not EARLIEST <= now.wall < LATEST:
            return "the clock shows an impossible date; connect the network or set the clock"
        on_dates = epoch is not None and epoch.calendar == "dates"
        if on_dates and _continues(believed, now):
            # Once set, a clock stays good without its source: the Wi-Fi may be down for months.
            self._suspect = None
            return None
        if not (now.synced or self._schedule.trust_clock or vouched):
            return (
                "no time source has set the clock; connect the network, or if it is right send "
                "reset. On an offline robot with a clock battery, set schedule.trust_clock = true"
            )
        if believed is None or not on_dates:
            return None
        rebooted = believed.boot != now.boot
        leap = now.wall - believed.wall if rebooted else _step(believed, now)
        if self._suspect and not _continues(self._suspect, now):
            self._suspect = None
        # A clock that booted a day behind has not come right by reaching the time last seen.
        behind = self._suspect and self._suspect.wall < believed.wall - DAY / 2
        if rebooted and not behind and -TOLERANCE <= leap <= LONGEST_ABSENCE:
            self._count_absence(change.status, now)
            return None
        self._suspect = self._suspect or now
        settled = now.uptime - self._suspect.uptime >= SETTLING
        if not vouched and (leap > LONGEST_ABSENCE or not settled):
            wait = "" if leap > LONGEST_ABSENCE else ", or wait a day"
            return (
                f"the clock has jumped by {leap / DAY:+.1f} days; correct it, or if it is right "
                f"send reset{wait}"
            )
        self._adopt(change.status, now, believed, settled)
        change.record("clock", jump_days=round(leap / DAY, 2))
        return None

    def _count(self, status: Status, wall: float) -> int:
        """The day of that time, as dates are numbered so far."""
        assert status.epoch is not None
        calendar = build_calendar(self._schedule, status.epoch.origin, self._site)
        return calendar.count(wall) + status.epoch.offset

    def _count_absence(self, status: Status, now: Reading) -> None:
        """The days since the last boot have passed, but for those that correct a step back."""
        assert status.epoch is not None
        if (days := self._count(status, now.wall) - status.day) > 0 and (
            corrections := step_forward(status.jumps, days, status.day, at_boot=True)
        ):
            status.epoch.offset += sum(correction.days for correction in corrections)
            self.corrections = corrections
            if any(jump.undone_at_boot for jump, _ in corrections):
                self.hidden_days = self._count(status, now.wall) - status.day

    def _adopt(self, status: Status, now: Reading, believed: Moment, settled: bool) -> None:
        """Number the new dates so that days go on from where they truly are."""
        assert status.epoch and self._suspect
        if believed.boot == now.boot:
            day = max(status.day, self._count(status, believed.wall + now.uptime - believed.uptime))
        elif self._suspect.wall < believed.wall:
            day = max(status.day + settled, self._count(status, now.wall))
        else:
            self._count_absence(status, now)
            return
        back = day - self._count(status, now.wall)
        status.epoch.offset += back
        if back > 0:
            at_boot = believed.boot != now.boot
            self.corrections = step_back(status.jumps, back, status.day, at_boot=at_boot)
        else:
            self.corrections = step_forward(status.jumps, -back, status.day, at_boot=False)
