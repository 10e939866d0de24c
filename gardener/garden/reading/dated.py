"""A garden from dated heights: a row a reading, or a row a bamboo and a column a date."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from gardener.garden.bamboo import Bamboo
from gardener.garden.estimate import rounded_rate
from gardener.garden.fit import Point, fit_rate, split_at_cuts
from gardener.garden.reading.dates import Dates, Moment
from gardener.garden.reading.header import Column, Header
from gardener.garden.reading.problems import FileProblem, column_letters
from gardener.garden.values import excerpt, trim

MAX_READINGS = 200_000
_RATE_DIGITS = 4
_LISTED = 10


class _Reading(NamedTuple):
    moment: Moment
    height: Decimal
    row: int


@dataclass(slots=True)
class _Measured:
    bamboo: Bamboo
    row: int
    readings: list[_Reading] = field(default_factory=list)


def read_dated(
    header: Header,
    rows: Iterable[tuple[int, Sequence[str]]],
    read_row: Callable[[Sequence[str]], Bamboo],
    heights_in: Callable[[Column], Mapping[str, Decimal | None]],
) -> tuple[list[Bamboo], Sequence[int]]:
    """The bamboos in the order of their first rows, and the numbers of those rows."""
    table = _within_limit(rows, len(header.rounds) or 1)
    date_column = header.columns.get("date")
    texts = [trim(cells[date_column.index]) for _, cells in table] if date_column else []
    dates = Dates([*texts, *(column.title for column in header.rounds)])
    rounds = []
    for column in header.rounds:
        with _at(header.row, column_letters(column.index)):
            rounds.append((dates.read(column.title), column.index, heights_in(column)))

    garden: dict[str, _Measured] = {}
    for order, (row, cells) in enumerate(table):
        with _at(row, date_column.label if date_column else None):
            bamboo = read_row(cells)
            heights = [(moment, values[cells[index]]) for moment, index, values in rounds]
            if date_column and bamboo.height is not None:
                heights.append((dates.read(texts[order]), bamboo.height))
            key = " ".join(bamboo.name.casefold().split())
            one = garden.setdefault(key, _Measured(bamboo, row))
            one.bamboo = _merged(one, bamboo, row, header)
            one.readings += [_Reading(when, cm, row) for when, cm in heights if cm is not None]

    wild: list[int] = []
    bamboos = [_fitted(one, wild) for one in garden.values()]
    count = sum(len(one.readings) for one in garden.values())
    header.notes.append(f"worked out the rates from {count:,} dated heights")
    if wild:
        listed = ", ".join(map(str, sorted(set(wild))[:_LISTED]))
        header.notes.append(f"passed over heights far off their line ({len(wild):,}): row {listed}")
    return bamboos, [one.row for one in garden.values()]


def _within_limit(
    rows: Iterable[tuple[int, Sequence[str]]], readings_a_row: int
) -> list[tuple[int, Sequence[str]]]:
    kept = []
    for row in rows:
        kept.append(row)
        if len(kept) * readings_a_row > MAX_READINGS:
            cause = f"too many readings: the limit is {MAX_READINGS:,}; delete the oldest"
            raise FileProblem(cause, row[0])
    return kept


@contextmanager
def _at(row: int, date_label: str | None) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise FileProblem(str(error), row, date_label) from None
    except FileProblem as problem:
        problem.row = row
        raise


def _merged(known: _Measured, new: Bamboo, row: int, header: Header) -> Bamboo:
    """A station or position may be given in any of a bamboo's rows, but they must agree."""
    bamboo = known.bamboo
    if header.rounds and row != known.row:
        cause = f"duplicate name {new.name!r}, already in row {known.row}; give it one row"
        raise FileProblem(cause, row, header.columns["name"].label)
    for name in ("name", "station", "x", "y", "z"):
        old, value = getattr(bamboo, name), getattr(new, name)
        if old is None and value is not None:
            bamboo = replace(bamboo, **{name: value})
        elif value not in (None, old):
            raise FileProblem(
                f"{excerpt(bamboo.name)} has the {name} {excerpt(str(value))} here and "
                f"{excerpt(str(old))} above; make them the same",
                row,
                header.columns[name].label,
            )
    return bamboo


def _fitted(one: _Measured, wild: list[int]) -> Bamboo:
    """The bamboo with its rate and latest height. `wild` gains the rows that were passed over."""
    # Of two heights at one time, the lower is taken to follow a cut.
    readings = sorted(one.readings, key=lambda reading: (reading.moment, -reading.height))
    points = [Point(reading.moment.day, float(reading.height)) for reading in readings]
    stretches = split_at_cuts(points) if points else []
    fit = fit_rate(stretches)
    if not fit or not (rate := rounded_rate(fit.rate, _RATE_DIGITS)):
        raise FileProblem(
            f"the heights of {excerpt(one.bamboo.name)} give no rate; it needs readings on two "
            "dates that show growth, with no cut between them",
            one.row,
        )
    off = set(fit.wild)
    wild += [reading.row for reading, point in zip(readings, points, strict=True) if point in off]
    height = readings[-1].height
    if points[-1] in off and (tame := [point for point in stretches[-1] if point not in off]):
        height = Decimal(f"{tame[-1].grown(fit.rate, points[-1].day):.1f}")
    return replace(one.bamboo, rate=rate, height=height)
