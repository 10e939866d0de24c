"""Splitting text into rows and cells, where a quotation mark may be no more than that."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from gardener.garden.reading.header import Header
from gardener.garden.reading.problems import FileProblem

_DITTO = '"'


def split_rows(text: bytes, skip: int, header: Header, separator: str) -> Iterator[list[str]]:
    """The rows after the first `skip` lines."""
    stream = io.BytesIO(text)
    for _ in range(skip):
        stream.readline()
    # Strict, or a quote left open would swallow the rows below it.
    reader = csv.reader(
        map(bytes.decode, stream), delimiter=separator, skipinitialspace=True, strict=True
    )
    row, has_quotes = header.row, b'"' in text
    while (start := stream.tell()) < len(text):
        row, lines = row + 1, reader.line_num
        try:
            cells = next(reader)
            is_sound = not has_quotes or not (
                (len(cells) < header.width and separator in cells)  # Two dittos side by side
                or (reader.line_num > lines + 1 and _swallows_a_row(cells, header, separator))
            )
        except csv.Error:
            is_sound = False
        if not is_sound:
            stream.seek(start)
            cells = _split_line(stream.readline().decode().rstrip("\n"), row, header, separator)
        yield cells


def without_padding_after_quotes(text: bytes, separator: str) -> bytes:
    """Mend `"Moso" , 12`, which the strict reader would refuse."""
    mark = re.escape(separator.encode())
    if not re.search(rb'" +(?:[%b\n]|\Z)' % mark, text):
        return text
    quoted = rb'(?<![^%b\n]) *+("(?>(?:[^"]++|"")*)") *+(?![^%b\n])' % (mark, mark)
    return re.sub(quoted, rb"\1", text)


def _swallows_a_row(cells: Sequence[str], header: Header, separator: str) -> bool:
    """Whether the lines of a cell would be rows of their own, but for two stray quotes."""
    number_at = next(
        c.index for c in header.used if c.field == ("height" if header.is_dated else "rate")
    )

    def is_row(parts: Sequence[str]) -> bool:
        return len(parts) > number_at and re.match(r" *\d", parts[number_at]) is not None

    for index, cell in enumerate(cells):
        if "\n" in cell:
            first, *middle, last = (line.split(separator) for line in cell.split("\n"))
            # In a row of its own, the closing quote stands in the column of the opening one.
            is_ditto = len(last) > 1 and not last[-1].strip() and not first[0].strip()
            closes_a_row = len(last) == index + 1 and is_row([*last, *cells[index + 1 :]])
            has_whole_row = any(len(line) >= header.width and is_row(line) for line in middle)
            opens_a_row = index == number_at or is_row([*cells[:index], *first])
            if opens_a_row and (closes_a_row or has_whole_row or is_ditto):
                return True
    return False


def _split_line(line: str, row: int, header: Header, separator: str) -> list[str]:
    """Split one line, keeping the quotes that do not enclose a whole cell."""
    mark = re.escape(separator)
    cell = re.compile(rf' *+(?:"(?!{mark})((?>(?:[^"]++|"")*))" *|([^{mark}]*))(?:{mark}|$)')
    found = cell.findall(line + separator)[:-1]
    cells = [quoted.replace('""', '"') or bare for quoted, bare in found]
    for column in header.used:
        if column.index < len(found) and found[column.index][1].strip() == _DITTO:
            cause = "a quotation mark stands alone, as a ditto mark; write the value out"
            raise FileProblem(cause, row, column.label)
    # Tabs are never inside a cell, so there the count of the cells shows that all is well.
    may_be_open = separator != "\t" or len(cells) != header.width
    is_open = any(
        bare.startswith('"') and bare.count('"') % 2 and bare.strip() != _DITTO for _, bare in found
    )
    if (is_open and may_be_open) or max(map(len, cells)) > csv.field_size_limit():
        raise FileProblem(
            "a quotation mark is left open or misplaced, or a cell is over "
            f"{csv.field_size_limit():,} characters long; put quotes around a whole cell, "
            'and double ("") those inside it',
            row,
        )
    return cells
