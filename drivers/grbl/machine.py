"""The machine as Grbl's settings describe it. Positions are millimetres in G54."""

import math
from collections.abc import Iterable, Mapping

from drivers.grbl.replies import Point, Report

_MM_PER_INCH = 25.4
_SETTINGS = (13, 20, 22, 23, 24, 25, 27, 30, 100, 101, 102, 110, 111, 112, 130, 131, 132)
QUESTIONS = {
    "$I": ("VER", "OPT"),
    "$$": tuple(f"${number}" for number in _SETTINGS),
    "$#": ("G54",),
}
"""What to ask, and the facts wanted from each answer."""

ROUNDING_MM = 0.02
"""Covers Grbl's printed digits and its 32-bit floats."""


def point(values: Iterable[float]) -> Point:
    x, y, z, *_ = values
    return x, y, z


def add(a: Point, b: Point) -> Point:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def subtract(a: Point, b: Point) -> Point:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def spell(place: Point) -> str:
    return ", ".join(f"{axis} {round(v, 3) + 0:g}" for axis, v in zip("xyz", place, strict=True))


class Machine:
    def __init__(self, facts: Mapping[str, str]) -> None:
        setting = {number: float(facts[f"${number}"]) for number in _SETTINGS}
        self.version = facts["VER"]
        self.unit = _MM_PER_INCH if setting[13] else 1.0
        self.homes = bool(setting[22])
        self.soft_limits = bool(setting[20])
        self.variable_speed = "V" in facts["OPT"]
        """A build without it only switches the spindle, and reports no speed."""
        self.full_speed = max(setting[30], 1.0)
        self.slowest_rate = max(min(setting[110], setting[111], setting[112]), 1.0)
        self.offset = self.read_point(facts["G54"])
        self.origin = subtract((0.0, 0.0, 0.0), self.offset)
        """Where Grbl takes the head to be at power-on."""
        self._slack = point(ROUNDING_MM + 1 / max(setting[100 + i], 1.0) for i in range(3))

        travel, pull_off = point(abs(setting[130 + i]) for i in range(3)), setting[27]
        at_low_end = [bool(int(setting[23]) >> i & 1) for i in range(3)]
        # Grbl works in negative space, unless built to put its origin where homing ends.
        zeroed = "Z" in facts["OPT"]
        low = point(0.0 if zeroed and at_low_end[i] else -travel[i] for i in range(3))
        self._low = add(low, self.origin)
        self._high = add(self._low, travel)
        gap = 0.0 if zeroed else pull_off
        self.home = point(
            self._low[i] + gap if at_low_end[i] else self._high[i] - gap for i in range(3)
        )
        self.top = self._high[2] - pull_off if at_low_end[2] else self.home[2]
        # Grbl searches 1.5 times each axis's travel, then creeps up on the switch again.
        minutes = 1.5 * sum(travel) / max(setting[25], 1) + 15 * pull_off / max(setting[24], 1)
        self.homing_seconds = 60 * minutes + 30

    def __str__(self) -> str:
        homing = "with homing" if self.homes else "without homing"
        return f"Grbl {self.version}, {homing}"

    def read_point(self, text: str) -> Point:
        return point(float(value) * self.unit for value in text.split(","))

    def locate(self, report: Report, shift: Point = (0.0, 0.0, 0.0)) -> Point:
        """Where a report puts the head, while `shift` is the G92 offset."""
        printed = point(value * self.unit for value in report.position)
        return add(printed, shift if report.in_work_coordinates else self.origin)

    def same(self, a: Point, b: Point) -> bool:
        """Whether two places are within a motor step of each other."""
        return all(abs(a[i] - b[i]) <= self._slack[i] for i in range(3))

    def between(self, place: Point, a: Point, b: Point) -> bool:
        """Whether `place` is in the box that a move from `a` to `b` stays in."""
        nearest = point(min(max(place[i], min(a[i], b[i])), max(a[i], b[i])) for i in range(3))
        return math.dist(place, nearest) <= 1 + max(self._slack)

    def beyond_travel(self, place: Point) -> str | None:
        """Why the soft limits forbid a place. With them off, `$130` to `$132` may be unset."""
        if self.soft_limits:
            for axis, value, low, high in zip("xyz", place, self._low, self._high, strict=True):
                if not low - 1e-6 <= value <= high + 1e-6:
                    return (
                        f"{axis} = {value:g} is outside the machine's travel, {low:g} to "
                        f"{high:g} mm; correct it, or move Grbl's work origin (G10 L2 P1)"
                    )
        return None
