"""Dates as people write them: 2026-05-01, 1.5.2026, 5/13/26, 1 May 2026, 1er mai 2026."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from gardener.garden.reading.vocabulary import DAYS, WEEKS
from gardener.garden.values import excerpt

_MONTHS = (
    "january januar janner janvier enero gennaio",
    "february februar fevrier febrero febbraio",
    "march marz maerz mrz mars marzo",
    "april avril abril aprile",
    "may mai mayo maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_TIME = re.compile(
    r"(?:t|,? (?:at |um |a )?)(\d{1,2}):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?([ap])?(?:\.? ?m\.?)?"
    r" ?(?:z|utc|gmt|uhr)?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_NUMBERS = re.compile(r"(\d{1,4}) ?([-/. 年]) ?(\d{1,2}) ?[-/. 月] ?(\d{1,4})[.日]?")
_COUNT = re.compile(r"(?:[A-Za-z]{1,9} ?)?(-?\d{1,4}(?:[.,]\d{1,2})?)", re.ASCII)
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_ORDERS = {"dmy": "day", "mdy": "month", "ymd": "year"}
_REMEDY = "write the dates year first, as in 2026-05-31"


class Moment(NamedTuple):
    day: float
    minute: int
    """Only puts one day's readings in order."""


class _Written(NamedTuple):
    readings: dict[str, date]
    """By the order of its parts: "dmy", "mdy", "ymd", or "" if it can only be read one way."""
    minute: int
    dotted: bool = False


def is_date(text: str) -> bool:
    return bool(_parse(text).readings)


def days_in(words: str) -> int | None:
    """1 if the words speak of days, and 7 if of weeks."""
    for days, pattern in ((7, WEEKS), (1, DAYS)):
        if re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", words):
            return days
    return None


class DayNumbers:
    """Reads a count of days or weeks, of which only the differences matter."""

    def __init__(self, days: int) -> None:
        self._days = days

    @staticmethod
    def fit(texts: Iterable[str]) -> bool:
        return any(map(_COUNT.fullmatch, texts))

    def read(self, text: str) -> Moment:
        if not (found := _COUNT.fullmatch(text)):
            raise ValueError(f"{excerpt(text)} is not a number of days or weeks, as the others are")
        return Moment(float(found[1].replace(",", ".")) * self._days, 0)

    def account(self, first: Moment, last: Moment) -> str:
        unit = "days" if self._days == 1 else "weeks"
        return f"took the numbers for {unit}, which span {last.day - first.day:g} days"


class Dates:
    """Reads the dates of one file, whose other dates tell what 03/04/2026 means."""

    def __init__(self, texts: Iterable[str]) -> None:
        written = [one for one in map(_parse, set(texts)) if one.readings]
        unsure = [one for one in written if "" not in one.readings]
        orders = {"dmy", "mdy", "ymd"}.intersection(*(one.readings for one in unsure))
        if "dmy" in orders and all(one.dotted for one in unsure):
            orders.discard("mdy")  # Nobody who writes dots puts the month first.

        def span(order: str) -> int:
            days = [one.readings[order].toordinal() for one in unsure]
            return max(days, default=0) - min(days, default=0)

        # 13/05/26 and 15/05/26 are two days apart, and not two years.
        if "ymd" in orders and any(span(order) <= span("ymd") for order in orders - {"ymd"}):
            orders.discard("ymd")
        self._orders = orders
        self._order_matters = bool(unsure)

    def account(self, first: Moment, last: Moment) -> str:
        days = (date.fromordinal(int(moment.day)) for moment in (first, last))
        span = " to ".join(f"{day.day} {day:%B %Y}" for day in days)
        named = " or ".join(_ORDERS[order] for order in sorted(self._orders))
        return f"read the dates {f'{named} first, ' * self._order_matters}as {span}"

    def read(self, text: str) -> Moment:
        """Raises ValueError with the cause and the remedy."""
        readings, minute, _ = _parse(text)
        if not text:
            raise ValueError("the date is missing; give each reading its date")
        if not readings:
            raise ValueError(f"{excerpt(text)} is not a date with day, month and year; {_REMEDY}")
        days = {day for order, day in readings.items() if not order or order in self._orders}
        if not days:
            raise ValueError(f"the dates mix day first and month first; {_REMEDY}")
        if len(days) > 1:
            first, second, *_ = (f"{day.day} {day:%B %Y}" for day in sorted(days))
            raise ValueError(
                f"{excerpt(text)} is ambiguous: it may be {first} or {second}, and no other date "
                f"tells the day from the month; {_REMEDY}"
            )
        return Moment(days.pop().toordinal(), minute)


@lru_cache(maxsize=4096)
def _parse(text: str) -> _Written:
    if len(text) > 60:
        return _Written({}, 0)
    text = unicodedata.normalize("NFKD", text.casefold().removeprefix("'"))
    text = " ".join("".join(char for char in text if not unicodedata.combining(char)).split())
    minute = 0
    if time := _TIME.search(text):
        hour = int(time[1]) % 12 + 12 * (time[3] == "p") if time[3] else int(time[1])
        text, minute = text[: time.start()], 60 * hour + int(time[2])
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", text):  # A spreadsheet's date that lost its format
        return _Written({"": date.fromordinal(_SERIAL_ZERO + int(text[:5]))}, minute)
    if re.fullmatch(r"\d{8}", text):
        return _Written(_valid({"": (text[:4], text[4:6], text[6:])}), minute)
    if found := _NUMBERS.fullmatch(re.sub(r"^[a-z]+[.,]* ", "", text)):  # After any weekday
        a, mark, b, c = found.groups()
        orders = {"": (a, b, c)} if len(a) == 4 else {"dmy": (c, b, a), "mdy": (c, a, b)}
        if len(a) == len(c) == 2:
            orders["ymd"] = (a, b, c)
        return _Written(_valid(orders), minute, mark == ".")
    return _Written(_with_month_name(text), minute)


def _with_month_name(text: str) -> dict[str, date]:
    numbers = re.findall(r"\d+", text)
    # The last, since "mar" may be a Spanish Tuesday.
    months = [month for word in re.findall("[a-z]{3,}", text) if (month := _month(word))][-1:]
    if len(numbers) != 2 or not months:
        return {}
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _valid({"": (year, str(months[0]), day)})


def _month(word: str) -> int | None:
    months = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(months) == 1 else None


def _valid(orders: dict[str, tuple[str, str, str]]) -> dict[str, date]:
    readings = {}
    for order, (year, month, day) in orders.items():
        number = int(year) + 2000 * (len(year) == 2)
        if 1900 <= number < 2200 and len(day) <= 2:
            with suppress(ValueError):
                readings[order] = date(number, int(month), int(day))
    return readings
