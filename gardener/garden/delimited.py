"""CSV and its kin, with any of the usual separators and line ends."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from gardener.garden.bamboo import MAX_BAMBOOS
from gardener.garden.header import NUMERIC_FIELDS, Header, NoHeader, find_header
from gardener.garden.problems import FileProblem, column_letters
from gardener.garden.table import MAX_ROWS, too_many_bamboos, too_many_rows
from gardener.garden.values import excerpt, trim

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

    def __init__(self, text: bytes) -> None:
        lines = text.count(b"\n")
        if lines > MAX_ROWS:
            raise too_many_rows()
        _refuse_long_lines(text)
        separators = _SEPARATORS
        if hint := _SEPARATOR_HINT.match(text):
            text = text[hint.end() :]
            if hint[1].isascii() and hint[1] != b'"':
                separators = hint[1].decode() + separators
        self.header, self.separator, self._header_lines = _locate_header(text, separators)
        self._text = _without_padding_after_quotes(text, self.separator)
        if lines > MAX_BAMBOOS:  # Counting is several times quicker than reading.
            for row, _ in islice(self.rows(), MAX_BAMBOOS, None):
                raise too_many_bamboos(row)

    def rows(self) -> Iterator[tuple[int, Sequence[str]]]:
        lines = io.TextIOWrapper(io.BytesIO(self._text), encoding="utf-8", newline="\n")
        # Strict, or a quote left open would swallow the rows below it.
        reader = csv.reader(
            islice(lines, self._header_lines, None),
            delimiter=self.separator,
            skipinitialspace=True,
            strict=True,
        )
        width, row = self.header.width, self.header.row
        name_at = self.header.columns["name"].index
        used = [column.index for column in self.header.columns.values()]
        try:
            for row, cells in enumerate(reader, self.header.row + 1):
                if not cells:
                    continue
                if len(cells) != width or not cells[name_at][:1].isalnum():
                    if len(cells) == 1 and cells[0].startswith("# "):
                        continue
                    self._refuse_surplus(cells, row)
                    cells += [""] * (width - len(cells))
                    if not any(trim(cells[index]) for index in used):
                        continue
                yield row, cells
        except csv.Error:
            raise FileProblem(
                "a quotation mark is left open or misplaced, or a cell is over "
                f"{csv.field_size_limit():,} characters long; put quotes around a whole cell, "
                'and double ("") those inside it',
                row + 1,
            ) from None

    def written_numbers(self) -> Iterator[str]:
        if self.separator == "," and b'"' not in self._text:
            return  # No cell can hold a comma, so there is nothing to settle.
        columns = self.header.columns
        indexes = [columns[field].index for field in NUMERIC_FIELDS if field in columns]
        for _, cells in self.rows():
            for index in indexes:
                yield cells[index]

    def _refuse_surplus(self, cells: Sequence[str], row: int) -> None:
        for index in range(self.header.width, len(cells)):
            if trim(cells[index]):
                raise FileProblem(
                    f"{excerpt(cells[index])} stands beyond the header's last column; put quotes "
                    f"around a name or number that holds {self.separator!r}, "
                    "or give the column a title",
                    row,
                    column_letters(index),
                )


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


def _locate_header(text: bytes, separators: str) -> tuple[Header, str, int]:
    """The header, the separator that reveals it, and the number of lines up to its end."""
    start = text[:_HEADER_BYTES].decode(errors="ignore")
    found: list[tuple[Header, str, int]] = []
    problems: list[FileProblem] = []
    for separator in filter(lambda mark: mark in start or mark == ",", separators):
        reader = csv.reader(io.StringIO(start), delimiter=separator, skipinitialspace=True)
        try:
            found.append((find_header(_until_malformed(reader)), separator, reader.line_num))
        except FileProblem as problem:
            problems.append(problem)
    if not found:
        raise max(problems, key=lambda p: p.closeness if isinstance(p, NoHeader) else 99)
    # A title such as "Bamboo, growth" passes for a header, but for a poorer one than the real.
    return max(found, key=lambda one: (len(one[0].columns), one[0].row))


def _until_malformed(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    with suppress(csv.Error):
        yield from rows


def _without_padding_after_quotes(text: bytes, separator: str) -> bytes:
    """Mend `"Moso" , 12`, which the strict reader would refuse."""
    mark = re.escape(separator.encode())
    if not re.search(rb'" +(?:[%b\n]|\Z)' % mark, text):
        return text
    return re.sub(rb'(?<![^%b\n]) *+("(?:[^"]++|"")*+") *' % mark, rb"\1", text)
