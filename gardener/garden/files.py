"""Reading a garden file."""

import csv
import hashlib
import io
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto
from pathlib import Path

from gardener.errors import InputError
from gardener.garden.bamboo import Bamboo
from gardener.garden.escaping import unescape
from gardener.garden.values import check_name, check_number


class Ending(Enum):
    """How a file ends, which hints at whether it was saved in full."""

    MID_LINE = auto()
    LINE_END = auto()
    SEALED = auto()


@dataclass(frozen=True, slots=True)
class GardenFile:
    bamboos: list[Bamboo]
    rows: Sequence[int]
    ending: Ending


def _read(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: no such garden file; check the path")
    return path.read_bytes()


def file_digest(path: Path) -> str:
    return hashlib.sha256(_read(path)).hexdigest()


def default_stations(bamboos: Sequence[Bamboo]) -> list[int]:
    stations = [n if b.station is None else b.station for n, b in enumerate(bamboos, 1)]
    if len(set(stations)) < len(stations):
        raise InputError("two bamboos share a station; give every bamboo its own")
    return stations


def read_garden(path: Path) -> GardenFile:
    text = _read(path).decode("utf-8-sig").replace("\r\n", "\n")
    reader = csv.DictReader(io.StringIO(text))
    bamboos, rows = [], []
    for row in reader:
        try:
            rate = check_number(Decimal(row["rate"]))
            if rate <= 0:
                raise ValueError("the rate must be above zero")
            height, x, y, z = (
                Decimal(row[key]) if row.get(key) else None for key in ("height", "x", "y", "z")
            )
            station = int(row["station"]) if row.get("station") else None
            bamboos.append(
                Bamboo(check_name(unescape(row["name"])), rate, height, station, x, y, z)
            )
        except (ValueError, ArithmeticError, KeyError, TypeError) as error:
            raise InputError(f"{path}, row {reader.line_num}: {error}") from error
        rows.append(reader.line_num)
    ending = Ending.LINE_END if text.endswith("\n") else Ending.MID_LINE
    return GardenFile(bamboos, rows, Ending.SEALED if text.endswith("\n\n") else ending)
