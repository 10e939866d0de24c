"""From the rows of a table, whatever its format, to bamboos."""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import Protocol, TypeVar

from gardener.garden.bamboo import MAX_BAMBOOS, Bamboo, guessed_rate
from gardener.garden.escaping import is_total
from gardener.garden.reading.cells import (
    Names,
    Numbers,
    Stations,
    check_height,
    check_rate,
    check_station,
    says_nothing,
)
from gardener.garden.reading.header import Column, Header, doubted
from gardener.garden.reading.numerals import Numerals
from gardener.garden.reading.problems import FileProblem
from gardener.garden.reading.resaved import looks_like_resaved_export
from gardener.garden.reading.summaries import summary_rows
from gardener.garden.reading.titles import Trust
from gardener.garden.reading.units import unit_factor
from gardener.garden.values import excerpt, trim

_UNKNOWN = ("?", "\N{FULLWIDTH QUESTION MARK}")
MAX_ROWS = 3_000_000
"""Empty ones included."""
SAMPLE_ROWS = 1000
_NUMBER = re.compile(r"[+-]?\d[\d ']*(?:[.,]\d+)* ?(?:[^\W\d]{1,6}|\")?")

T = TypeVar("T")


class Table(Protocol):
    header: Header
    separator: str
    """Empty in a workbook."""

    def rows(self) -> Iterator[tuple[int, Sequence[str]]]:
        """The numbered rows with anything in a garden column, each as wide as the header."""

    def sample(self) -> Sequence[Sequence[str]]:
        """The first rows, unchecked and with every column, each at least as wide as the header."""

    def written_numbers(self) -> Iterable[str]:
        """The cells of the numeric columns that may show which decimal mark the owner uses."""

    def has_decimals_as_text(self) -> bool:
        """Whether whole numbers were saved as numbers, but those with a point as text."""


def too_many_bamboos(row: int | None = None) -> FileProblem:
    return FileProblem(f"too many bamboos: the limit is {MAX_BAMBOOS:,}; split the garden", row)


def too_many_rows() -> FileProblem:
    return FileProblem(
        f"too many rows: the limit is {MAX_ROWS:,}, empty ones included; delete some"
    )


def read_bamboos(table: Table) -> tuple[list[Bamboo], Sequence[int]]:
    """The table's bamboos and their row numbers. The header gains any notes."""
    _settle_candidates(table)
    header, columns = table.header, table.header.columns
    units_row = None
    if header.is_dated:
        from gardener.garden.reading.dated import read_dated, take_units_row

        units_row = take_units_row(header, next(iter(table.sample()), ()))
    names = Names(columns["name"])
    read_row, heights = _row_reader(table, names)
    if header.is_dated:
        readings = islice(table.rows(), units_row is not None, None)
        bamboos, rows = read_dated(header, readings, read_row, heights, units_row)
    else:
        bamboos, rows = _read_rows(table, read_row)

    if not bamboos:
        raise FileProblem("there are no bamboos below the header; add a row for each")
    if len(bamboos) > MAX_BAMBOOS:
        raise too_many_bamboos(rows[MAX_BAMBOOS])
    if guessed := [index for index, bamboo in enumerate(bamboos) if bamboo.provisional]:
        guess = guessed_rate(bamboo.rate for bamboo in bamboos if not bamboo.provisional)
        for index in guessed:
            bamboos[index] = replace(bamboos[index], rate=guess)
        header.notes.append(f"guessed {guess} cm a day for each rate given as ? ({len(guessed):,})")
    for index, kind in summary_rows(bamboos):
        if bamboos[index].name not in names.vouched and not bamboos[index].provisional:
            raise FileProblem(
                f"{excerpt(bamboos[index].name)} is the {kind} of the rates of other rows; delete "
                "the row, or put an apostrophe before the name if it really is a bamboo",
                rows[index],
                columns["name"].label,
            )
    _refuse_duplicates([bamboo.name for bamboo in bamboos], rows, columns["name"])
    if "station" in columns:
        _refuse_duplicates([bamboo.station for bamboo in bamboos], rows, columns["station"])
    # A total that was typed, and not kept up, agrees with nothing.
    if is_total(last := bamboos[-1].name) and last not in names.vouched:
        header.notes.append(f"took {excerpt(last)} in row {rows[-1]} for a bamboo")
    if names.mended:
        name, written = next(iter(names.mended.items()))
        header.notes.append(
            f"mended garbled names ({len(names.mended):,}), such as {excerpt(written)} "
            f"to {excerpt(name)}"
        )
    return bamboos, rows


def _read_rows(
    table: Table, read_row: Callable[[Sequence[str]], Bamboo]
) -> tuple[list[Bamboo], Sequence[int]]:
    bamboos: list[Bamboo] = []
    rows = array("I")
    for row, cells in table.rows():
        try:
            bamboos.append(read_row(cells))
        except FileProblem as problem:
            _refuse_units_row(cells, row, table.header.columns["rate"])
            problem.row = row
            raise
        rows.append(row)
    return bamboos, rows


def _settle_candidates(table: Table) -> None:
    """Take, refuse or leave out each column that may be the heights or the stations."""
    header = table.header
    name_at = header.columns["name"].index
    for trust, column in header.candidates:
        cells = [trim(cells[column.index]) for cells in table.sample() if trim(cells[name_at])]
        filled = [cell for cell in cells if not says_nothing(cell, column.field)]
        numbers = [cell for cell in filled if _NUMBER.fullmatch(cell)]
        if column.field in header.columns or 2 * len(numbers) <= len(filled):
            continue
        if trust is Trust.IF_NUMBERS:
            header.columns[column.field] = column
        elif column.field == "height" or _may_be_other_stations(numbers, header):
            raise doubted(column, header.row)


def _may_be_other_stations(numbers: Sequence[str], header: Header) -> bool:
    """Whether they could be stations, and are not those that the rows get anyway."""
    distinct = list(dict.fromkeys(numbers))
    return (
        all(re.fullmatch(r"\d+([.,]0+)?", number) for number in distinct)
        and (header.is_dated or len(distinct) == len(numbers))
        and distinct != [str(position) for position in range(1, len(distinct) + 1)]
    )


def _row_reader(
    table: Table, names: Names
) -> tuple[Callable[[Sequence[str]], Bamboo], Callable[[Column], Numbers[Decimal | None]]]:
    """What reads a row, with a rate of 0 if the table has none; and any column of heights."""
    columns = table.header.columns
    numerals = Numerals(table.separator, table.written_numbers)
    as_text = cache(lambda: table.has_decimals_as_text())
    as_export = cache(
        lambda: (
            bool(table.separator) and looks_like_resaved_export(table.header.titles, table.sample())
        )
    )

    def was_resaved(number: str) -> bool:
        return as_text() or (len(number) > 3 and not number.endswith("0") and as_export())

    def optional(
        field: str, check: Callable[[Decimal | None], T], kind: "type[Numbers[T]]" = Numbers
    ) -> tuple[int, "Numbers[T] | None"]:
        column = columns.get(field)
        return (column.index, kind(column, numerals, check, was_resaved)) if column else (0, None)

    name_at, read_name, no_rate = columns["name"].index, names.read, Decimal(0)
    rate_at, rates = optional("rate", check_rate)
    height_at, heights = optional("height", check_height)
    station_at, stations = optional("station", check_station, Stations)
    (x_at, xs), (y_at, ys), (z_at, zs) = (optional(axis, lambda mm: mm) for axis in "xyz")

    def read_row(cells: Sequence[str]) -> Bamboo:
        unknown = rates is not None and len(cells[rate_at]) < 9 and trim(cells[rate_at]) in _UNKNOWN
        return Bamboo(
            read_name(cells[name_at]),
            no_rate if rates is None or unknown else rates[cells[rate_at]],
            None if heights is None else heights[cells[height_at]],
            None if stations is None else stations[cells[station_at]],
            None if xs is None else xs[cells[x_at]],
            None if ys is None else ys[cells[y_at]],
            None if zs is None else zs[cells[z_at]],
            unknown,
        )

    return read_row, lambda column: Numbers(column, numerals, check_height, was_resaved)


def _refuse_units_row(cells: Sequence[str], row: int, rate: Column) -> None:
    unit = trim(cells[rate.index]).strip("()[]")
    if len(unit) < 40 and unit_factor("rate", unit.casefold()):
        raise FileProblem(
            f"units go in the header, as in 'rate ({unit})'; move them there and delete this row",
            row,
            rate.label,
        )


def _refuse_duplicates(
    values: Sequence[str | int | None], rows: Sequence[int], column: Column
) -> None:
    if len(set(values)) == len(values):
        return
    first_rows: dict[str | int, int] = {}
    for value, row in zip(values, rows, strict=True):
        if value is not None and (first := first_rows.setdefault(value, row)) != row:
            raise FileProblem(
                f"duplicate {column.field} {value!r}, already in row {first}; "
                f"give each bamboo its own {column.field}",
                row,
                column.label,
            )
