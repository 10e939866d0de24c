"""Reading a garden file, as people really save one."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from gardener.errors import InputError
from gardener.garden.bamboo import Bamboo
from gardener.garden.reading.mapping import USUAL_TITLES, ColumnTitles
from gardener.garden.reading.problems import FileProblem
from gardener.garden.reading.source import read_chunks
from gardener.garden.values import excerpt


class Ending(Enum):
    """How a file ends, which hints at whether it was saved in full."""

    MID_LINE = auto()
    """No final line end: the last number may have lost digits."""
    LINE_END = auto()
    """The last row is whole, but rows may be missing after it."""
    SEALED = auto()
    """A blank last line, or a workbook, which cannot be read unless it is whole."""


@dataclass(frozen=True, slots=True)
class GardenFile:
    bamboos: list[Bamboo]
    """In file order; never empty."""
    rows: Sequence[int]
    """Each bamboo's row number, as a spreadsheet shows it."""
    ending: Ending
    account: str = ""
    """Which columns were used as what and which were left out, and anything that was mended."""
    is_dated: bool = False
    """The file holds dated heights, and the rates were worked out from them."""


def read_garden(path: Path, mapped: ColumnTitles = USUAL_TITLES) -> GardenFile:
    """Read text or a workbook, told apart by content. InputError names the place and remedy."""
    # The daemon imports this module, and leaves the reader to a child process.
    from gardener.garden.reading.formats import read_any_format

    with _naming(path):
        return read_any_format(path, mapped)


def file_digest(path: Path, mapped: ColumnTitles = USUAL_TITLES) -> str:
    """The file's SHA-256 in hex, to tell cheaply whether it or the way to read it has changed."""
    digest = hashlib.sha256()
    if mapped != USUAL_TITLES:
        digest.update(ascii((mapped.by_field(), mapped.ignore)).encode())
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
