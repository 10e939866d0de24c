"""The real garden: what stands where, how tall it is, and which stems have a nest."""

from dataclasses import dataclass, field
from typing import NamedTuple

from hil.explorer.promises import Promise


class Row(NamedTuple):
    """Of the garden file."""

    rate: float
    height: float | None
    station: int


@dataclass(eq=False)
class Stem:
    name: str
    station: int
    rate: float
    base: float
    grown: dict[int, float] = field(default_factory=dict)
    """By true date, since it stood `base` tall."""
    rate_last_night: float = 0
    slack: float = 0
    """How far off the robot may fairly be, as when it cannot know how long it was switched off."""
    told_in_doubt: bool = False
    """The robot has said that it may be wrong, so the notebook takes its next figures."""
    names: set[str] = field(default_factory=set)
    nests: list[Promise] = field(default_factory=list)

    @property
    def height(self) -> float:
        return self.base + sum(self.grown.values())

    def cut(self, blade: float) -> None:
        if self.height - self.slack >= blade:
            self.set_height(blade)
        else:
            self.base, self.grown, self.slack = min(self.height, blade), {}, min(self.slack, blade)

    def set_height(self, height: float) -> None:
        self.base, self.grown, self.slack = height, {}, 0


class Garden:
    def __init__(self) -> None:
        self.tended: dict[str, Stem] = {}
        self.blade = 0.0
        self.greatest_factor = 1.0
        self.dropped: list[Stem] = []
        """They still stand, but the owner has taken them out of the robot's care."""
        self.rows: dict[str, Row] = {}
        """The garden file as the robot last took it."""

    def at(self, station: int) -> Stem | None:
        return next((stem for stem in self.tended.values() if stem.station == station), None)

    def grow(self, day: int, factor: float) -> None:
        for stem in self.tended.values():
            stem.grown[day], stem.rate_last_night = stem.rate * factor, stem.rate

    def allow(self, days: float) -> None:
        for stem in self.tended.values():
            stem.slack += days * max(stem.rate, stem.rate_last_night) * self.greatest_factor

    def doubt(self) -> None:
        for stem in self.tended.values():
            stem.told_in_doubt = True

    def plant(self, name: str, row: Row) -> None:
        """A stem that comes back, under a name that it had or in its place, still has its nest."""
        stem = Stem(name, row.station, row.rate, self.blade if row.height is None else row.height)
        for old in self.dropped:
            if name in old.names or old.station == row.station:
                stem.nests += old.nests
        self._name(stem, name)

    def _name(self, stem: Stem, name: str) -> None:
        for other in self.tended.values():
            other.names.discard(name)
        stem.name, self.tended[name] = name, stem
        stem.names.add(name)

    def drop(self, name: str) -> Stem:
        self.dropped.append(stem := self.tended.pop(name))
        return stem

    def take_file(self, rows: dict[str, Row]) -> None:
        """Only edits count. A new name at the station of one that went is a renaming."""
        gone = [self.drop(name) for name in self.rows.keys() - rows.keys() if name in self.tended]
        for name, row in rows.items():
            old = self.rows.get(name)
            if old is None and name not in self.tended:
                if stem := next((stem for stem in gone if stem.station == row.station), None):
                    self.dropped.remove(stem)
                    old = self.rows[stem.name]
                    self._name(stem, name)
                else:
                    self.plant(name, row)
                    continue
            if stem := self.tended.get(name):
                if old is None or row.rate != old.rate:
                    stem.rate = row.rate
                if row.height is not None and (old is None or row.height != old.height):
                    stem.set_height(row.height)
        self.rows = dict(rows)
