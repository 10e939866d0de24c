"""xlsx workbooks. Importing this module imports openpyxl, so do it only for a workbook."""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, BinaryIO

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.read_only import EMPTY_CELL

from gardener.garden.archive import check_archive
from gardener.garden.bamboo import Bamboo
from gardener.garden.escaping import text_cell
from gardener.garden.header import Column, Header, NoHeader, find_header
from gardener.garden.numerals import is_ambiguous
from gardener.garden.problems import FileProblem
from gardener.garden.table import MAX_ROWS, read_bamboos, too_many_rows
from gardener.garden.values import excerpt, trim

_DIGITS = 15
"""A spreadsheet shows this many significant digits; the rest of a float is noise."""


def read_workbook(data: bytes) -> tuple[list[Bamboo], Sequence[int]]:
    """The bamboos of the workbook's garden sheet, and their row numbers."""
    try:
        check_archive(data)
        with warnings.catch_warnings():
            # openpyxl warns of the features that it would lose in saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            sheet, header = _garden_sheet(_open(data, values=True))
            try:
                return read_bamboos(_SheetTable(data, sheet, header))
            except FileProblem as problem:
                problem.sheet = excerpt(sheet.title)
                raise
    except (FileProblem, MemoryError):
        raise
    except Exception as error:  # openpyxl, zipfile and zlib raise a dozen kinds on a bad file.
        raise FileProblem(
            f"the workbook is damaged or half saved ({type(error).__name__}); "
            "save it again, as xlsx or CSV"
        ) from error


def write_workbook(
    header: Sequence[str], rows: Iterable[tuple[str, Sequence[Decimal | None]]], out: BinaryIO
) -> None:
    """Write a sheet whose rows are a name and its numbers."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("garden")
    sheet.column_dimensions["A"].width = 30
    sheet.append(header)
    for name, numbers in rows:
        cell = WriteOnlyCell(sheet, text_cell(name))
        cell.data_type = "s"  # Or openpyxl would store =1+1 as a formula.
        cell.number_format = "@"
        sheet.append([cell, *map(_stored, numbers)])
    book.save(out)


def _stored(number: Decimal | None) -> float | str | None:
    """The number as a float, or as text if a float would lose digits."""
    if number is None:
        return None
    return float(number) if Decimal(f"{float(number):.{_DIGITS}g}") == number else f"{number:f}"


def _open(data: bytes, *, values: bool) -> Any:
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs declare too small a range, which would hide rows.
    return book


def _garden_sheet(book: Any) -> tuple[Any, Header]:
    """The only visible sheet with a garden's header, or else the one called "garden"."""
    found: list[tuple[Any, Header | FileProblem]] = []
    missing = NoHeader("the workbook has no visible sheet; add one with the garden")
    missing.closeness = -1
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        rows = sheet.iter_rows(values_only=True)
        try:
            texts = (["" if value is None else str(value) for value in row] for row in rows)
            found.append((sheet, find_header(texts)))
        except FileProblem as problem:
            problem.sheet = excerpt(sheet.title)
            if not isinstance(problem, NoHeader):
                found.append((sheet, problem))
            elif problem.closeness > missing.closeness:
                missing = problem
    if not found:
        raise missing
    chosen = [one for one in found if trim(one[0].title).casefold() == "garden"] or found
    if len(chosen) > 1:
        titles = " and ".join(excerpt(sheet.title) for sheet, _ in chosen[:2])
        raise FileProblem(f"the sheets {titles} both hold a garden; name the right one 'garden'")
    sheet, header = chosen[0]
    if isinstance(header, FileProblem):
        raise header
    return sheet, header


class _SheetTable:
    separator = ""

    def __init__(self, data: bytes, sheet: Any, header: Header) -> None:
        self.header = header
        self._data = data
        self._sheet = sheet

    def rows(self) -> Iterator[tuple[int, Sequence[str]]]:
        for row, cells in self._cells(self._sheet):
            if row > MAX_ROWS:
                raise too_many_rows()
            texts = [""] * self.header.width
            for column in self.header.columns.values():
                if (cell := cells[column.index]) is not EMPTY_CELL:
                    texts[column.index] = self._text(cell, row, column)
            if any(map(trim, texts)):
                yield row, texts

    def written_numbers(self) -> Iterator[str]:
        indexes = [c.index for c in self.header.columns.values() if c.field != "name"]
        for _, cells in self._cells(self._sheet):
            yield from (cells[i].value for i in indexes if isinstance(cells[i].value, str))

    def _cells(self, sheet: Any) -> Iterator[tuple[int, Any]]:
        first = self.header.row + 1
        return enumerate(sheet.iter_rows(min_row=first, max_col=self.header.width), first)

    def _text(self, cell: Any, row: int, column: Column) -> str:
        value = cell.value
        if value is None:
            if cell.data_type == "n" and (row, column.index) in self._formulas:
                cause = (
                    "the formula has no saved result; open the file in a spreadsheet and save it"
                )
                raise FileProblem(cause, row, column.label)
            return ""
        if cell.data_type == "e":
            cause = f"the cell shows the error {excerpt(str(value))}; mend its formula"
            raise FileProblem(cause, row, column.label)
        if cell.data_type == "d":
            kind = "text" if column.field == "name" else "a number"
            cause = f"the cell holds a date or time ({value}); format it as {kind} and retype it"
            raise FileProblem(cause, row, column.label)
        if isinstance(value, str):
            return value
        if isinstance(value, bool):
            return str(value).upper()
        text = str(value) if isinstance(value, int) else f"{value:.{_DIGITS}g}"
        if column.field == "name":
            shown = cell.number_format  # The format 000 shows 7 as 007.
            return text.zfill(len(shown)) if set(shown) == {"0"} else text
        # A stored number is never in doubt, and with an exponent its text is not either.
        return text + "e0" if is_ambiguous(text) else text

    @cached_property
    def _formulas(self) -> set[tuple[int, int]]:
        """Where the formulas are. openpyxl gives formulas or their results, never both."""
        sheet = _open(self._data, values=False)[self._sheet.title]
        return {
            (row, column.index)
            for row, cells in self._cells(sheet)
            for column in self.header.columns.values()
            if cells[column.index].data_type == "f"
        }
