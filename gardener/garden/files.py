"""Reading a garden file, as people really save one."""

import gc
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from gardener.errors import InputError
from gardener.garden import decoding
from gardener.garden.bamboo import Bamboo
from gardener.garden.delimited import DelimitedTable, with_newlines
from gardener.garden.problems import FileProblem
from gardener.garden.source import read_chunks
from gardener.garden.table import read_bamboos
from gardener.garden.values import excerpt

_FOREIGN_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel (.xls) workbook, or one with a password",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
    b"\x1f\x8b": "a compressed file",
}


class Ending(Enum):
    """How a file ends, which hints at whether it was saved in full."""

    MID_LINE = auto()
    """No final line end: the last number may have lost digits."""
    LINE_END = auto()
    """The last row is whole, but rows may be missing after it."""
    SEALED = auto()
    """A blank last line, or an xlsx, which cannot be read unless it is whole."""


@dataclass(frozen=True, slots=True)
class GardenFile:
    bamboos: list[Bamboo]
    """In file order; never empty."""
    rows: Sequence[int]
    """Each bamboo's row number, as a spreadsheet shows it."""
    ending: Ending


def read_garden(path: Path) -> GardenFile:
    """Read CSV, TSV or xlsx, told apart by content. InputError names the place and the remedy."""
    with _naming(path):
        data = b"".join(read_chunks(path))
        if data.startswith(b"PK\x03\x04"):
            from gardener.garden.workbook import read_workbook

            return GardenFile(*read_workbook(data), Ending.SEALED)
        for signature, kind in _FOREIGN_FORMATS.items():
            if data.startswith(signature):
                raise FileProblem(f"this is {kind}; save the garden as plain xlsx or CSV")
        decoded = decoding.decode(data)
        # DOS ends a text file with Ctrl-Z.
        text, doubtful = with_newlines(decoded.utf8).removesuffix(b"\x1a"), decoded.doubtful
        del data, decoded  # Each may be as large as the file.
        with _collector_paused():
            return _read_text(text, doubtful=doubtful)


def file_digest(path: Path) -> str:
    """The file's SHA-256 in hex, to tell cheaply whether it has changed."""
    digest = hashlib.sha256()
    with _naming(path):
        for chunk in read_chunks(path):
            digest.update(chunk)
    return digest.hexdigest()


def default_stations(bamboos: Sequence[Bamboo]) -> list[int]:
    """Each bamboo's station at first import: its own, or else its position from 1.

    Raises InputError, which does not name the file, if a position is another bamboo's station.
    """
    owners = {bamboo.station: bamboo for bamboo in bamboos if bamboo.station is not None}
    stations = []
    for position, bamboo in enumerate(bamboos, 1):
        if bamboo.station is None and position in owners:
            raise InputError(
                f"duplicate station {position}: {excerpt(owners[position].name)} has it, and "
                f"{excerpt(bamboo.name)} would get it by its position; "
                "fill in the station column for every bamboo"
            )
        stations.append(position if bamboo.station is None else bamboo.station)
    return stations


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except FileProblem as problem:
        raise InputError(problem.describe(str(path))) from problem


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


def _read_text(text: bytes, *, doubtful: bool) -> GardenFile:
    table = DelimitedTable(text)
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
    return GardenFile(*read_bamboos(table), _ending(text))


def _ending(text: bytes) -> Ending:
    end = text[-4096:].translate(None, b" \t")
    if end.endswith(b"\n\n"):
        return Ending.SEALED
    return Ending.LINE_END if end.endswith(b"\n") else Ending.MID_LINE
