"""Telling a garden file's format by its content, and reading it so."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gardener.garden.reading import decoding
from gardener.garden.reading.delimited import DelimitedTable, with_newlines
from gardener.garden.reading.files import Ending, GardenFile
from gardener.garden.reading.mapping import ColumnTitles
from gardener.garden.reading.problems import FileProblem
from gardener.garden.reading.source import read_chunks
from gardener.garden.reading.table import Table, read_bamboos
from gardener.garden.values import excerpt

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FOREIGN_FORMATS = {
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
    b"\x1f\x8b": "a compressed file",
}


def read_any_format(path: Path, mapped: ColumnTitles) -> GardenFile:
    data = b"".join(read_chunks(path))
    if data.startswith(_WORKBOOKS):
        from gardener.garden.reading.workbook import garden_sheet

        with garden_sheet(data, mapped) as table:
            return _garden(table, Ending.SEALED)
    for signature, kind in _FOREIGN_FORMATS.items():
        if data.startswith(signature):
            raise FileProblem(f"this is {kind}; save the garden as plain xlsx or CSV")
    decoded = decoding.decode(data)
    # DOS ends a text file with Ctrl-Z.
    text, doubtful = with_newlines(decoded.utf8).removesuffix(b"\x1a"), decoded.doubtful
    del data, decoded  # Each may be as large as the file.
    with _collector_paused():
        return _read_text(text, mapped, doubtful=doubtful)


def _garden(table: Table, ending: Ending) -> GardenFile:
    bamboos, rows = read_bamboos(table)
    account = "; ".join([table.header.describe(), *table.header.notes])
    return GardenFile(bamboos, rows, ending, account, table.header.is_dated)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Searching a million new bamboos for cycles, again and again, takes a third of the time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def _read_text(text: bytes, mapped: ColumnTitles, *, doubtful: bool) -> GardenFile:
    table = DelimitedTable(text, mapped)
    if doubtful:
        column = table.header.columns["name"]
        for row, cells in table.rows():
            if not (name := cells[column.index]).isascii():
                raise FileProblem(
                    "the file is not Unicode and its encoding (code page) is unclear, so the "
                    f"name may not be {excerpt(name)}; {decoding.REMEDY}",
                    row,
                    column.label,
                )
    return _garden(table, _ending(text))


def _ending(text: bytes) -> Ending:
    end = text[-4096:].translate(None, b" \t")
    if end.endswith(b"\n\n"):
        return Ending.SEALED
    return Ending.LINE_END if end.endswith(b"\n") else Ending.MID_LINE
