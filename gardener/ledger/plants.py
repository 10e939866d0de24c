"""The bamboos as the ledger holds them."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import Any, Protocol

from drivers.arm import Target
from gardener.garden.bamboo import Bamboo
from gardener.garden.estimate import DRIFT_TO_ADOPT, DRIFT_TO_REPORT, Reading, stored_reading
from gardener.garden.growth import STEADY, Growth, Span
from gardener.ledger.holds import Stem

_ZERO = Decimal(0)
_COLUMNS = (
    "name, station, rate, height, since, x, y, z, "
    "misses, passed_day, known_height, known_day, samples, estimate, "
    "overgrown, checked, provisional"
)
_MARKS = ", ".join("?" for _ in _COLUMNS.split(","))
_OFF_BY = "estimate IS NOT NULL AND NOT provisional AND abs(estimate - rate) > ? * rate"


@dataclass(slots=True)
class Plant:
    """A bamboo in the ground. The schema explains each field."""

    name: str
    station: int
    rate: Decimal
    height: Decimal
    since: int
    x: Decimal | None = None
    y: Decimal | None = None
    z: Decimal | None = None
    misses: int = 0
    passed_day: int | None = None
    known_height: Decimal | None = None
    known_day: int | None = None
    samples: list[Reading] = field(default_factory=list)
    estimate: Decimal | None = None
    overgrown: float | None = None
    checked: bool = False
    provisional: bool = False
    id: int | None = field(default=None, compare=False)
    """`None` until it is in the ledger."""
    growth: Growth = field(default=STEADY, compare=False, repr=False)

    @property
    def target(self) -> Target:
        return Target(self.station, self.x, self.y, self.z)

    @property
    def stem(self) -> Stem:
        return Stem(self.name, self.station, self.id)

    @property
    def has_no_place(self) -> bool:
        return self.x is None and self.y is None

    def height_on(self, day: int) -> Decimal:
        return max(_ZERO, self.growth.height(self.height, self.rate, self.since, day))

    def as_bamboo(self, day: int) -> Bamboo:
        place = self.station, self.x, self.y, self.z
        return Bamboo(self.name, self.rate, self.height_on(day), *place, self.provisional)

    def set_height(self, height: Decimal, day: int) -> None:
        self.height, self.since = height, day

    def know_height(self, height: Decimal, day: int) -> None:
        """Set a height that is sure enough to measure later growth from."""
        self.set_height(height, day)
        self.known_height, self.known_day = height, day

    @property
    def last_given(self) -> tuple[int | None, Decimal | None]:
        """The day and height from which `height` was worked out. It may be that height itself."""
        given = [(self.known_day, self.known_height)]
        # A reading after `since` was not believed.
        readings = [each for each in self.samples if each.day <= self.since]
        given += [(each.day, Decimal(str(each.height))) for each in readings[-1:]]
        return max(given, key=lambda pair: pair[0] or 0)

    def keep_readings(self, readings: list[Reading]) -> None:
        """Drop the others. If the height came from one of those, it stays as the known one."""
        given, self.samples = self.last_given, readings
        if given != self.last_given:
            self.known_day, self.known_height = given

    def cut(self, blade: Decimal, day: int) -> None:
        """One that is shorter than the blade loses nothing."""
        if (height := self.height_on(day)) < blade:
            self.set_height(height, day)
        else:
            self.know_height(blade, day)

    def set_rate(self, rate: Decimal, day: int) -> None:
        self.height, self.since = self.height_on(day), day
        self.rate = rate


def _text(number: Decimal | None) -> str | None:
    return None if number is None else str(number)


def _number(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def _row(plant: Plant) -> tuple[object, ...]:
    return (
        *(plant.name, plant.station, str(plant.rate), str(plant.height), plant.since),
        *(_text(plant.x), _text(plant.y), _text(plant.z), plant.misses, plant.passed_day),
        *(_text(plant.known_height), plant.known_day),
        *(json.dumps(plant.samples) if plant.samples else None, _text(plant.estimate)),
        *(plant.overgrown, plant.checked, plant.provisional),
    )


def _plant(row: tuple[Any, ...], growth: Growth) -> Plant:
    plant_id, name, station, rate, height, since, x, y, z, misses, passed = row[:11]
    known, day, samples, guess, overgrown, checked, provisional = row[11:]
    return Plant(
        name,
        station,
        Decimal(rate),
        Decimal(height),
        since,
        _number(x),
        _number(y),
        _number(z),
        misses,
        passed,
        _number(known),
        day,
        [stored_reading(sample) for sample in json.loads(samples)] if samples else [],
        _number(guess),
        overgrown,
        bool(checked),
        bool(provisional),
        plant_id,
        growth,
    )


@lru_cache(2)
def _growth(rows: tuple[tuple[int, int, str], ...]) -> Growth:
    """Two are in use, with and without the unreal days. Each holds every dormancy on record."""
    return Growth(Span(first, last, Decimal(factor)) for first, last, factor in rows)


class Watcher(Protocol):
    """Is told of each write that leaves the schedule stale, so that no writer has to say so."""

    def heights_changed(self) -> None: ...

    def rates_changed(self) -> None: ...


class Plants:
    """Read from the database each time: with no copy in memory, none can go stale."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self.watcher: Watcher | None = None

    def _select(self, clause: str, *values: object) -> Iterator[Plant]:
        growth = None
        for row in self._db.execute(f"SELECT id, {_COLUMNS} FROM bamboos {clause}", values):
            growth = growth or self.growth()
            yield _plant(row, growth)

    def growth(self) -> Growth:
        query = "SELECT * FROM growth_spans UNION ALL SELECT *, '0' FROM unreal_days"
        return _growth(tuple(self._db.execute(query)))

    def seasons(self) -> Growth:
        """The growth as it would be if no day were unreal."""
        return _growth(tuple(self._db.execute("SELECT * FROM growth_spans")))

    def keep_seasons(self, seasons: Growth) -> None:
        old, new = set(self.seasons().spans), set(seasons.spans)
        gone = ([span.last] for span in old - new)
        self._db.executemany("DELETE FROM growth_spans WHERE last_day = ?", gone)
        rows = ((first, last, str(factor)) for first, last, factor in new - old)
        self._db.executemany("INSERT INTO growth_spans VALUES (?, ?, ?)", rows)

    def oldest_day(self) -> int:
        """The earliest from which a bamboo's height is worked out."""
        return int(self._db.execute("SELECT min(since) FROM bamboos").fetchone()[0] or 0)

    def unreal_days(self) -> list[tuple[int, int]]:
        return self._db.execute("SELECT * FROM unreal_days").fetchall()

    def mark_unreal(self, first: int, last: int) -> None:
        """It replaces the run that ends on `last`, and may be empty."""
        self._db.execute("INSERT OR REPLACE INTO unreal_days VALUES (?, ?)", [first, last])

    def set_since(self, day: int) -> list[Plant]:
        """Those whose height was last set on that day or later."""
        return list(self._select("WHERE since >= ? ORDER BY id", day))

    def __iter__(self) -> Iterator[Plant]:
        """In the order of planting, which is the order that oracles index."""
        return self._select("ORDER BY id")

    def __len__(self) -> int:
        return int(self._db.execute("SELECT count(*) FROM bamboos").fetchone()[0])

    def rates(self) -> list[Decimal]:
        return [
            Decimal(rate) for (rate,) in self._db.execute("SELECT rate FROM bamboos ORDER BY id")
        ]

    def with_id(self, plant_id: int | None) -> Plant | None:
        return next(self._select("WHERE id = ?", plant_id), None)

    def named(self, name: str) -> Plant | None:
        return next(self._select("WHERE name = ?", name), None)

    def names_near(self, name: str) -> list[str]:
        """Those around it in the alphabet: all of a garden of 500, and quick in a vast one."""
        query = "SELECT name FROM bamboos WHERE name {} ? ORDER BY name {} LIMIT 500"
        sides = (query.format(">=", "ASC"), query.format("<", "DESC"))
        return [near for side in sides for (near,) in self._db.execute(side, [name])]

    def at_station(self, station: int) -> Plant | None:
        return next(self._select("WHERE station = ?", station), None)

    def tallest(self, day: int, limit: int) -> list[Plant]:
        """Ranked in floating point, so for display only."""
        grown = "(?1 - since)"
        if (growth := self.growth()).spans:
            between = lru_cache(4096)(lambda since: float(growth.between(since, day)))
            self._db.create_function("grown", 1, between)
            grown = "grown(since)"
        order = f"height + rate * {grown} DESC, rate + 0 DESC, id"
        return list(self._select(f"ORDER BY {order} LIMIT ?2", day, limit))

    def passed_over(self) -> list[Plant]:
        """Those that the arm can reach, and whose last turn still left them standing."""
        return list(self._select("WHERE passed_day IS NOT NULL AND misses = 0"))

    def most_overgrown(self) -> Plant | None:
        return next(self._select("WHERE overgrown ORDER BY overgrown DESC LIMIT 1"), None)

    def measured(self) -> list[Plant]:
        return list(self._select("WHERE samples IS NOT NULL ORDER BY id"))

    def names_with_no_place(self) -> list[str]:
        query = "SELECT name FROM bamboos WHERE x IS NULL AND y IS NULL ORDER BY id"
        return [name for (name,) in self._db.execute(query)]

    def names_within(self, x: Decimal, y: Decimal, mm: float) -> list[str]:
        query = "SELECT name FROM bamboos WHERE (x - ?1) * (x - ?1) + (y - ?2) * (y - ?2) < ?3"
        return [name for (name,) in self._db.execute(query, [float(x), float(y), mm * mm])]

    def after_station(self, station: int, limit: int) -> list[Plant]:
        return list(self._select("WHERE station > ? ORDER BY station LIMIT ?", station, limit))

    def first_guess(self) -> Plant | None:
        return next(self._select("WHERE provisional ORDER BY id LIMIT 1"), None)

    def guesses_with_estimates(self) -> list[Plant]:
        return list(self._select("WHERE provisional AND estimate IS NOT NULL ORDER BY id"))

    def known_rates(self) -> list[Decimal]:
        rows = self._db.execute("SELECT rate FROM bamboos WHERE NOT provisional")
        return [Decimal(rate) for (rate,) in rows]

    def unreachable(self) -> list[Plant]:
        return list(self._select("WHERE misses > 0 ORDER BY id"))

    def drifting(self) -> list[Plant]:
        return list(self._select(f"WHERE {_OFF_BY} ORDER BY id", float(DRIFT_TO_REPORT)))

    def worth_relearning(self) -> list[Plant]:
        return list(self._select(f"WHERE {_OFF_BY} ORDER BY id", float(DRIFT_TO_ADOPT)))

    def add(self, plants: Iterable[Plant]) -> None:
        self._db.executemany(
            f"INSERT INTO bamboos ({_COLUMNS}) VALUES ({_MARKS})", map(_row, plants)
        )
        self._tell(rates_too=True)

    def save(self, plant: Plant) -> None:
        stored = self._db.execute("SELECT rate FROM bamboos WHERE station = ?", [plant.station])
        self._tell(rates_too=any(Decimal(rate) != plant.rate for (rate,) in stored))
        self.save_foreseen(plant)

    def save_foreseen(self, plant: Plant) -> None:
        """For what the schedule expects, such as a cut in its turn."""
        # Leaving out the name and the station spares their indexes a write.
        columns, marks = _COLUMNS.split(", ", 2)[2], _MARKS.split(", ", 2)[2]
        self._db.execute(
            f"UPDATE bamboos SET ({columns}) = ({marks}) WHERE station = ?",
            (*_row(plant)[2:], plant.station),
        )

    def rename(self, plant: Plant, name: str) -> None:
        self._db.execute("UPDATE bamboos SET name = ? WHERE id = ?", [name, plant.id])
        plant.name = name

    def remove(self, name: str) -> None:
        self._db.execute("DELETE FROM bamboos WHERE name = ?", [name])
        self._tell(rates_too=True)

    def _tell(self, *, rates_too: bool) -> None:
        if self.watcher:
            (self.watcher.rates_changed if rates_too else self.watcher.heights_changed)()

    def file_rows(self) -> dict[str, tuple[int, str]]:
        """The station and cells of each row of the garden file as last applied."""
        rows = self._db.execute("SELECT name, station, cells FROM file_rows")
        return {name: (station, cells) for name, station, cells in rows}

    def keep_file_rows(self, rows: Iterable[tuple[str, int, str]], gone: Iterable[str]) -> None:
        self._db.executemany("DELETE FROM file_rows WHERE name = ?", ([name] for name in gone))
        self._db.executemany("INSERT OR REPLACE INTO file_rows VALUES (?, ?, ?)", rows)
