"""Reading a garden in a child process, so that the daemon never holds the reader's memory."""

import io
import json
import subprocess
import sys
from array import array
from collections.abc import Iterator
from dataclasses import asdict
from decimal import Decimal
from functools import lru_cache
from pathlib import Path

from gardener.errors import InputError
from gardener.garden.bamboo import Bamboo
from gardener.garden.reading.files import Ending, GardenFile, read_garden
from gardener.garden.reading.mapping import USUAL_TITLES, ColumnTitles

_CHILD = """
import signal, sys
signal.signal(signal.SIGHUP, signal.SIG_IGN)
sys.path.insert(0, sys.argv[1])
import gardener
del sys.path[0]
from gardener.garden.reading.child import answer
sys.stdout.reconfigure(encoding="utf-8")
sys.stdout.writelines(answer(*sys.argv[2:]))
"""


def read_garden_in_child(path: Path, mapped: ColumnTitles = USUAL_TITLES) -> GardenFile:
    """As `read_garden`."""
    root = Path(__file__).parents[3]
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD, root, path, json.dumps(asdict(mapped))],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            # Out of the terminal's reach: Ctrl-C is the daemon's to handle.
            process_group=0,
        )
    except OSError:  # A larger daemon is better than none.
        return read_garden(path, mapped)
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        raise InputError(
            f"{path}: reading it ended early ({cause or f'signal {-child.returncode}'}); "
            "if memory is short, save the garden as CSV; then reload"
        )
    return _received(io.TextIOWrapper(io.BytesIO(child.stdout), encoding="utf-8", newline="\n"))


def answer(path: str, mapped: str) -> Iterator[str]:
    """A line of JSON, then a line a bamboo. No name holds a tab or a line break."""
    try:
        file = read_garden(Path(path), ColumnTitles(**json.loads(mapped)))
    except InputError as error:
        yield json.dumps({"refusal": str(error)}) + "\n"
        return
    yield json.dumps({"file": [file.ending.name, file.account, file.is_dated]}) + "\n"
    for row, b in zip(file.rows, file.bamboos, strict=True):
        place = f"{b.station}\t{b.x}\t{b.y}\t{b.z}"
        yield f"{row}\t{b.name}\t{b.rate}\t{b.height}\t{place}\t{'?' * b.provisional}\t\n"


def _received(lines: Iterator[str]) -> GardenFile:
    head = json.loads(next(lines))
    if "refusal" in head:
        raise InputError(head["refusal"])
    number = lru_cache(50_000)(lambda text: None if text == "None" else Decimal(text))
    bamboos, rows = [], array("I")
    for line in lines:
        row, name, rate, height, station, x, y, z, guess, _ = line.split("\t")
        at = None if station == "None" else int(station)
        bamboos.append(
            Bamboo(
                name,
                number(rate) or Decimal(),
                number(height),
                at,
                number(x),
                number(y),
                number(z),
                bool(guess),
            )
        )
        rows.append(int(row))
    ending, account, is_dated = head["file"]
    return GardenFile(bamboos, rows, Ending[ending], account, is_dated)
