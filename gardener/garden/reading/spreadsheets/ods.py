"""LibreOffice's workbooks.

python-calamine reads them too, but shows neither error cells nor the unit in a number format, so
it would misread both without a word.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from itertools import repeat
from xml.etree.ElementTree import Element, iterparse

from gardener.garden.reading.problems import FileProblem
from gardener.garden.reading.spreadsheets import EMPTY, Cell, Sheet

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_MAX_COLUMNS = 16_384
_MAX_SPACES = 1000
_SHOWN_NUMBER = re.compile(r"(\D*?)-?(\d(?:[\d.,'\s]*\d)?(?:E[+-]?\d+)?)(.*)")

_Runs = list[tuple[list[Cell], int]]
"""Rows, each with the number of times that it is repeated."""


def read_sheets(data: bytes) -> list[Sheet]:
    sheets: list[Sheet] = []
    hidden: set[str | None] = set()
    runs: _Runs = []
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        manifest = "META-INF/manifest.xml"
        if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
            raise FileProblem("the workbook has a password; save it without one")
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                runs.append((_cells(element), int(element.get(f"{_TABLE}number-rows-repeated", 1))))
                element.clear()
            elif element.tag == f"{_STYLE}style":
                if any(part.get(f"{_TABLE}display") == "false" for part in element):
                    hidden.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table":
                while runs and not runs[-1][0]:
                    runs.pop()
                if element.get(f"{_TABLE}style-name") not in hidden:
                    sheets.append(Sheet(element.get(f"{_TABLE}name", ""), partial(_rows, runs)))
                runs = []
                element.clear()
    return sheets


def _rows(runs: _Runs) -> Iterator[list[Cell]]:
    for cells, times in runs:
        yield from repeat(cells, times)


def _cells(row: Element) -> list[Cell]:
    cells: list[Cell] = []
    column = 0
    for element in row:
        end = min(column + int(element.get(f"{_TABLE}number-columns-repeated", 1)), _MAX_COLUMNS)
        if (cell := _cell(element)) is not EMPTY:
            cells += [EMPTY] * (column - len(cells)) + [cell] * (end - column)
        column = end
    return cells


def _cell(element: Element) -> Cell:
    # A comment's paragraphs lie deeper, and are not among these.
    text = "\n".join(map(_text, element.findall(f"{_TEXT}p")))
    formula = element.get(f"{_TABLE}formula", "")
    if element.get(f"{_CALC}value-type") == "error" or (formula and re.match("#[A-Z]|Err:", text)):
        return Cell(text, is_error=True)
    match element.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency":
            return Cell(float(element.attrib[f"{_OFFICE}value"]), _number_format(text), formula)
        case "date":
            return Cell(datetime.fromisoformat(element.attrib[f"{_OFFICE}date-value"]))
        case "time":
            parts = re.findall(r"[\d.]+", element.attrib[f"{_OFFICE}time-value"])[-3:]
            return Cell(timedelta(0, sum(float(n) * 60**i for i, n in enumerate(parts[::-1]))))
        case "boolean":
            return Cell(element.get(f"{_OFFICE}boolean-value") == "true")
    if text := element.get(f"{_OFFICE}string-value") or text:
        return Cell(text)
    has_result = len(element) or element.get(f"{_OFFICE}value-type")
    return Cell(None, "", formula) if formula and not has_result else EMPTY


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), _MAX_SPACES)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)


def _number_format(shown: str) -> str:
    """A format that shows a number with the same words around it, and as many leading zeros."""
    if not (found := _SHOWN_NUMBER.fullmatch(shown)):
        return ""
    before, after = ("".join(f"\\{char}" for char in found[part]) for part in (1, 3))
    digits = "0" * len(found[2]) if re.fullmatch(r"0\d+", found[2]) else "General"
    return before + digits + after
