"""From the rows of a table, whatever its format, to bamboos."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import reduce
from typing import Generic, Protocol, TypeVar

from gardener.garden.bamboo import EXACT, MAX_BAMBOOS, MAX_STATION, Bamboo
from gardener.garden.escaping import is_total, unescape
from gardener.garden.header import Column, Header, unit_factor
from gardener.garden.numerals import Numerals
from gardener.garden.problems import FileProblem
from gardener.garden.units import converter
from gardener.garden.values import check_name, check_number, excerpt, trim

MAX_ROWS = 3_000_000
"""Empty ones included."""
_REMEMBERED = 50_000

T = TypeVar("T")


class Table(Protocol):
    header: Header
    separator: str
    """Empty in a workbook."""

    def rows(self) -> Iterator[tuple[int, Sequence[str]]]:
        """The numbered rows with anything in a garden column, each as wide as the header."""

    def written_numbers(self) -> Iterable[str]:
        """The cells of the numeric columns that may show which decimal mark the owner uses."""


def too_many_bamboos(row: int | None = None) -> FileProblem:
    return FileProblem(f"too many bamboos: the limit is {MAX_BAMBOOS:,}; split the garden", row)


def too_many_rows() -> FileProblem:
    return FileProblem(
        f"too many rows: the limit is {MAX_ROWS:,}, empty ones included; delete some"
    )


def read_bamboos(table: Table) -> tuple[list[Bamboo], Sequence[int]]:
    """The table's bamboos and their row numbers."""
    columns = table.header.columns
    read_row = _row_reader(columns, Numerals(table.separator, table.written_numbers))
    bamboos: list[Bamboo] = []
    rows = array("I")
    for row, cells in table.rows():
        try:
            bamboos.append(read_row(cells))
        except FileProblem as problem:
            _refuse_units_row(cells, row, columns["rate"])
            problem.row = row
            raise
        rows.append(row)

    if not bamboos:
        raise FileProblem("there are no bamboos below the header; add a row for each")
    if len(bamboos) > MAX_BAMBOOS:
        raise too_many_bamboos(rows[MAX_BAMBOOS])
    _refuse_duplicates([bamboo.name for bamboo in bamboos], rows, columns["name"])
    if "station" in columns:
        _refuse_duplicates([bamboo.station for bamboo in bamboos], rows, columns["station"])
    if is_total(trim(cells[columns["name"].index])) and _last_is_sum(bamboos):
        raise FileProblem(
            f"{excerpt(bamboos[-1].name)} is the sum of the rates above; delete the row, "
            "or put an apostrophe before the name if it really is a bamboo",
            rows[-1],
            columns["name"].label,
        )
    return bamboos, rows


def _row_reader(
    columns: dict[str, Column], numerals: Numerals
) -> Callable[[Sequence[str]], Bamboo]:
    def optional(
        field: str, check: Callable[[Decimal | None], T], kind: "type[_Cells[T]]" = _Cells
    ) -> tuple[int, "_Cells[T] | None"]:
        column = columns.get(field)
        return (column.index, kind(column, numerals, check)) if column else (0, None)

    name_at = columns["name"].index
    rate_at, rates = columns["rate"].index, _Cells(columns["rate"], numerals, _rate)
    height_at, heights = optional("height", _height)
    station_at, stations = optional("station", _station, _Stations)
    (x_at, xs), (y_at, ys), (z_at, zs) = (optional(axis, lambda mm: mm) for axis in "xyz")

    def read_row(cells: Sequence[str]) -> Bamboo:
        name = cells[name_at]
        try:
            name = check_name(unescape(trim(name)) if "'" in name else name)
        except ValueError as error:
            raise FileProblem(str(error), column=columns["name"].label) from None
        return Bamboo(
            name,
            rates[cells[rate_at]],
            None if heights is None else heights[cells[height_at]],
            None if stations is None else stations[cells[station_at]],
            None if xs is None else xs[cells[x_at]],
            None if ys is None else ys[cells[y_at]],
            None if zs is None else zs[cells[z_at]],
        )

    return read_row


class _Cells(dict[str, T], Generic[T]):
    """A column's values by their text. Gardens repeat numbers, so this saves time and memory."""

    __slots__ = ("_check", "_column", "_convert", "_read")

    def __init__(
        self, column: Column, numerals: Numerals, check: Callable[[Decimal | None], T]
    ) -> None:
        self._column = column
        self._read = numerals.read
        self._check = check
        self._convert = converter(column.factor) if column.factor and column.factor != 1 else None

    def __missing__(self, text: str) -> T:
        try:
            number = None
            if written := text.strip() if text.isascii() else trim(text):
                number, unit = self._read(written)
                if convert := self._converter_for(unit, written) if unit else self._convert:
                    number = check_number(convert(number))
            value = self._check(number)
        except ValueError as error:
            raise FileProblem(str(error), column=self._column.label) from None
        if len(self) < _REMEMBERED:
            self[text] = value
        return value

    def _converter_for(self, unit: str, text: str) -> Callable[[Decimal], Decimal]:
        """For a cell with a unit of its own, such as "12 cm"."""
        factor = unit_factor(self._column.field, trim(unit).casefold())
        if factor is None:
            raise ValueError(f"{excerpt(text)} is not a number in a known unit; write it as 12.5")
        if self._column.factor not in (None, factor):
            title = excerpt(self._column.title)
            raise ValueError(f"{excerpt(text)} is not in the unit of {title}; convert it")
        return converter(factor)


class _Stations(_Cells[int | None]):
    """Stations never repeat, so the usual ones take a short cut instead."""

    __slots__ = ()

    def __missing__(self, text: str) -> int | None:
        if len(text) < 10 and text.isdecimal() and (station := int(text)):
            return station
        return super().__missing__(text)


def _rate(rate: Decimal | None) -> Decimal:
    if rate is None:
        raise ValueError("the rate is missing; give the bamboo's growth, such as 12.5")
    if rate <= 0:
        raise ValueError(f"the rate is {'negative' if rate else 'zero'}; give a positive number")
    return rate


def _height(height: Decimal | None) -> Decimal | None:
    if height is not None and height < 0:
        raise ValueError("the height is negative; give zero or more, or leave the cell empty")
    return height


def _station(number: Decimal | None) -> int | None:
    if number is None:
        return None
    station = int(number)
    if station != number or not 1 <= station <= MAX_STATION:
        raise ValueError(f"{number:f} is not a station; give a whole number, 1 to {MAX_STATION}")
    return station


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


def _last_is_sum(bamboos: Sequence[Bamboo]) -> bool:
    *others, last = (bamboo.rate for bamboo in bamboos)
    # A spreadsheet's sum may be rounded differently from its terms.
    return len(others) > 1 and abs(reduce(EXACT.add, others) - last) <= last / 100
