"""What the ledger's holds tell the schedule: the days off ahead, and those lost since its turn.

The schedule counts growing days only, with the last closed day as day 0.
"""

from gardener.holds.gate import Facts, holds_on
from gardener.ledger.dormancy import Dormancy
from gardener.ledger.holds import Hold, in_force
from gardener.ledger.status import Status
from gardener.schedule import Conditions, DaysOff
from gardener.timing.days_off import cycle_from, is_day_off, is_dormant, repeats_from

CENTURY = 36_525 + 3_660
"""And ten years, so that it takes in the longest pause from the latest start."""


def conditions(
    status: Status, dormancy: Dormancy, make_up: int, also_off: range = range(0)
) -> Conditions:
    since = status.closed_day if status.cursor_day is None else status.cursor_day
    return Conditions(
        days_off(status, also_off),
        make_up,
        lost=max(0, dormancy.growth(since, status.closed_day)),
        same_day=status.extra_slot > 0,
    )


def days_off(status: Status, also_off: range = range(0)) -> DaysOff:
    """A hold with no known end is left out: see `has_no_end`."""
    first, facts = status.closed_day + 1, Facts(status).without_intent()
    ends = [hold.end_day or 0 for hold in _holding(status)]
    ends += [first, also_off.stop, (status.barred_day or 0) + 1, repeats_from(status)]
    end = min(max(ends), first + CENTURY)
    growing = [day for day in range(first, end) if not is_dormant(day, status)]
    off = tuple(
        count
        for count, day in enumerate(growing, 1)
        if day in also_off
        or is_day_off(day, status)
        or any(hold.end_day for hold in holds_on(day, facts))
    )
    cycle = cycle_from(end, status)
    return DaysOff(off, cycle, len(growing)) if 0 in cycle and 1 in cycle else DaysOff(off)


def has_no_end(status: Status) -> bool:
    """Whether the bamboo will grow uncut for nobody knows how long."""
    if any(hold.end_day is None and hold.kind != "calendar" for hold in _holding(status)):
        return True
    cycle = cycle_from(max(status.closed_day + 1, repeats_from(status)), status)
    return 1 in cycle and 0 not in cycle


def sources(status: Status) -> object:
    """The conditions stay true, as days go by as foreseen, for as long as this stays the same."""
    dated = [
        (hold.kind, hold.start_day, hold.end_day)
        for hold in _holding(status)
        if hold.end_day or hold.kind == "calendar"
    ]
    return dated, status.calendar, status.awake_until, status.barred_day, status.extra_slot


def _holding(status: Status) -> list[Hold]:
    return [hold for hold in in_force(status.holds) if hold.bamboo is None]
