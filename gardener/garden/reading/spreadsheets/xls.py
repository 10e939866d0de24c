"""The workbooks of Excel 97 to 2003, through xlrd."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd

from gardener.garden.reading.problems import FileProblem
from gardener.garden.reading.spreadsheets import EMPTY, Cell, Sheet


def read_sheets(data: bytes) -> list[Sheet]:
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError:
        raise FileProblem(
            "this is a workbook with a password, a damaged one, or another kind of Office file; "
            "save the garden as plain xlsx or CSV"
        ) from None
    visible = [sheet for sheet in book.sheets() if not sheet.visibility]
    return [Sheet(sheet.name, partial(_rows, book, sheet)) for sheet in visible]


def _rows(book: Any, sheet: Any) -> Iterator[list[Cell]]:
    for cells in sheet.get_rows():
        yield [_cell(book, cell) for cell in cells]


def _cell(book: Any, cell: Any) -> Cell:
    match cell.ctype:
        case xlrd.XL_CELL_TEXT:
            return Cell(cell.value)
        case xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return Cell(cell.value, (shown and shown.format_str) or "")
        case xlrd.XL_CELL_DATE:
            return Cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
        case xlrd.XL_CELL_BOOLEAN:
            return Cell(bool(cell.value))
        case xlrd.XL_CELL_ERROR:
            return Cell(xlrd.error_text_from_code[cell.value], is_error=True)
    return EMPTY
