"""Times of day and lengths of time, as the settings spell them."""

import re
from datetime import time, timedelta
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, WithJsonSchema

_SECONDS = {"h": 3600, "m": 60, "min": 60, "s": 1}
_FURTHEST_FROM_SUN = timedelta(hours=12)


class SunTime(NamedTuple):
    event: str
    """`sunrise` or `sunset`."""
    shift: timedelta

    def __str__(self) -> str:
        minutes = self.shift.total_seconds() / 60
        return f"{self.event}{minutes:+g}m" if minutes else self.event


def duration(value: object) -> timedelta:
    if isinstance(value, timedelta):
        return value
    text = str(value).replace(" ", "")
    part = r"(\d{1,6}(?:\.\d{1,6})?)(h|min|m|s)"
    if re.fullmatch(f"(?:{part})+", text):
        seconds = sum(float(count) * _SECONDS[unit] for count, unit in re.findall(part, text))
        if 1 <= seconds <= 86400:
            return timedelta(seconds=seconds)
    raise ValueError('write a length of up to a day with its unit, such as "4h" or "1h30m"')


AS_TEXT = WithJsonSchema({"type": "string"})
Duration = Annotated[timedelta, BeforeValidator(duration), AS_TEXT]


def duration_or_zero(value: object) -> timedelta:
    return timedelta(0) if re.fullmatch(r"0+ *(h|min|m|s)?", str(value)) else duration(value)


def cut_time(value: object) -> time | SunTime:
    if isinstance(value, time | SunTime):
        return value
    text = str(value).strip().lower()
    if match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", text):
        return time(*map(int, match.groups("0")))  # type: ignore[arg-type]
    if match := re.fullmatch(r"(sunrise|sunset) *(?:([-+−]) *+(.+))?", text):
        shift = duration_or_zero(match[3] or 0)
        if shift > _FURTHEST_FROM_SUN:
            raise ValueError(f"keep within 12h of {match[1]}")
        return SunTime(match[1], shift if match[2] == "+" else -shift)
    raise ValueError(
        'write a time of day on the 24-hour clock, such as "06:30", or one such as "sunrise+30m"'
    )
