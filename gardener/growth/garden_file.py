"""Brings the garden file's edits into the ledger, and only its edits."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from drivers.arm import Target
from gardener.errors import InputError
from gardener.garden.bamboo import EXACT, MAX_BAMBOOS, Bamboo
from gardener.garden.reading.child import read_garden_in_child
from gardener.garden.reading.files import Ending, GardenFile, default_stations, file_digest
from gardener.garden.reading.mapping import USUAL_TITLES, ColumnTitles
from gardener.growth.edits import Refusal, check_vacant, new_plant, set_rate
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant, Plants
from gardener.ledger.status import Status
from gardener.payload import Payload

LISTED_IN_EVENT = 1000
_CELLS = ("rate", "height", "x", "y", "z")
_REMEMBERED_LAST_NAMES = 2


class Edits(NamedTuple):
    path: Path
    digest: str
    file: GardenFile
    before: dict[str, tuple[int, str]]
    gone: list[str]
    rows: list[tuple[int, Bamboo]]
    """Those that are new or differ, with their numbers."""


def apply_garden_file(
    change: Change,
    path: Path,
    refusal: Callable[[Target], str | None],
    columns: ColumnTitles = USUAL_TITLES,
) -> str | None:
    """Returns how the file was read, or None if it is as it was last applied.

    Raises InputError for a file that is wrong, and the caller's transaction undoes the rest.
    """
    if not (edits := read_edits(change.plants, change.status, path, columns)):
        return None
    apply_edits(change, edits, refusal)
    return edits.file.account


def read_edits(
    plants: Plants, status: Status, path: Path, columns: ColumnTitles = USUAL_TITLES
) -> Edits | None:
    """The slow part, which needs no transaction."""
    digest = file_digest(path, columns)
    if digest == status.file_digest:
        return None
    file = read_garden_in_child(path, columns)
    if file_digest(path, columns) != digest:
        raise InputError(f"{path} changed while it was being read; reload once it is saved")
    before = plants.file_rows()
    names = {bamboo.name for bamboo in file.bamboos}
    if status.file_digest is None:
        return Edits(path, digest, file, before, [], [])
    _refuse_half_saved(status, path, file, names, before)
    rows = []
    for row, bamboo in zip(file.rows, file.bamboos, strict=True):
        station, cells = before.get(bamboo.name, (None, ""))
        if cells != _cells(bamboo) or bamboo.station not in (None, station):
            rows.append((row, bamboo))
    return Edits(path, digest, file, before, sorted(before.keys() - names), rows)


def apply_edits(change: Change, edits: Edits, refusal: Callable[[Target], str | None]) -> None:
    status, path, file = change.status, edits.path, edits.file
    edit = _Edit(change, path, refusal)
    edit.remove(edits)
    if status.file_digest is None:
        edit.plant_all(file)
    else:
        edit.merge(edits)
    if not 0 < len(change.plants) <= MAX_BAMBOOS:
        raise InputError(f"{path}: a garden must keep between 1 and {MAX_BAMBOOS:,} bamboos")
    change.plants.keep_file_rows(edit.rows, edits.gone)
    status.file_digest = edits.digest
    status.file_ended_in_line_end = file.ending is not Ending.MID_LINE
    status.file_last_names = [bamboo.name for bamboo in file.bamboos[-_REMEMBERED_LAST_NAMES:]]
    edit.record(file.account)


def _cells(bamboo: Bamboo) -> str:
    """The row's values, spelt one way, so that 2.50 for 2.5 is no edit."""
    values = (getattr(bamboo, cell) for cell in _CELLS)
    texts = ["-" if value is None else str(EXACT.normalize(value)) for value in values]
    return " ".join(["?", *texts[1:]] if bamboo.provisional else texts)


def _refuse_half_saved(
    status: Status,
    path: Path,
    file: GardenFile,
    names: set[str],
    before: dict[str, tuple[int, str]],
) -> None:
    """A file cut short can still parse, so look for the marks that it leaves."""
    if file.ending is Ending.SEALED:
        return
    lost = [name not in names for name in status.file_last_names]
    last = file.bamboos[-1]
    last_row_differs = last.name not in before or before[last.name][1] != _cells(last)
    broken_off = file.ending is Ending.MID_LINE and status.file_ended_in_line_end
    if (broken_off and (lost[-1] or last_row_differs)) or (all(lost) and len(names) < len(before)):
        raise InputError(
            f"{path} looks half-saved: it breaks off at row {file.rows[-1]}. If it is whole, "
            "add an empty line at its end and reload"
        )


def _refuse_guess(bamboo: Bamboo, edits: Edits) -> None:
    """A new name beside one that went may be either bamboo, and a guess could cut amiss."""
    if not edits.gone:
        return
    cells = _cells(bamboo)
    old = next((name for name in edits.gone if edits.before[name][1] == cells), edits.gone[0])
    raise Refusal(
        f"this may be {old!r} renamed. In a station column, give it {edits.before[old][0]} "
        "if so, and otherwise its own station"
    )


class _Edit:
    def __init__(self, change: Change, path: Path, refusal: Callable[[Target], str | None]) -> None:
        self._change = change
        self._path = path
        self._refusal = refusal
        self._counts = {"planted": 0, "changed": 0, "removed": 0}
        self._listed: dict[str, list[Payload | str]] = {kind: [] for kind in self._counts}
        self._renamed: dict[str, str] = {}
        """By new name, the cells of their old rows."""
        self._left_out: list[str] = []
        self.rows: list[tuple[str, int, str]] = []

    def remove(self, edits: Edits) -> None:
        """A new name at the station of one that went is that bamboo, renamed."""
        plants = self._change.plants
        new = {b.station: b.name for _, b in edits.rows if b.name not in edits.before}
        for name in edits.gone:
            if plant := plants.named(name):
                self._note("removed", name)
                if (new_name := new.get(plant.station)) and not plants.named(new_name):
                    plants.rename(plant, new_name)
                    self._renamed[new_name] = edits.before[name][1]
                else:
                    plants.remove(name)

    def plant_all(self, file: GardenFile) -> None:
        try:
            stations = default_stations(file.bamboos)
        except InputError as error:
            raise InputError(f"{self._path}: {error}") from None

        def plants() -> Iterator[Plant]:
            for row, bamboo, station in zip(file.rows, file.bamboos, stations, strict=True):
                yield self._new(row, bamboo, station)

        self._change.plants.add(plants())

    def merge(self, edits: Edits) -> None:
        status, plants = self._change.status, self._change.plants
        # Stations that the file names are not handed out to its rows that name none.
        named = (bamboo.station or 0 for bamboo in edits.file.bamboos)
        status.last_station = max(status.last_station, *named)
        for row, bamboo in edits.rows:
            station, cells = edits.before.get(bamboo.name, (None, ""))
            try:
                if plant := plants.named(bamboo.name):
                    kind = "planted" if bamboo.name in self._renamed else "changed"
                    self._update(row, bamboo, plant, self._renamed.get(bamboo.name, cells), kind)
                elif station is not None:
                    # `remove` took it out. Only a new row or `plant` asks for it back.
                    self.rows.append((bamboo.name, bamboo.station or station, _cells(bamboo)))
                    self._left_out.append(bamboo.name)
                else:
                    if bamboo.station is None:
                        _refuse_guess(bamboo, edits)
                    station = bamboo.station or status.last_station + 1
                    check_vacant(plants, station)
                    plants.add([self._new(row, bamboo, station)])
            except Refusal as refusal:
                raise self._wrong(row, bamboo, str(refusal)) from None

    def _new(self, row: int, bamboo: Bamboo, station: int) -> Plant:
        plant = new_plant(self._change.status, bamboo, station)
        self._keep(row, bamboo, plant, "planted")
        return plant

    def _update(self, row: int, bamboo: Bamboo, plant: Plant, old_cells: str, kind: str) -> None:
        if bamboo.station not in (None, plant.station):
            raise Refusal(
                f"it stands at station {plant.station} for life, not {bamboo.station}; put that "
                "back, or remove the row, reload, and add it again"
            )
        old = dict(zip(_CELLS, old_cells.split(), strict=False))
        edited = {
            cell: getattr(bamboo, cell)
            for cell, text in zip(_CELLS, _cells(bamboo).split(), strict=True)
            if text != old.get(cell, "-")
        }
        rate = edited.pop("rate", None)
        if rate and (rate, bamboo.provisional) != (plant.rate, plant.provisional):
            set_rate(self._change, plant, rate)
            plant.provisional = bamboo.provisional
        height: Decimal | None = edited.pop("height", None)
        if height is not None:
            plant.know_height(height, self._change.status.day)
        for axis, value in edited.items():
            plant.checked &= value == getattr(plant, axis)
            setattr(plant, axis, value)
        self._change.plants.save(plant)
        self._keep(row, bamboo, plant, kind)

    def _keep(self, row: int, bamboo: Bamboo, plant: Plant, kind: str) -> None:
        # One with no place yet waits to be taught it.
        if not plant.has_no_place and (cause := self._refusal(plant.target)):
            raise self._wrong(row, bamboo, cause)
        self.rows.append((bamboo.name, plant.station, _cells(bamboo)))
        if self._counts[kind] >= LISTED_IN_EVENT:
            self._counts[kind] += 1
            return
        now = plant.as_bamboo(self._change.status.day)
        values = {key: getattr(now, key) for key in ("name", "station", *_CELLS)}
        self._note(kind, {key: value for key, value in values.items() if value is not None})

    def _note(self, kind: str, entry: Payload | str) -> None:
        self._counts[kind] += 1
        if self._counts[kind] <= LISTED_IN_EVENT:
            self._listed[kind].append(entry)

    def _wrong(self, row: int, bamboo: Bamboo, cause: str) -> InputError:
        return InputError(f"{self._path}, row {row} ({bamboo.name!r}): {cause}")

    def record(self, account: str) -> None:
        if any(self._counts.values()) or self._left_out:
            left_out = {"left_out": self._left_out[:LISTED_IN_EVENT]} if self._left_out else {}
            self._change.record(
                "garden",
                counts=self._counts,
                columns=account,
                complete=max(self._counts.values()) <= LISTED_IN_EVENT,
                **self._listed | left_out,  # type: ignore[arg-type]
            )
