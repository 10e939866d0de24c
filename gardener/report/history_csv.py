"""The events as a table for a spreadsheet."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator

from gardener.garden.escaping import spreadsheet_text
from gardener.payload import Payload
from gardener.report.wording import explain_day
from gardener.terminal import printable

_TEXTS = ("type", "bamboo", "by", "reason", "source", "what")
TITLES = (
    *("date", "time", "day", "type", "bamboo", "station", "height", "measured", "tallest"),
    *("by", "days", "reason", "source", "what"),
)
DateOf = Callable[[int], object]
"""Gives a day's date, if days have dates."""


def date_of_event(event: Payload, date_of: DateOf) -> str:
    day = event.get("day")
    date = event.get("date") or (isinstance(day, int) and date_of(day))
    return str(date or event.get("time") or "")[:10]


def bamboo_of(event: Payload) -> object:
    """A command names its bamboo among its arguments."""
    arguments = event.get("args")
    return event.get("bamboo") or (arguments.get("bamboo") if isinstance(arguments, dict) else None)


def csv_lines(events: Iterable[Payload], date_of: DateOf) -> Iterator[str]:
    yield _line(TITLES)
    for event in events:
        more = {"date": date_of_event(event, date_of), "bamboo": bamboo_of(event)}
        row = event | more | {"what": explain_day(event)}
        yield _line(_cell(title, row.get(title)) for title in TITLES)


def _cell(title: str, value: object) -> object:
    if value is None or type(value) in (int, float):
        return value
    # Anyone on the broker can write an event, so even a date may be a formula.
    text = printable(str(value)).replace("\n", " ")
    return text if title not in _TEXTS and text[:1].isdigit() else spreadsheet_text(text)


def _line(cells: Iterable[object]) -> str:
    """A spreadsheet may split at the separator of its own locale, so those are quoted too."""
    cells, out = list(cells), io.StringIO()
    risky = any(isinstance(cell, str) and {";", "|"} & set(cell) for cell in cells)
    csv.writer(
        out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
    ).writerow(cells)
    return out.getvalue()
