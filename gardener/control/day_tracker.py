"""Keeps the ledger's days in step with the calendar, and says when a cut is due."""

from collections import deque
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from drivers.arm import ArmStatus
from gardener.control import outcomes
from gardener.control.clock_corrections import follow_new_dates
from gardener.growth.growth_record import mark_growth
from gardener.growth.undated_heights import date_heights
from gardener.holds import hold_record
from gardener.holds.gate import Facts, Loss, holds_now, too_soon_day
from gardener.ledger.ledger import Change
from gardener.ledger.status import CalendarRules, Status
from gardener.settings.model import ScheduleSettings, Settings
from gardener.timing.clock import Reading
from gardener.timing.days_off import rules_of, take_rules
from gardener.timing.trust import ClockTrust, Today

QUICK_TRIES = 3
LATER_TRIES = 24
"""A cut that will not start is tried at once a few times, then this often across its window."""
_REMEMBERED_OBSTACLES = 1000
_OFF = Loss("off")


class _Obstacle(NamedTuple):
    loss: Loss | None
    since_uptime: float


def is_due(facts: Facts) -> bool:
    """Whether a scheduled cut is still to be made today, and its time has come."""
    today = facts.today
    if today is None or (facts.status.closed_day >= today.day and not facts.extra_slot):
        return False
    opens, closes = today.window(today.day)
    return opens <= today.wall < closes


class DayTracker:
    def __init__(self, settings: ScheduleSettings) -> None:
        self._trust = ClockTrust(settings)
        self._rules = CalendarRules(days_off=settings.days_off)
        self._obstacles = deque([_Obstacle(None, 0)], _REMEMBERED_OBSTACLES)
        self._tried_day = self._tried_slot = self._tries = 0
        self._last_try = 0.0
        self._seen: tuple[Today, float] | None = None
        """The day, and the uptime at which it was read."""
        self._wake_at: float | None = None

    def configure(self, settings: Settings) -> None:
        self._trust.configure(settings.schedule, settings.site)
        self._rules = rules_of(settings)

    @property
    def zone(self) -> str:
        return self._trust.zone

    @property
    def doubt(self) -> str | None:
        return self._trust.doubt

    @property
    def today(self) -> Today | None:
        """As last read."""
        return seen[0] if (seen := self._seen) else None

    def today_at(self, now: Reading) -> Today | None:
        """Carried forward by uptime, so it needs neither the disk nor new trust in the clock."""
        if (seen := self._seen) is None:
            return None
        today, wall = seen[0], seen[0].wall + now.uptime - seen[1]
        day = max(today.day, today.calendar.count(wall) + today.offset)
        return replace(today, day=day, wall=wall)

    def catch_up(self, change: Change, now: Reading, arm: ArmStatus, *, vouched: bool) -> None:
        """Read the day off the clock, and record every day whose chance has passed."""
        today = self._trust.today(change, now, vouched=vouched)
        self._seen = (today, now.uptime) if today else None
        if today is None:
            return
        if self._trust.corrections is not None:
            follow_new_dates(change, self._trust.corrections, self._trust.hidden_days)
        facts = Facts(change.status, today, now)
        hold_record.date_holds(facts)
        hold_record.end_timed_pauses(change, today, now)
        date_heights(change, facts)
        mark_growth(change)
        outcomes.bar_unrecorded_cuts(change, arm)
        # An unsettled cut may yet close its own day, and days are closed in order.
        if change.status.intent is None:
            self._lose_days(change, today, now)
        if change.status.calendar != self._rules and change.status.closed_day >= today.day - 1:
            take_rules(change.status, self._rules)
            mark_growth(change)
        hold_record.expire(change)
        hold_record.date_holds(facts)
        change.status.too_soon_day = too_soon_day(facts)

    def _lose_days(self, change: Change, today: Today, now: Reading) -> None:
        """What no stored hold explains is put down to what stood in the way as the window shut."""
        lapsed = max(today.last_lapsed(now.wall), today.day - 1)
        if change.status.barred_day == today.day:
            lapsed = today.day  # Left open, it would be planned for as a day that will be owed.
        if change.status.closed_day >= lapsed:
            return
        for obstacle, successor in pairwise(self._obstacles):
            ended = now.wall - (now.uptime - successor.since_uptime)
            through = min(lapsed, today.last_lapsed(ended))
            outcomes.lose_days(change, through, obstacle.loss or _OFF)
        outcomes.lose_days(change, lapsed, self._obstacles[-1].loss or _OFF)

    def blame(self, reason: Loss | str | None, now: Reading) -> None:
        """Name what stands in the way, for the record of the days that it may cost."""
        loss = Loss(reason) if isinstance(reason, str) else reason
        if loss != self._obstacles[-1].loss:
            if len(self._obstacles) == _REMEMBERED_OBSTACLES:
                del self._obstacles[1]  # The first stands for the time before the daemon ran.
            self._obstacles.append(_Obstacle(loss, now.uptime))

    def wake_at(self, wall: float | None) -> None:
        """When a hold will begin or end by itself."""
        self._wake_at = wall

    def is_open(self, status: Status) -> bool:
        """Whether today's cut is due, and the ledger has nothing against it."""
        facts = Facts(status, self.today)
        return is_due(facts) and not holds_now(facts.without_intent())

    def take_try(self, slot: int = 0) -> bool:
        today = self.today
        assert today is not None
        if slot != self._tried_slot:
            self._tried_slot, self._tries = slot, 0
        if today.wall < self._retry_at(today):
            return False
        self._tries = self._tries + 1 if self._tried_day == today.day else 1
        self._tried_day, self._last_try = today.day, today.wall
        return True

    def _retry_at(self, today: Today) -> float:
        opens, closes = today.window(today.day)
        if self._tried_day != today.day or self._tries < QUICK_TRIES:
            return opens
        return self._last_try + (closes - opens) / LATER_TRIES

    def next_moment(self) -> float:
        """When the calendar next calls for something."""
        if (today := self.today) is None:
            return float("inf")
        moments = (*today.window(today.day), today.ends, self._retry_at(today), self._wake_at or 0)
        return min((moment for moment in moments if moment > today.wall), default=today.ends)
