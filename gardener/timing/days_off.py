"""The days that the calendar leaves without a scheduled cut: days off, and dormant days.

These go by the rules in the ledger. It takes an edit of the settings only once the days gone by
are on record, so those are judged by the rules of their time.
"""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from itertools import groupby

from gardener.garden.growth import Growth, Span
from gardener.ledger.holds import Hold
from gardener.ledger.status import CalendarRules, Status
from gardener.settings import Settings
from gardener.settings.days import covers, last_single_date, weekly, yearly

DORMANT, DAY_OFF = "dormant", "day_off"
MAX_DAY = 2**31
_LONGEST_RUN = 3660
_CYCLE_YEARS, _CYCLE_DAYS = 28, 10_227
"""Dates and weekdays come round together after this long, between 1901 and 2099."""
_LAST_ORDINAL = date.max.toordinal()


def rules_of(settings: Settings) -> CalendarRules:
    factors = settings.season.growth.items()
    return CalendarRules(
        days_off=settings.schedule.days_off,
        dormant=(*settings.season.dormant, *(rule for rule, factor in factors if not factor)),
        growth=tuple((rule, factor) for rule, factor in factors if factor),
    )


def take_rules(status: Status, rules: CalendarRules) -> None:
    if rules.dormant != status.calendar.dormant:
        status.awake_until = 0
    status.calendar = rules


def why_off(rules: CalendarRules, day: date) -> str | None:
    return (
        DORMANT if covers(rules.dormant, day) else DAY_OFF if covers(rules.days_off, day) else None
    )


@lru_cache(16)
def _run(rules: tuple[str, ...], ordinal: int) -> int | None:
    """How many days in a row the rules cover, from this one. `None` if no end is in sight."""
    days = range(ordinal, min(ordinal + _LONGEST_RUN, _LAST_ORDINAL))
    return next((day - ordinal for day in days if not covers(rules, date.fromordinal(day))), None)


def _ordinal(day: int, status: Status) -> int | None:
    """`None` on the bench, which has no dates."""
    epoch = status.epoch
    ordinal = day - epoch.offset if epoch and epoch.calendar == "dates" else 0
    return ordinal if 0 < ordinal < _LAST_ORDINAL else None


def _covered(rules: tuple[str, ...], day: int, status: Status) -> bool:
    ordinal = rules and _ordinal(day, status)
    return bool(ordinal and covers(rules, date.fromordinal(ordinal)))


def _in_season(day: int, status: Status) -> bool:
    rules = status.calendar.dormant
    return bool(rules) and day >= status.awake_until and _covered(rules, day, status)


def calendar_holds(day: int, status: Status) -> Iterator[Hold]:
    """Those that the rules set. A `dormant` command sets a stored one."""
    found = [(DORMANT, status.calendar.dormant)] if _in_season(day, status) else []
    if _covered(status.calendar.days_off, day, status):
        found.append((DAY_OFF, status.calendar.days_off))
    for cause, rules in found:
        run = _run(rules, _ordinal(day, status) or 1)
        yield Hold(kind="calendar", source="settings", cause=cause, end_day=run and day + run)


def set_season_aside(day: int, status: Status) -> bool:
    """Have the garden grow for the rest of this day's dormant season. False if it is in none."""
    for hold in calendar_holds(day, status):
        if hold.cause == DORMANT:
            status.awake_until = hold.end_day or MAX_DAY
            return True
    return False


def is_dormant(day: int, status: Status) -> bool:
    """For a day that is not on record yet. The ledger's `Dormancy` knows the others."""
    for hold in status.holds:
        if hold.kind == "calendar" and hold.covers(day):
            return True
    return _in_season(day, status)


def is_day_off(day: int, status: Status) -> bool:
    """A day on which the bamboo grows and is not cut."""
    return _covered(status.calendar.days_off, day, status) and not is_dormant(day, status)


def next_working_day(day: int, status: Status) -> int:
    """From this day on, going by the rules. Where they leave none, the day itself."""
    free = day
    while free < day + _LONGEST_RUN:
        ends = [hold.end_day for hold in calendar_holds(free, status)]
        if not ends or None in ends:
            return day if ends else free
        free = max(filter(None, ends))
    return day


def dormant_spans(days: range, status: Status) -> list[Span]:
    """The runs of dormant days among these, in order. Much quicker than asking for each day."""
    spans = [
        Span(hold.first_day or 0, (hold.end_day or days.stop) - 1)
        for hold in status.holds
        if hold.kind == "calendar" and (hold.first_day is not None or not hold.lifted)
    ]
    for span in spans_of(status.calendar.dormant, days, status):
        spans.append(span._replace(first=max(span.first, status.awake_until)))
    inside = (Span(max(span.first, days.start), min(span.last, days.stop - 1)) for span in spans)
    return Growth(inside).spans


def spans_of(rules: tuple[str, ...], days: range, status: Status) -> Iterator[Span]:
    """The runs of these days whose dates the rules cover."""
    if rules and (ordinal := _ordinal(days.start, status)):
        shift, end = days.start - ordinal, min(ordinal + len(days), _LAST_ORDINAL)
        for year in range(date.fromordinal(ordinal).year, date.fromordinal(end).year + 1):
            for first, last in _runs_in(rules, year):
                yield Span(max(first + shift, days.start), min(last + shift, days.stop - 1))


@lru_cache(1024)
def _runs_in(rules: tuple[str, ...], year: int) -> list[tuple[int, int]]:
    """The first and last ordinals of each run of dates that the rules cover."""
    ordinals = range(date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal() + 1)
    runs = groupby(ordinals, lambda ordinal: covers(rules, date.fromordinal(ordinal)))
    return [(days[0], days[-1]) for covered, run in runs if covered and (days := list(run))]


def growing_days(days: range, status: Status) -> list[int]:
    growing: list[int] = []
    day = days.start
    for span in dormant_spans(days, status):
        growing += range(day, span.first)
        day = span.last + 1
    return [*growing, *range(day, days.stop)]


def growing_days_until(day: int, status: Status) -> int:
    """How many of the open days before this one are not dormant."""
    days = range(status.closed_day + 1, day)
    return len(days) - sum(span.last + 1 - span.first for span in dormant_spans(days, status))


def after_growing_days(count: int, status: Status) -> int | None:
    """The day by which so many more growing days have come. `None` if a dormancy has no end."""
    day = status.closed_day
    while count > 0:
        days = range(day + 1, day + 1 + max(count, _LONGEST_RUN))
        spans = dormant_spans(days, status)
        for span in [*spans, Span(days.stop, days.stop - 1)]:
            if count <= (awake := span.first - 1 - day):
                return day + count
            if span.last + 1 - span.first >= _LONGEST_RUN:
                return None
            count, day = count - awake, span.last
    return day


def repeats_from(status: Status) -> int:
    """The first day from which no single date, and no word of the owner's, bears on the rules."""
    rules, epoch = status.calendar, status.epoch
    last = last_single_date([*rules.days_off, *rules.dormant]).toordinal()
    return max(status.awake_until, last + 1 + epoch.offset if epoch and last > 1 else 0)


def cycle_from(day: int, status: Status) -> bytes:
    """The growing days from this one until they repeat: 1 for a day off, else 0."""
    off, dormant, ordinal = status.calendar.days_off, status.calendar.dormant, _ordinal(day, status)
    if not (ordinal and (weekly(off) or yearly(off))):
        return b""
    first = date.fromordinal(ordinal)
    length = _CYCLE_DAYS if yearly([*off, *dormant]) else 7
    years = range(first.year, first.year + 2 + _CYCLE_YEARS * (length > 7))
    days = b"".join(_year(off, dormant, year) for year in years)
    return days[first.timetuple().tm_yday - 1 :][:length].replace(b"\2", b"")


@lru_cache(2 * _CYCLE_YEARS)
def _year(off: tuple[str, ...], dormant: tuple[str, ...], year: int) -> bytes:
    ordinals = range(date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal() + 1)
    days = map(date.fromordinal, ordinals)
    return bytes(2 if covers(dormant, day) else covers(off, day) for day in days)
