"""The robot counts days, and people think in dates. "Today" is the robot's."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from gardener.report.schema import State
from gardener.words import counted

_NEAR = {-1: "yesterday", 0: "today", 1: "tomorrow"}
_DAYS_WITH_NO_YEAR = 200


def date_of(day: int, state: State) -> date | None:
    if state.date and state.day is not None:
        with suppress(ValueError, OverflowError):
            return date.fromisoformat(state.date) + timedelta(day - state.day)
    return None


def name_of(day: int, state: State) -> str:
    """As in "tomorrow", "Tue 2 Mar" or, with no dates, "in 3 days"."""
    if state.day is None:
        return f"day {day}"
    if (ahead := day - state.day) in _NEAR:
        return _NEAR[ahead]
    if when := date_of(day, state):
        return f"{when:%a} {when.day} {when:%b}" + f" {when.year}" * (ahead > _DAYS_WITH_NO_YEAR)
    return f"in {counted(ahead, 'day')}" if ahead > 0 else f"day {day}"


def on(day: int, state: State) -> str:
    name = name_of(day, state)
    return name if name in _NEAR.values() or name.startswith("in ") else f"on {name}"


def time_of(moment: str | None, state: State) -> str | None:
    """By the robot's clock. With no zone named that is known here, by this computer's."""
    if not (moment and state.date):
        return None
    zone = None
    with suppress(KeyError, ValueError, OSError):
        zone = ZoneInfo(state.timezone or "")
    with suppress(ValueError, OverflowError, OSError):
        return f"{datetime.fromisoformat(moment).astimezone(zone):%H:%M}"
    return None
