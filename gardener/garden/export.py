"""Writing a garden so that a spreadsheet shows it faithfully and it reads back the same."""

import io
import os
import re
import secrets
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from pathlib import Path
from typing import BinaryIO, TextIO

from gardener.errors import InputError
from gardener.garden.bamboo import Bamboo
from gardener.garden.escaping import spreadsheet_text, text_cell, vouched_for
from gardener.garden.reading.garbled import is_garbled
from gardener.garden.reading.resaved import EXPORT_TITLES, safe_numeral
from gardener.garden.reading.summaries import summary_rows

__all__ = ["save_garden", "spreadsheet_text", "write_garden"]

# Any of the separators, since a spreadsheet splits at the one its own locale prefers.
_NEEDS_QUOTES = re.compile('[,;|"]|^#')
_UNWRITABLE_SUFFIXES = {".xls", ".xlsb", ".xlsm", ".ods", ".numbers"}


def write_garden(bamboos: Iterable[Bamboo], out: TextIO) -> None:
    """Write the garden as CSV."""
    out.writelines(_lines(bamboos, ","))


def save_garden(bamboos: Iterable[Bamboo], path: Path) -> None:
    """Replace the file, wholly or not at all, with CSV, or TSV or xlsx if its suffix says so."""
    suffix = path.suffix.lower()
    if suffix in _UNWRITABLE_SUFFIXES:
        raise InputError(f"{path}: cannot write {suffix} files; end the name in .csv or .xlsx")
    try:
        with _replacing(path) as out:
            if suffix == ".xlsx":
                from gardener.garden.reading.spreadsheets.xlsx import write_sheet

                write_sheet(EXPORT_TITLES, _rows(bamboos, text_cell), out)
            else:
                # Without the byte-order mark, Excel reads UTF-8 as a Windows code page.
                text = io.TextIOWrapper(out, encoding="utf-8-sig", newline="\r\n")
                text.writelines(_lines(bamboos, "\t" if suffix in {".tsv", ".tab"} else ","))
                text.detach()
    except OSError as error:
        raise InputError(
            f"{path}: cannot write the file ({error.strerror}); "
            "check that its folder exists, is writable and has room"
        ) from error


def _rows(
    bamboos: Iterable[Bamboo], escape: Callable[[str], str]
) -> Iterator[tuple[str, list[Decimal | str | None]]]:
    """Each name as it must be written to be read back the same, and its numbers."""
    garden = list(bamboos)
    summaries = dict(summary_rows(garden))
    for index, bamboo in enumerate(garden):
        name = bamboo.name
        is_doubted = index in summaries or is_garbled(name)
        station = None if bamboo.station is None else Decimal(bamboo.station)
        rate = "?" if bamboo.provisional else bamboo.rate
        numbers = [rate, bamboo.height, station, bamboo.x, bamboo.y, bamboo.z]
        yield vouched_for(name) if is_doubted else escape(name), numbers


def _lines(bamboos: Iterable[Bamboo], separator: str) -> Iterator[str]:
    yield separator.join(EXPORT_TITLES) + "\n"
    for name, numbers in _rows(bamboos, spreadsheet_text):
        if _NEEDS_QUOTES.search(name):
            name = '"' + name.replace('"', '""') + '"'
        cells = (
            safe_numeral(field, number) if isinstance(number, Decimal) else number or ""
            for field, number in zip(EXPORT_TITLES[1:], numbers, strict=True)
        )
        yield separator.join((name, *cells)) + "\n"


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    """Write beside the file and rename. A link is followed; the owner and mode are kept."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: not an ordinary file; give the name of a file to write")
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".gardener-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as out:
            with suppress(FileNotFoundError, PermissionError):
                old = target.stat()
                os.fchmod(out.fileno(), stat.S_IMODE(old.st_mode))
                os.fchown(out.fileno(), old.st_uid, old.st_gid)
            yield out
            out.flush()
            os.fsync(out.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
