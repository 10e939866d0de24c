"""What the ledger's holds tell the schedule: the days off ahead.

The schedule counts growing days only, with the last closed day as day 0.
"""

from gardener.holds.gate import Facts, holds_on
from gardener.ledger.holds import Hold, in_force
from gardener.ledger.status import Status
from gardener.schedule import DaysOff, Weather
from gardener.timing.days_off import cycle_from, growing_days, is_day_off, repeats_from

CENTURY = 36_525 + 3_660
"""And ten years, so that it takes in the longest pause from the latest start."""


def weather(status: Status, make_up: int, also_off: range = range(0)) -> Weather:
    return Weather(calendar=days_off(status, also_off), make_up=make_up)


def days_off(status: Status, also_off: range = range(0)) -> DaysOff:
    """A hold with no known end is left out: see `has_no_end`."""
    first, facts = status.closed_day + 1, Facts(status).without_intent()
    ends = [hold.end_day or 0 for hold in _holding(status)]
    barred = [day for day in (status.barred_day, status.too_soon_day) if day is not None]
    ends += [first, also_off.stop, *(day + 1 for day in barred), repeats_from(status)]
    end = min(max(ends), first + CENTURY)
    growing = growing_days(range(first, end), status)
    held = {*also_off, *barred}
    for hold in _holding(status):
        held.update(range(max(first, hold.start_day or 0), min(end, hold.end_day or 0)))
    if any(hold.kind == "spent" and hold.end_day for hold in holds_on(first, facts)):
        held.add(first)
    by_rules = status.calendar.days_off
    off = tuple(
        count
        for count, day in enumerate(growing, 1)
        if day in held or (by_rules and is_day_off(day, status))
    )
    cycle = cycle_from(end, status)
    return DaysOff(off, cycle, len(growing)) if 0 in cycle and 1 in cycle else DaysOff(off)


def has_no_end(status: Status) -> bool:
    """Whether the bamboo will grow uncut for nobody knows how long."""
    endless = {hold.kind for hold in _holding(status) if hold.end_day is None}
    if endless - {"calendar"}:
        return True
    # Until the garden wakes, nobody knows which of the days off ahead will be growing days.
    if endless and (status.calendar.days_off or any(h.end_day for h in _holding(status))):
        return True
    cycle = cycle_from(max(status.closed_day + 1, repeats_from(status)), status)
    return 1 in cycle and 0 not in cycle


def sources(status: Status) -> object:
    """The conditions stay true, as days go by as foreseen, for as long as this stays the same."""
    dated = [
        (hold.kind, hold.bamboo_id, hold.start_day, hold.end_day)
        for hold in in_force(status.holds)
        if hold.end_day or hold.kind in ("calendar", "suspend")
    ]
    rules = status.calendar, status.epoch, status.awake_until, status.blade_height
    return dated, rules, status.barred_day, status.too_soon_day, status.extra_slot


def _holding(status: Status) -> list[Hold]:
    return [hold for hold in in_force(status.holds) if hold.bamboo is None]
