"""Excel's workbooks since 2007, through openpyxl."""

import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from itertools import repeat
from typing import Any, BinaryIO

import openpyxl
from openpyxl.cell import WriteOnlyCell

from gardener.garden.reading.archive import count_in
from gardener.garden.reading.resaved import safe_numeral
from gardener.garden.reading.spreadsheets import DIGITS, EMPTY, Cell, Sheet


def read_sheets(data: bytes) -> list[Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        has_formulas = any(count_in(archive, name, b"f>") for name in parts)
    # openpyxl gives formulas or their results, never both.
    formulas = _open(data, values=False) if has_formulas else None
    return [
        Sheet(sheet.title, partial(_rows, sheet, formulas and formulas[sheet.title]))
        for sheet in _open(data, values=True).worksheets
        if sheet.sheet_state == "visible"
    ]


def write_sheet(
    header: Sequence[str], rows: Iterable[tuple[str, Sequence[Decimal | str | None]]], out: BinaryIO
) -> None:
    """Write a sheet whose rows are a text and its numbers."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("garden")
    sheet.column_dimensions["A"].width = 30
    sheet.append(header)
    for name, numbers in rows:
        cell = WriteOnlyCell(sheet, name)
        cell.data_type = "s"  # Or openpyxl would store =1+1 as a formula.
        cell.number_format = "@"
        sheet.append([cell, *map(_stored, numbers)])
    book.save(out)


def _stored(number: Decimal | str | None) -> float | str | None:
    """The number as a float, or as text if a float would lose digits or pass for noise."""
    if not isinstance(number, Decimal):
        return number
    is_exact = Decimal(f"{float(number):.{DIGITS}g}") == number and number.adjusted() >= -12
    return float(number) if is_exact else safe_numeral("", number)


def _open(data: bytes, *, values: bool) -> Any:
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs declare too small a range, which would hide rows.
    return book


def _rows(sheet: Any, formulas: Any) -> Iterator[list[Cell]]:
    written = formulas.iter_rows() if formulas else repeat(repeat(None))
    for cells, sources in zip(sheet.iter_rows(), written, strict=False):
        yield list(map(_cell, cells, sources))


def _cell(cell: Any, source: Any) -> Cell:
    formula = ""
    if source is not None and source.data_type == "f":
        formula = str(getattr(source.value, "text", source.value))
    if cell.value is None:
        # A formula whose saved result is empty text has another type.
        return Cell(None, "", formula) if formula and cell.data_type == "n" else EMPTY
    shown = cell.number_format if cell.data_type == "n" else ""
    return Cell(cell.value, shown or "", formula, cell.data_type == "e")
