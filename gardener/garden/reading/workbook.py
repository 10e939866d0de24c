"""The garden's sheet in a workbook of any format, as a table of texts."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import islice

from gardener.garden.reading.archive import check_archive
from gardener.garden.reading.cells import says_nothing
from gardener.garden.reading.garbled import mended
from gardener.garden.reading.header import NUMERIC_FIELDS, Column, Header, NoHeader, find_header
from gardener.garden.reading.mapping import ColumnTitles
from gardener.garden.reading.numerals import is_ambiguous
from gardener.garden.reading.problems import FileProblem, column_letters
from gardener.garden.reading.resaved import POINTED
from gardener.garden.reading.spreadsheets import DIGITS, EMPTY, Cell, Sheet
from gardener.garden.reading.table import MAX_ROWS, SAMPLE_ROWS, Table, too_many_rows
from gardener.garden.reading.units import length_in_cm, unit_factor
from gardener.garden.values import excerpt, trim

_FORMAT_PART = re.compile(
    r'"([^"]*)"|\\(.)|\[[^]]*\]|[_*].|(;)|((?i:general)|[0#?][0#?.,]*(?:[eE][+-]0+)?)|(.)'
)
_OF_A_RANGE = r"(?:SUM|SUBTOTAL)\((?:\d+[,;] ?)?\[?\.?\$?{0}\$?\d+:\.?\$?{0}\$?\d+\]?\)"


@contextmanager
def garden_sheet(data: bytes, mapped: ColumnTitles) -> Iterator[Table]:
    """A problem raised while the table is in use is given the name of its sheet."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of the features that it would lose in saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            sheet, header = _choose_sheet(_read_sheets(data), mapped)
            try:
                yield _SheetTable(sheet, header)
            except FileProblem as problem:
                problem.sheet = excerpt(sheet.title)
                raise
    except (FileProblem, MemoryError, ImportError):
        raise
    except Exception as error:  # The libraries raise a dozen kinds on a bad file.
        raise FileProblem(
            f"the workbook is damaged or half saved ({type(error).__name__}); "
            "save it again, as .xlsx, .ods or CSV"
        ) from error


def _read_sheets(data: bytes) -> list[Sheet]:
    if not data.startswith(b"PK"):
        from gardener.garden.reading.spreadsheets import xls

        return xls.read_sheets(data)
    check_archive(data)
    if "content.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist():
        from gardener.garden.reading.spreadsheets import ods

        return ods.read_sheets(data)
    from gardener.garden.reading.spreadsheets import xlsx

    return xlsx.read_sheets(data)


def _choose_sheet(sheets: Sequence[Sheet], mapped: ColumnTitles) -> tuple[Sheet, Header]:
    """The only sheet with a garden's header, or else the one called "garden"."""
    found: list[tuple[Sheet, Header | FileProblem]] = []
    missing = NoHeader("the workbook has no visible sheet; add one with the garden")
    missing.closeness = -1
    for sheet in sheets:
        try:
            found.append(
                (sheet, find_header((list(map(_plain, row)) for row in sheet.rows()), mapped))
            )
        except FileProblem as problem:
            problem.sheet = excerpt(sheet.title)
            if not isinstance(problem, NoHeader):
                found.append((sheet, problem))
            elif problem.closeness > missing.closeness:
                missing = problem
    if not found:
        raise missing
    # Beside a sheet of rates, dated heights are the owner's working.
    rated = [one for one in found if not (isinstance(one[1], Header) and one[1].is_dated)]
    named = [one for one in found if trim(one[0].title).casefold() == "garden"]
    chosen = named or rated or found
    if len(chosen) > 1:
        titles = " and ".join(excerpt(sheet.title) for sheet, _ in chosen[:2])
        raise FileProblem(f"the sheets {titles} both hold a garden; name the right one 'garden'")
    sheet, header = chosen[0]
    if isinstance(header, FileProblem):
        raise header
    if len(sheets) > 1:
        header.notes.append(f"read the sheet {excerpt(sheet.title)}")
    return sheet, header


class _SheetTable:
    separator = ""

    def __init__(self, sheet: Sheet, header: Header) -> None:
        self.header = header
        self._sheet = sheet

    def rows(self) -> Iterator[tuple[int, Sequence[str]]]:
        used = self.header.used
        for row, cells in self._cells():
            texts = [""] * self.header.width
            for column in used:
                try:
                    texts[column.index] = _text(cells[column.index], column)
                except ValueError as error:
                    raise FileProblem(str(error), row, column.label) from None
            if any(map(trim, texts)):
                self._refuse_summary(cells, row)
                yield row, texts

    def sample(self) -> list[Sequence[str]]:
        return [list(map(_plain, cells)) for _, cells in islice(self._cells(), SAMPLE_ROWS)]

    def written_numbers(self) -> Iterator[str]:
        indexes = [column.index for column in self.header.used if column.field in NUMERIC_FIELDS]
        for _, cells in self._cells():
            yield from (text for at in indexes if isinstance(text := cells[at].value, str))

    def has_decimals_as_text(self) -> bool:
        return any(map(POINTED.fullmatch, self.written_numbers()))

    def _cells(self) -> Iterator[tuple[int, Sequence[Cell]]]:
        width, first = self.header.width, self.header.row
        for row, cells in enumerate(islice(self._sheet.rows(), first, None), first + 1):
            if row > MAX_ROWS:
                raise too_many_rows()
            if cells:
                yield row, [*cells[:width], *[EMPTY] * (width - len(cells))]

    def _refuse_summary(self, cells: Sequence[Cell], row: int) -> None:
        """A formula over its own column sums up other rows, whatever the row is called."""
        rate, name = self.header.columns.get("rate"), cells[self.header.columns["name"].index]
        if rate and (formula := cells[rate.index].formula) and not _plain(name).startswith("'"):
            found = re.search(_OF_A_RANGE.format(column_letters(rate.index)), formula)
            # Not an average, which may stand in for a rate that nobody has measured yet.
            if found and formula.endswith("=" + found[0]):
                raise FileProblem(
                    f"{excerpt(_plain(name))} is the sum of the rates of other rows; "
                    "delete the row, or type its rate if it really is a bamboo",
                    row,
                    rate.label,
                )


def _plain(cell: Cell) -> str:
    value = cell.value
    if isinstance(value, float):
        return f"{value:.{DIGITS}g}"
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return "" if value is None else str(value).upper() if isinstance(value, bool) else str(value)


def _text(cell: Cell, column: Column) -> str:
    """What the cell shows, but with all its digits. Raises ValueError with cause and remedy."""
    value, text = cell.value, _plain(cell)
    if value is None and cell.formula:
        raise ValueError(
            "the formula has no saved result; open the file in a spreadsheet and save it"
        )
    if cell.is_error and not says_nothing(text, column.field):
        raise ValueError(f"the cell shows the error {excerpt(text)}; mend its formula")
    if column.field == "date":
        return text
    if isinstance(value, date | time | timedelta):
        kind = "text" if column.field == "name" else "a number"
        raise ValueError(
            f"the cell holds a date or time ({text}); format it as {kind} and retype it"
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return text if column.field == "name" else mended(text)
    before, digits, after = _format_parts(cell.number_format)
    if column.field == "name":  # The format 000 shows 7 as 007.
        return before + (text.zfill(len(digits)) if set(digits) == {"0"} else text) + after
    # A stored number is never in doubt, and with an exponent its text is not either.
    text += "e0" if is_ambiguous(text) else ""
    unit = _unit_shown(trim(after) or trim(before), column)
    return f"{text} {unit}" if unit else text


@lru_cache(maxsize=256)
def _format_parts(number_format: str) -> tuple[str, str, str]:
    """What a format puts before a positive number, its pattern of digits, and what follows."""
    words, digits = ["", ""], ""
    for quoted, escaped, end, pattern, bare in _FORMAT_PART.findall(number_format):
        if end:
            break
        digits += pattern
        words[bool(digits)] += quoted or escaped or bare.strip("@")
    return words[0], digits, words[1]


@lru_cache(maxsize=256)
def _unit_shown(words: str, column: Column) -> str:
    """The words of a number format, if they are a unit or may be one that we do not know."""
    unit = words.strip("()[]").casefold()
    if column.field == "station":
        return ""
    if column.field == "rate" and length_in_cm(unit):
        return unit if column.days else f"{unit}/day"
    is_unknown = re.search(r"%|\w ?/|/ ?\w|\bper\b|\b(?:[cdkmnuμ]?m|ft|inch\w*)\b|^['′]$", unit)
    return unit if unit_factor(column.field, unit) or is_unknown else ""
