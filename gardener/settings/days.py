"""Weekdays, yearly dates, single dates and ranges of each, as the settings spell them."""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from functools import lru_cache

MAX_RULES = 200
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LEAP_YEAR = 2000
_FORMS = '"12-25" (month first), "2027-08-01" or a range such as "11-15..03-10"'

_Key = tuple[int, ...]
"""(weekday), (month, day) or (year, month, day)."""
_KEYS: dict[int, Callable[[date], _Key]] = {
    1: lambda day: (day.weekday(),),
    2: lambda day: (day.month, day.day),
    3: lambda day: (day.year, day.month, day.day),
}


def _key(text: str) -> _Key:
    if match := re.fullmatch(r"(?:(\d{4})-)?(\d\d?)-(\d\d?)", text, re.ASCII):
        key = tuple(int(part) for part in match.groups() if part)
        try:
            date(*(_LEAP_YEAR, *key)[-3:])
        except ValueError:
            raise ValueError(f"there is no date {text}; put the month before the day") from None
        return key
    for number, name in enumerate(_WEEKDAYS):
        if len(text) >= 3 and name.startswith(text):
            return (number,)
    raise ValueError(f'cannot read {text!r:.40}; write a weekday such as "sun", {_FORMS}')


@lru_cache(2 * MAX_RULES)
def _range(rule: str) -> tuple[_Key, _Key]:
    first, dots, last = rule.partition("..")
    start, end = _key(first.strip()), _key((last if dots else first).strip())
    if len(start) != len(end):
        raise ValueError(f"write both ends of {rule!r} in the same way")
    if len(start) == 3 and end < start:
        raise ValueError(f"{rule!r} ends before it begins; swap its ends")
    return start, end


def check_days(value: object) -> tuple[str, ...]:
    """A list, or text with commas, as in a variable. TOML gives a date without quotes as a date."""
    parts = (part.strip('[]" ') for part in str(value).split(","))
    listed = value if isinstance(value, list | tuple) else list(filter(None, parts))
    if len(listed) > MAX_RULES:
        raise ValueError(f"give at most {MAX_RULES} entries; join some into ranges")
    rules = tuple(str(rule).strip().lower() for rule in listed)
    for rule in rules:
        _range(rule)
    return rules


def check_dates(value: object) -> tuple[str, ...]:
    rules = check_days(value)
    if any(len(_range(rule)[0]) == 1 for rule in rules):
        raise ValueError(f"a season has no weekdays; write {_FORMS}")
    return rules


def check_growth(value: object) -> object:
    """A table, or JSON as in a variable. The model checks the factors."""
    if isinstance(value, str):
        with suppress(ValueError):
            value = json.loads(value)
    if not isinstance(value, dict):
        raise ValueError('write dates with their factors, as in {"04-15..06-15" = 3}')
    return dict(zip(check_dates(list(value)), value.values(), strict=True))


def covers(rules: Iterable[str], day: date) -> bool:
    """A range includes both ends, and may run over the end of a week or a year."""
    for start, end in map(_range, rules):
        key = _KEYS[len(start)](day)
        if start <= key <= end if start <= end else not end < key < start:
            return True
    return False


def last_single_date(rules: Iterable[str]) -> date:
    """After it, only the rules that come round again matter."""
    return max((date(*end) for _, end in map(_range, rules) if len(end) == 3), default=date.min)


def weekly(rules: Iterable[str]) -> bool:
    return any(len(_range(rule)[0]) == 1 for rule in rules)


def yearly(rules: Iterable[str]) -> bool:
    return any(len(_range(rule)[0]) == 2 for rule in rules)
