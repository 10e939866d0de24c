"""A garden from dated heights: a row a reading, or a row a bamboo and a column a date."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import groupby, pairwise
from typing import NamedTuple

from gardener.garden.bamboo import Bamboo
from gardener.garden.estimate import rounded_rate
from gardener.garden.fit import Point, fit_rate, split_at_cuts
from gardener.garden.reading.dates import Dates, DayNumbers, Moment, days_in
from gardener.garden.reading.header import Column, Header
from gardener.garden.reading.mapping import how_to_map
from gardener.garden.reading.problems import FileProblem, column_letters
from gardener.garden.reading.titles import plain
from gardener.garden.reading.units import LENGTH_UNITS, length_in_cm
from gardener.garden.values import excerpt, trim

MAX_READINGS = 200_000
_RATE_DIGITS = 4
_LISTED = 10
_SAME, _STUB_CM = 0.9, 5
"""A height is lower than another if it is under this share of it. Stubs differ by so much."""


class _Reading(NamedTuple):
    moment: Moment
    height: Decimal
    row: int


@dataclass(slots=True)
class _Measured:
    bamboo: Bamboo
    row: int
    readings: list[_Reading] = field(default_factory=list)


def take_units_row(header: Header, cells: Sequence[str]) -> Sequence[str] | None:
    """If the first row gives the units of the heights, have the columns take them."""
    heights = header.rounds or [header.columns["height"]]
    texts = [trim(cells[column.index]).strip("()[]") if cells else "" for column in heights]
    factors = [length_in_cm(text.casefold()) if len(text) < 40 else None for text in texts]
    nameless = bool(cells) and not trim(cells[header.columns["name"].index])
    if not (any(factors) or (nameless and any(text.isalpha() for text in texts))):
        return None
    for at, (column, text, factor) in enumerate(zip(heights, texts, factors, strict=True)):
        if not factor or column.factor not in (None, factor):
            cause = f"the row of units has {excerpt(text)} here; give one of {LENGTH_UNITS}"
            raise FileProblem(cause, header.row + 1, column.label)
        heights[at] = replace(column, factor=factor)
    if not header.rounds:
        header.columns["height"] = heights[0]
    header.notes.append(f"took the first row for units: {', '.join(dict.fromkeys(texts))}")
    return cells


def _calendar(header: Header, texts: list[str], units: Sequence[str] | None) -> Dates | DayNumbers:
    if column := header.columns.get("date"):
        days = days_in(plain(units[column.index] if units else "")) or days_in(plain(column.title))
        if days and DayNumbers.fit(texts):
            return DayNumbers(days)
    elif header.rounds[0].day is not None:
        return DayNumbers(1)
    return Dates([*texts, *(column.title for column in header.rounds)])


def read_dated(
    header: Header,
    rows: Iterable[tuple[int, Sequence[str]]],
    read_row: Callable[[Sequence[str]], Bamboo],
    heights_in: Callable[[Column], Mapping[str, Decimal | None]],
    units_row: Sequence[str] | None = None,
) -> tuple[list[Bamboo], Sequence[int]]:
    """The bamboos in the order of their first rows, and the numbers of those rows."""
    table = _within_limit(rows, len(header.rounds) or 1)
    date_column = header.columns.get("date")
    texts = [trim(cells[date_column.index]) for _, cells in table] if date_column else []
    dates = _calendar(header, texts, units_row)
    rounds = []
    for column in header.rounds:
        with _at(header.row, column_letters(column.index)):
            when = column.title if column.day is None else str(column.day)
            rounds.append((dates.read(when), column.index, heights_in(column)))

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
    moments = [reading.moment for one in garden.values() for reading in one.readings]
    header.notes.append(f"worked out the rates from {len(moments):,} dated heights")
    if moments:
        header.notes.append(dates.account(min(moments), max(moments)))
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
    _refuse_several_plants(one, readings)
    stretches: list[list[Point]] = []
    for stretch in split_at_cuts(points) if points else []:
        # A shoot that slows down falls short of its line too, but only a cut makes it shorter.
        if stretches and stretch[0].height >= _SAME * max(p.height for p in stretches[-1][-2:]):
            stretches[-1] += stretch
        else:
            stretches.append([*stretch])
    fit = fit_rate(stretches) or fit_rate([_while_growing(stretch) for stretch in stretches])
    if not fit or not (rate := rounded_rate(fit.rate, _RATE_DIGITS)):
        raise FileProblem(
            f"the heights of {excerpt(one.bamboo.name)} give no rate; it needs readings on two "
            "dates that show growth, with no cut between them",
            one.row,
        )
    off = set(fit.wild)
    wild += [reading.row for reading, point in zip(readings, points, strict=True) if point in off]
    # A last height far above the line is taken for a slip, and the one before it stands.
    *_, before, last = points
    slip = last in off and before not in off and last.height > 2 * before.grown(fit.rate, last.day)
    return replace(one.bamboo, rate=rate, height=readings[-1 - slip].height)


def _while_growing(stretch: list[Point]) -> list[Point]:
    """For a shoot that has stood at its full height for most of its readings."""
    return stretch[: 1 + stretch.index(max(stretch, key=lambda point: point.height))]


def _refuse_several_plants(one: _Measured, readings: list[_Reading]) -> None:
    """Two heights on a day are one before a cut and one after. A stub is always much the same."""
    days = (list(same) for _, same in groupby(readings, lambda reading: reading.moment.day))
    stubs = []
    for same in days:
        top, *lower = sorted((float(reading.height) for reading in same), reverse=True)
        if cut := [height for height in lower if height < _SAME * top]:
            stubs += cut
            if max(stubs) > min(stubs) / _SAME + _STUB_CM:
                raise _several(one, same[-1].row)
    # Measured on different days, two plants read as one that is cut each time, ever higher up.
    lows = [b for a, b in pairwise(readings) if b.height < a.height * Decimal(_SAME)]
    rising = all(b.height > a.height + _STUB_CM for a, b in pairwise(lows))
    if len(lows) >= 2 and rising and 2 * len(lows) + 2 >= len(readings):
        raise _several(one, lows[0].row)


def _several(one: _Measured, row: int) -> FileProblem:
    return FileProblem(
        f"the heights of {excerpt(one.bamboo.name)} look like those of several plants; give each "
        f"its own name, or name the column that tells them apart with {how_to_map('name')}",
        row,
    )
