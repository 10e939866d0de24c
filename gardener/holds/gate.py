"""May the blade move? Everything that needs to know asks `holds_on`.

A new kind of hold is a row in `KINDS`. Whoever sets one either stores it (`hold_record.place`) or
keeps it up while its cause lasts (`Conditions.set`).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from gardener.ledger.holds import Hold, Stem, in_force
from gardener.ledger.status import LastCut, Status
from gardener.timing.clock import Reading
from gardener.timing.days_off import DAY_OFF, DORMANT, calendar_holds, is_day_off, is_dormant
from gardener.timing.trust import Today

HOURS_BETWEEN_CUTS = 12
"""However the settings change, two days' scheduled cuts stay this far apart."""
_LONGEST_SEARCH = 1000
_OFF = "a day off, by schedule.days_off, {length}"
_ASLEEP = "the garden is dormant {length}; awake ends that"


class Kind(NamedTuple):
    says: str
    """What holds the robot, who set it and what lifts it."""
    missed: str | None
    """The reason given for a day that it costs. `None` leaves that to the hold's cause."""
    mode: str | None = None
    problem: str | None = None
    """The kind of problem that it is, if it needs a person."""
    bars_command: bool = True
    """It bars a cut that the owner orders, as well as the scheduled one."""
    lifted_by: str | None = None
    shown: bool = True


KINDS = {
    "stop": Kind(
        "the robot is stopped{by}; when it is safe, send reset",
        "stopped",
        mode="stopped",
        problem="stopped",
        lifted_by="reset",
    ),
    "review": Kind(
        "{detail}; check that each bamboo in `gardener export` stands at its station and may be "
        "cut, then send reset",
        "review",
        mode="stopped",
        problem="review",
        lifted_by="reset",
    ),
    "fault": Kind(
        "{cause} ({detail}); see to the arm, then send reset",
        "fault",
        mode="fault",
        problem="fault",
        lifted_by="reset",
    ),
    "storage": Kind("{detail}", "storage", mode="fault", problem="storage"),
    "pause": Kind(
        "paused{by} {length}; {resume} ends it",
        "paused",
        mode="paused",
        bars_command=False,
        lifted_by="resume",
    ),
    "skip": Kind(
        "{cut} is skipped{by}; {resume} calls that off",
        "skipped",
        bars_command=False,
        lifted_by="resume",
    ),
    "clock": Kind("{detail}", "clock", mode="waiting", problem="clock"),
    "deaf": Kind("{detail}", "deaf", mode="waiting"),
    "interlock": Kind("the sensor {source} {detail}", "interlock", mode="waiting"),
    "calendar": Kind("{calendar}", None, mode="waiting", bars_command=False, lifted_by="awake"),
    "suspend": Kind(
        "{bamboo} is suspended {length}; unsuspend ends that",
        None,
        lifted_by="unsuspend",
        shown=False,
    ),
    "moving": Kind("the arm is still on its last move; wait for it", "arm", shown=False),
    "starting": Kind(
        "the robot does not know the day yet; try again shortly", None, mode="waiting", shown=False
    ),
    "planning": Kind(
        "the robot is still planning", "planning", mode="waiting", bars_command=False, shown=False
    ),
    "spent": Kind("{detail}", "too_soon", shown=False),
}
"""In order: the first that holds gives the mode, and the reason for a lost day."""


@dataclass(frozen=True, slots=True)
class Facts:
    """All that the answer depends on. With a status alone, it is the ledger's answer."""

    status: Status
    today: Today | None = None
    now: Reading | None = None
    unrecorded: tuple[Hold, ...] = ()
    """Conditions, which hold while their cause lasts, and holds that the disk has yet to take."""
    blade_fitted: bool = True
    make_up: int = 0
    """The extra cuts that the settings allow a day."""

    @property
    def day(self) -> int:
        return self.today.day if self.today else self.status.day

    @property
    def extra_slot(self) -> int:
        """That of an extra cut which today still has, and the settings allow. Otherwise 0."""
        slot = self.status.extra_slot
        return slot if slot <= self.make_up and self.status.closed_day == self.day else 0

    @property
    def open_day(self) -> int:
        """The first day whose own scheduled cut may yet come."""
        lapsed = self.today.last_lapsed(self.today.wall) if self.today else 0
        return max(self.status.closed_day + 1, self.day, lapsed + 1)

    def without_intent(self) -> "Facts":
        return replace(self, status=self.status.model_copy(update={"intent": None, "move": None}))


def holds_on(day: int, facts: Facts, by: str = "schedule", of: Stem | None = None) -> list[Hold]:
    """What bars a cut, by `schedule` or by `command`: now if the day is today, or on another.

    A suspension bars only a cut `of` its bamboo.
    """
    standing = [*in_force(facts.status.holds), *facts.unrecorded]
    if facts.status.move and day == facts.day:
        standing.append(Hold(kind="moving"))
    holds = [hold for hold in standing if _lasts_into(hold, day, facts)]
    holds = [hold for hold in holds if hold.begun_by(day)]
    holds = [hold for hold in holds if hold.bamboo is None or (of and hold.spares(*of))]
    holds += [*calendar_holds(day, facts.status), *_spent(day, facts, by)]
    holds = [hold for hold in holds if by == "schedule" or KINDS[hold.kind].bars_command]
    return sorted(holds, key=lambda hold: list(KINDS).index(hold.kind))


def _lasts_into(hold: Hold, day: int, facts: Facts) -> bool:
    if hold.kind == "pause" and hold.until and facts.today:
        return day <= facts.day or facts.today.window(day)[0] < hold.until
    return hold.lasts_into(day)


def _spent(day: int, facts: Facts, by: str) -> Iterator[Hold]:
    status, last = facts.status, facts.status.last_cut
    spent = "today's cut is already spent; the next can be made tomorrow"
    if status.barred_day == day:
        yield Hold(kind="spent", cause="unrecorded", detail=spent, end_day=day + 1)
    elif facts.extra_slot and by == "schedule" and day == facts.day and not status.intent:
        return
    elif any(cut and cut.day == day for cut in (last, status.intent)):
        yield Hold(kind="spent", detail=spent, end_day=day + 1)
    elif status.intent and day == facts.day:
        unsettled = "an earlier cut is not settled yet; wait for the arm"
        yield Hold(kind="spent", cause="arm", detail=unsettled, end_day=day + 1)
    elif (
        last
        and facts.today
        and facts.now
        and day <= facts.day + 1
        and not _on_the_bench(facts.today)
    ):
        until = facts.now.wall + _wait_after(last, facts.now, by)
        if until > (facts.now.wall if day == facts.day else facts.today.window(day)[0]):
            recent = "the last cut is too recent, since the schedule has moved; try again later"
            yield Hold(kind="spent", detail=recent, until=until)


def too_soon_day(facts: Facts) -> int | None:
    """The first open day, if its window shuts before the last cut is long enough ago."""
    assert facts.today
    day = facts.open_day
    waits = (hold.until for hold in _spent(day, facts, "schedule") if hold.until)
    return day if any(until >= facts.today.window(day)[1] for until in waits) else None


def _on_the_bench(today: Today) -> bool:
    return today.ends - today.begins(today.day) < HOURS_BETWEEN_CUTS * 3600


def _wait_after(last: LastCut, now: Reading, by: str) -> float:
    """The seconds still to wait. A clock may have been set since, so uptime counts where it can."""
    if last.at.boot == now.boot:
        passed = now.uptime - last.at.uptime
    elif last.at.boot == "unknown":
        passed = max(now.wall - last.at.wall, 0)  # Format 1, and it may well have been this boot.
    else:
        passed = max(now.wall - last.at.wall, now.uptime)
    gap = HOURS_BETWEEN_CUTS * 3600.0
    if "command" in (by, last.by):
        # The owner may cut late one day and early the next, but not twice by moving midnight.
        gap = min(gap, last.seconds_left_of_day)
    return gap - passed


def holds_now(facts: Facts, by: str = "schedule", of: Stem | None = None) -> list[Hold]:
    return holds_on(facts.day, facts, by, of)


def mode(facts: Facts) -> str:
    return next(filter(None, (KINDS[hold.kind].mode for hold in holds_now(facts))), "running")


def reason(hold: Hold) -> str | None:
    return (hold.kind in ("spent", "calendar") and hold.cause) or KINDS[hold.kind].missed


class Loss(NamedTuple):
    """Why a day has no cut."""

    reason: str
    source: str | None = None
    detail: str = ""


def loss_by(hold: Hold) -> Loss | None:
    if (cause := reason(hold)) is None:
        return None
    return Loss(cause, hold.source, hold.detail if hold.kind in ("interlock", "fault") else "")


def loss_of(day: int, status: Status) -> Loss | None:
    """Why the ledger forbade a past day's cut, going by the holds of that day."""
    if status.barred_day == day:
        return Loss("unrecorded")
    # Whatever else held the robot, it did not cost a day that was to have no cut.
    if is_dormant(day, status):
        return Loss(DORMANT)
    if is_day_off(day, status):
        return Loss(DAY_OFF)
    then = [
        hold.model_copy(update={"lifted": False})
        for hold in status.holds
        if hold.first_day is not None and hold.first_day <= day
    ]
    facts = Facts(status.model_copy(update={"holds": then, "last_cut": None, "move": None}))
    return next(map(loss_by, holds_on(day, facts)), None)


class Chance(NamedTuple):
    day: int
    at: float | None
    """`None` while the date is unknown."""


def coming_cuts(facts: Facts) -> Iterator[Chance]:
    """Each day with a scheduled cut, until a hold that has no known end."""
    facts, day, tried = facts.without_intent(), facts.open_day, 0
    if facts.extra_slot and facts.today and not holds_now(facts):
        yield Chance(facts.day, facts.today.window(facts.day)[0])
    while tried < _LONGEST_SEARCH:
        holds = holds_on(day, facts)
        if any(hold.end_day is None and hold.until is None for hold in holds):
            return
        at, free = None, max((hold.end_day or day for hold in holds), default=day)
        if free == day and facts.today:
            opens, closes = facts.today.window(day)
            at = max([opens, *(hold.until or opens for hold in holds)])
            if at >= closes:
                free = day + 1
        if free == day:
            yield Chance(day, at)
        day, tried = max(free, day + 1), 0 if free == day else tried + 1


def first_chance_once_freed(facts: Facts) -> Chance | None:
    """The next scheduled cut, if every hold that has no known end were lifted now."""
    holds = (*facts.status.holds, *facts.unrecorded)
    dated = [hold for hold in holds if hold.end_day or hold.until or not hold.begun_by(facts.day)]
    status = facts.status.model_copy(update={"holds": dated})
    return next(coming_cuts(replace(facts, status=status, unrecorded=())), None)


def announced(facts: Facts) -> list[Hold]:
    """The pauses that are still to begin, the soonest first."""
    holds = [*in_force(facts.status.holds), *facts.unrecorded]
    waiting = (hold for hold in holds if not hold.begun_by(facts.day))
    return sorted(waiting, key=lambda hold: hold.start_day or 0)


def sentence(hold: Hold, facts: Facts) -> str:
    length, cut = "until further notice", "the next cut"
    if hold.kind == "pause" and hold.until and facts.now:
        length = f"for {math.ceil((hold.until - facts.now.wall) / 3600)} more hours"
    elif hold.end_day is not None:
        length = f"until {_name_of(hold.end_day, facts)}"
        cut = f"the cut of {_name_of(hold.end_day - 1, facts)}"
    elif hold.days:
        length = f"for {hold.days} day{'s' * (hold.days > 1)} from when the date is known"
    if hold.start_day and not hold.begun_by(facts.day):
        start = _name_of(hold.start_day, facts)
        by = f" by {hold.source!r}" if hold.source else ""
        return f"a pause{by} is announced from {start} {length}"
    return KINDS[hold.kind].says.format(
        by=f" by {hold.source!r}" if hold.source else "",
        resume=f"resume with source {hold.source!r}" if hold.source else "resume",
        length=length,
        cut=cut,
        source=repr(hold.source),
        bamboo=repr(hold.bamboo),
        calendar=(_OFF if hold.cause == DAY_OFF else _ASLEEP).format(length=length),
        cause=hold.cause,
        detail=hold.detail,
    )


def _name_of(day: int, facts: Facts) -> str:
    return (facts.today and facts.today.date_of(day)) or f"day {day}"
