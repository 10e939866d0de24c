"""From the rows of a table, whatever its format, to bamboos."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import reduce
from typing import Generic, Protocol, TypeVar

from gardener.garden.bamboo import EXACT, MAX_BAMBOOS, MAX_STATION, Bamboo
from gardener.garden.escaping import is_total, unescape
from gardener.garden.header import NUMERIC_FIELDS, Column, Header, unit_factor
from gardener.garden.numerals import Numerals
from gardener.garden.problems import FileProblem
from gardener.garden.units import convert
from gardener.garden.values import check_name, check_number, excerpt, trim

MAX_ROWS = 3_000_000
"""Empty ones included."""
_REMEMBERED = 50_000

T = TypeVar("T")


class Table(Protocol):
    header: Header
    separator: str | None

    def rows(self) -> Iterator[tuple[int, Sequence[str]]]:
        """The rows below the header that hold anything, numbered, with a cell for each column."""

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
    numerals = Numerals(table.separator, table.written_numbers)
    name_at, rate_at = columns["name"].index, columns["rate"].index
    height_at, station_at, x_at, y_at, z_at = (
        columns[field].index if field in columns else None for field in NUMERIC_FIELDS[1:]
    )
    rates = _Cells(columns.get("rate"), numerals, _rate)
    heights = _Cells(columns.get("height"), numerals, _height)
    stations = _Cells(columns.get("station"), numerals, _station)
    xs, ys, zs = (_Cells(columns.get(axis), numerals, lambda value: value) for axis in "xyz")

    bamboos: list[Bamboo] = []
    rows = array("L")
    written_name = ""
    for row, cells in table.rows():
        written_name = cells[name_at]
        try:
            name = check_name(unescape(trim(written_name)) if "'" in written_name else written_name)
        except ValueError as error:
            raise FileProblem(str(error), row, columns["name"].label) from None
        try:
            bamboo = Bamboo(
                name,
                rates[cells[rate_at]],
                None if height_at is None else heights[cells[height_at]],
                None if station_at is None else stations[cells[station_at]],
                None if x_at is None else xs[cells[x_at]],
                None if y_at is None else ys[cells[y_at]],
                None if z_at is None else zs[cells[z_at]],
            )
        except FileProblem as problem:
            problem.row = row
            raise
        bamboos.append(bamboo)
        rows.append(row)

    if not bamboos:
        raise FileProblem("there are no bamboos below the header; add a row for each")
    if len(bamboos) > MAX_BAMBOOS:
        raise too_many_bamboos(rows[MAX_BAMBOOS])
    _refuse_duplicates([bamboo.name for bamboo in bamboos], rows, columns["name"])
    if station_at is not None:
        _refuse_duplicates([bamboo.station for bamboo in bamboos], rows, columns["station"])
    if is_total(trim(written_name)) and _last_is_sum(bamboos):
        raise FileProblem(
            f"{excerpt(bamboos[-1].name)} is the sum of the rates above; delete the row, "
            "or put an apostrophe before the name if it really is a bamboo",
            rows[-1],
            columns["name"].label,
        )
    return bamboos, rows


class _Cells(dict[str, T], Generic[T]):
    """A column's values by their text. Gardens repeat numbers, so this saves time and memory."""

    def __init__(
        self, column: Column | None, numerals: Numerals, check: Callable[[Decimal | None], T]
    ) -> None:
        self._column = column
        self._numerals = numerals
        self._check = check

    def __missing__(self, text: str) -> T:
        column = self._column
        assert column is not None
        try:
            number = None
            if written := text.strip() if text.isascii() else trim(text):
                number, unit = self._numerals.read(written)
                if unit or column.factor is not None:
                    number = _in_own_unit(number, unit, column, written)
            value = self._check(number)
        except ValueError as error:
            raise FileProblem(str(error), column=column.label) from None
        if len(self) < _REMEMBERED:
            self[text] = value
        return value


def _in_own_unit(number: Decimal, unit: str, column: Column, text: str) -> Decimal:
    factor = unit_factor(column.field, trim(unit).casefold()) if unit else column.factor
    if factor is None:
        raise ValueError(f"{excerpt(text)} is not a number in a known unit; write the number alone")
    if unit and column.factor not in (None, factor):
        raise ValueError(
            f"{excerpt(text)} is not in the unit of {excerpt(column.title)}; convert it"
        )
    return number if factor == 1 else check_number(convert(number, factor))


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
