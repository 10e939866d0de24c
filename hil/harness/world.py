"""The true garden, and the record that the world keeps of what was done to it."""

import math
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from gardener.garden.bamboo import EXACT, Bamboo
from gardener.payload import Payload
from gardener.settings.model import Settings
from hil.arms.base import PhysicalCut
from hil.harness.scenario import Stem
from hil.harness.seasons import Seasons

_PLOT_COLUMNS, _PLOT_MM = 16, 10
_BLADE_REACH_MM = 1.0


@dataclass(slots=True)
class Culm:
    """One true bamboo."""

    name: str
    station: int
    x: Decimal
    y: Decimal
    z: Decimal | None
    rate: Decimal
    height: Decimal
    since: int
    told_rate: Decimal
    known: bool = True
    """The robot has been told enough to work out its height."""
    told: int = 0
    """How often the robot has been told its height."""

    def height_on(self, day: int) -> Decimal:
        return EXACT.fma(self.rate, day - self.since, self.height)

    def set_height(self, height: Decimal, day: int) -> None:
        self.height, self.since = height, day

    def set_rate(self, rate: Decimal, day: int) -> None:
        self.set_height(self.height_on(day), day)
        self.rate = rate


@dataclass(frozen=True, slots=True)
class Felling:
    day: int
    bamboo: str | None
    """`None` where nothing stood."""
    height: Decimal = Decimal(0)
    known: bool = False
    told: int = 0


@dataclass(frozen=True, slots=True)
class Breach:
    check: str
    day: int
    message: str


@dataclass(frozen=True, slots=True)
class MemorySample:
    process: int
    day: int
    resident_bytes: int
    blocks: int
    """Of Python's allocator."""


@dataclass(slots=True)
class Record:
    """What the world saw. Nothing here is the daemon's word, save what is named so."""

    days: int = 0
    fellings: list[Felling] = field(default_factory=list)
    swings: Counter[int] = field(default_factory=Counter)
    peaks: dict[int, float] = field(default_factory=dict)
    """The tallest bamboo of each day, before the cut."""
    due: set[int] = field(default_factory=set)
    """Days with a moment in the window at which nothing stood in the way of a cut."""
    interrupted: set[int] = field(default_factory=set)
    """Days on which a cut was, or may have been, interfered with."""
    doubtful: set[int] = field(default_factory=set)
    """Those of them on which the arm may have been left unable to tell the outcome."""
    shaken: set[int] = field(default_factory=set)
    """Days on which the arm had cause to hold a fault."""
    meddled: set[int] = field(default_factory=set)
    """Days on which the garden changed other than by growth and the blade."""
    troubled: set[int] = field(default_factory=set)
    """Days on which the script did any harm."""
    accounted: int = 0
    """The last day on which the daemon was able to bring its record up to date."""
    breaches: list[Breach] = field(default_factory=list)
    """What was seen to be wrong as it happened."""
    memory: list[MemorySample] = field(default_factory=list)
    true_rates: dict[str, Decimal] = field(default_factory=dict)
    commands: int = 0
    starts: int = 0
    notes: list[str] = field(default_factory=list)

    heard: list[Payload] = field(default_factory=list)
    """The daemon's word: each event as it first came over MQTT."""
    promises: dict[int, Payload] = field(default_factory=dict)
    """The daemon's word: the guarantee in its state at the end of a day."""
    journal: list[Payload] = field(default_factory=list)
    """The daemon's word: the events in its ledger at the end."""
    believed_rates: dict[str, Decimal] = field(default_factory=dict)
    """The daemon's word: its estimate of each rate at the end."""
    replaced: list[Payload] = field(default_factory=list)
    """The daemon's word: the events in the ledgers that a restore replaced."""

    peaks_of_others: dict[int, float] = field(default_factory=dict)
    """As `peaks`, leaving out those that may be suspended."""
    others_at_dusk: dict[int, float] = field(default_factory=dict)
    """Likewise, once the day's cut is made."""
    restored: set[int] = field(default_factory=set)
    make_up: Counter[int] = field(default_factory=Counter)
    """The extra cuts that the settings allowed on each day."""
    tallest_at_dusk: dict[int, float] = field(default_factory=dict)
    said_tallest: dict[int, float] = field(default_factory=dict)
    """The daemon's word for that."""
    ceilings: dict[int, float | None] = field(default_factory=dict)
    """The daemon's word: the `peak` in its state at the end of a day."""


def plot(station: int) -> tuple[Decimal, Decimal]:
    """Where a bamboo stands if the scenario does not say."""
    row, column = divmod(station - 1, _PLOT_COLUMNS)
    return Decimal(-_PLOT_MM * (column + 1)), Decimal(-_PLOT_MM * (row + 1))


class World:
    def __init__(self, garden: dict[str, Stem], start: date = date.min) -> None:
        self.day = 0
        self.seasons = Seasons(start)
        self.blade_fitted, self._make_up = True, 0
        self.suspended: dict[str, tuple[float, float]] = {}
        """By name: the day before which it must be spared, and the day from which it need not."""
        self.misread = False
        """The robot learns from noisy readings, so none of its heights can be exact."""
        self.blade_height, self._factor = Decimal(0), Decimal(1)
        self.record = Record()
        self.culms: dict[str, Culm] = {}
        self.last_station = 0
        self.order_day: int | None = None
        """The day of a cut that was ordered, until the daemon can have recorded its outcome."""
        self._stations: dict[int, Culm] = {}
        for name, stem in garden.items():
            self.plant(name, stem)

    def plant(self, name: str, stem: Stem) -> None:
        station = stem.station or self.last_station + 1
        self.last_station = max(self.last_station, station)
        x, y = plot(station) if stem.x is None or stem.y is None else (stem.x, stem.y)
        culm = Culm(name, station, x, y, stem.z, stem.rate, stem.height, self.day, stem.rate)
        self.culms[name] = self._stations[station] = culm

    def remove(self, name: str) -> None:
        del self._stations[self.culms.pop(name).station]

    def bamboos(self) -> list[Bamboo]:
        return [
            Bamboo(c.name, c.told_rate, c.height_on(self.day), c.station, c.x, c.y, c.z)
            for c in self.culms.values()
        ]

    def height_at(self, station: int) -> Decimal | None:
        culm = self._stations.get(station)
        return None if culm is None else culm.height_on(self.day)

    def follow(self, settings: Settings) -> None:
        self.seasons.follow(settings)
        self.blade_height = settings.blade.height
        self.blade_fitted, self._make_up = settings.blade.fitted, settings.schedule.make_up
        self.record.make_up[self.day] = max(self.record.make_up[self.day], self._make_up)

    def dawn(self, day: int) -> None:
        self.day, self._factor = day, Decimal(1)
        self.record.make_up[day] = self._make_up
        self.sleep(day > 0 and self.seasons.dormant(day))
        heights = {name: float(culm.height_on(day)) for name, culm in self.culms.items()}
        self.record.peaks[day] = max(heights.values())
        self.suspended = {name: ends for name, ends in self.suspended.items() if day < ends[1]}
        if self.suspended:
            self.record.peaks_of_others[day] = self._tallest_of_others()

    def _tallest_of_others(self) -> float:
        others = (self.culms[name] for name in self.culms.keys() - self.suspended.keys())
        return max((float(culm.height_on(self.day)) for culm in others), default=0)

    def sleep(self, asleep: bool) -> None:
        """Take today's growth back, or give it after all."""
        factor = Decimal(0) if asleep else self.seasons.factor(self.day)
        for culm in self.culms.values():
            if culm.since < self.day:
                culm.height += culm.rate * (factor - self._factor)
        self._factor = factor

    def lose_track(self) -> None:
        """The robot cannot be expected to know a height until it next cuts that bamboo."""
        for culm in self.culms.values():
            culm.known, culm.told = False, culm.told + 1

    def note_learning(self, event: Payload) -> None:
        for row in event["bamboos"] if event["type"] == "learned" else ():
            if culm := self.culms.get(row["name"]):
                culm.told_rate, culm.known = Decimal(str(row["rate"])), False

    def dusk(self) -> None:
        heights = (culm.height_on(self.day) for culm in self.culms.values())
        self.record.tallest_at_dusk[self.day] = float(max(heights))
        if self.suspended:
            self.record.others_at_dusk[self.day] = self._tallest_of_others()
        if not all(culm.known for culm in self.culms.values()):
            self.record.meddled.add(self.day)

    def fell(self, cut: PhysicalCut) -> None:
        if not self.blade_fitted:
            return
        station = cut.station or self.station_at(cut.x or 0.0, cut.y or 0.0)
        culm = self._stations.get(station or 0)
        if culm is None:
            self.record.fellings.append(Felling(self.day, None))
            return
        height = culm.height_on(self.day)
        self.record.fellings.append(Felling(self.day, culm.name, height, culm.known, culm.told))
        culm.set_height(min(height, self.blade_height), self.day)
        culm.known = culm.rate == culm.told_rate and not self.misread

    def breach(self, check: str, message: str) -> None:
        self.record.breaches.append(Breach(check, self.day, message))

    def station_at(self, x: float, y: float) -> int | None:
        """Of the bamboo that a blade there would reach."""
        gaps = (
            (math.hypot(x - float(c.x), y - float(c.y)), c.station) for c in self.culms.values()
        )
        gap, station = min(gaps)
        return station if gap <= _BLADE_REACH_MM else None
