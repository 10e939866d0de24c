"""CSV and its kin, with any of the usual separators and line ends."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

from gardener.garden.bamboo import MAX_BAMBOOS
from gardener.garden.reading.header import NUMERIC_FIELDS, Header, NoHeader, find_header
from gardener.garden.reading.mapping import USUAL_TITLES, ColumnTitles
from gardener.garden.reading.problems import FileProblem
from gardener.garden.reading.quoting import split_rows, without_padding_after_quotes
from gardener.garden.reading.resaved import POINTED
from gardener.garden.reading.shifts import Shifts
from gardener.garden.reading.table import MAX_ROWS, SAMPLE_ROWS, too_many_bamboos, too_many_rows
from gardener.garden.values import trim

if TYPE_CHECKING:
    from _csv import Reader

MAX_LINE_BYTES = 2**20
_SEPARATORS = ",;\t|"
_HEADER_BYTES = 2**18
# Excel obeys this first line and does not show it as a row.
_SEPARATOR_HINT = re.compile(rb'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


def with_newlines(text: bytes) -> bytes:
    """The UTF-8 text with every line ending in LF."""
    if b"\r" in text:
        return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\n" not in text:
        return text.replace("\u2028".encode(), b"\n").replace("\x85".encode(), b"\n")
    return text


class DelimitedTable:
    """A table in UTF-8 text whose lines end in LF."""

    def __init__(self, text: bytes, mapped: ColumnTitles = USUAL_TITLES) -> None:
        lines = text.count(b"\n")
        if lines > MAX_ROWS:
            raise too_many_rows()
        _refuse_long_lines(text)
        separators = _SEPARATORS
        if hint := _SEPARATOR_HINT.match(text):
            text = text[hint.end() :]
            if hint[1].isascii() and hint[1] != b'"':
                separators = hint[1].decode() + separators
        self.header, self.separator, self._header_lines = _locate_header(text, separators, mapped)
        self._text = without_padding_after_quotes(text, self.separator)
        if lines > MAX_BAMBOOS:  # Counting is several times quicker than reading.
            for row, _ in islice(self.rows(), MAX_BAMBOOS, None):
                raise too_many_bamboos(row)

    def rows(self) -> Iterator[tuple[int, Sequence[str]]]:
        width, name_at = self.header.width, self.header.columns["name"].index
        used = [column.index for column in self.header.used]
        shifts = Shifts(self.header, self.separator, self._first_rows)
        for row, cells in enumerate(self._split(), self.header.row + 1):
            if not cells:
                continue
            if len(cells) != width or not cells[name_at][:1].isalnum() or shifts.in_every_row:
                if len(cells) == 1 and cells[0].startswith("# "):
                    continue
                cells = shifts.in_place(cells, row)
                if not any(trim(cells[index]) for index in used):
                    continue
            yield row, cells

    def sample(self) -> list[Sequence[str]]:
        return [cells for _, cells in islice(self.rows(), SAMPLE_ROWS)]

    def written_numbers(self) -> Iterator[str]:
        if self.separator == "," and b'"' not in self._text:
            return  # No cell can hold a comma, so there is nothing to settle.
        indexes = [column.index for column in self.header.used if column.field in NUMERIC_FIELDS]
        for _, cells in self.rows():
            for index in indexes:
                yield cells[index]

    def has_decimals_as_text(self) -> bool:
        mark = re.escape(self.separator)

        def has_cell(pattern: str) -> bool:
            return bool(re.search(f"{mark}{pattern}(?![^{mark}\n])".encode(), self._text))

        return has_cell(f'"{POINTED.pattern}"') and has_cell(r"-?\d+")

    def _split(self) -> Iterator[list[str]]:
        return split_rows(self._text, self._header_lines, self.header, self.separator)

    @cached_property
    def _first_rows(self) -> list[list[str]]:
        rows: list[list[str]] = []
        with suppress(FileProblem):  # It is raised in its turn, after those of the rows above.
            rows.extend(islice(filter(None, self._split()), SAMPLE_ROWS))
        return rows


def _refuse_long_lines(text: bytes) -> None:
    start = 0
    while len(text) - start > MAX_LINE_BYTES:
        end = text.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            raise FileProblem(
                f"the line is too long: the limit is {MAX_LINE_BYTES // 2**20} MiB; "
                "write one bamboo a line",
                text.count(b"\n", 0, start) + 1,
            )
        start = end + 1


def _locate_header(text: bytes, separators: str, mapped: ColumnTitles) -> tuple[Header, str, int]:
    """The header, the separator that reveals it, and the number of lines up to its end."""
    start = text[:_HEADER_BYTES].decode(errors="ignore")
    found: list[tuple[Header, str, int]] = []
    problems: list[FileProblem] = []
    for separator in filter(lambda mark: mark in start or mark == ",", separators):
        reader = csv.reader(io.StringIO(start), delimiter=separator, skipinitialspace=True)
        try:
            ends: list[int] = []
            header = find_header(_until_malformed(reader, ends), mapped)
            found.append((header, separator, ends[header.row - 1]))
        except FileProblem as problem:
            problems.append(problem)
    if not found:
        raise max(problems, key=lambda p: p.closeness if isinstance(p, NoHeader) else 99)
    # A title such as "Bamboo, growth" passes for a header, but for a poorer one than the real.
    return max(found, key=lambda one: (not one[0].is_dated, len(one[0].used), one[0].row))


def _until_malformed(reader: "Reader", ends: list[int]) -> Iterator[list[str]]:
    """`ends` gains the number of the line that ends each row."""
    with suppress(csv.Error):
        for cells in reader:
            ends.append(reader.line_num)
            yield cells
