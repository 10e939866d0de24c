"""The machine as Grbl's settings describe it. Positions are millimetres in G54."""

import math
from collections.abc import Iterable, Mapping

from drivers.grbl.firmwares import GRBL, Firmware, homes
from drivers.grbl.replies import Point, Report

_MM_PER_INCH = 25.4
_SETTINGS = (13, 20, 22, 23, 100, 101, 102, 110, 111, 112, 130, 131, 132)
QUESTIONS = {"$$": tuple(f"${number}" for number in _SETTINGS), "$#": ("G54", "TLO")}
"""What to ask of every firmware, and the facts wanted from each answer."""

ROUNDING_MM = 0.02
"""Covers Grbl's printed digits and its 32-bit floats."""
_INSIDE_MM = 0.003
"""grblHAL allows no tolerance at a soft limit, yet rounds the origin that it reports."""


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
    def __init__(self, facts: Mapping[str, str], firmware: Firmware = GRBL) -> None:
        setting = {number: float(facts[f"${number}"]) for number in _SETTINGS}
        self.firmware = firmware
        self.version = facts["VER"].rpartition(f"{firmware.name} ")[2]
        self.unit = _MM_PER_INCH if setting[13] else 1.0
        self.feed_unit = self.unit if firmware.echoes_feed_in_inches else 1.0
        self.homes = homes(facts)
        self.soft_limits = bool(setting[20])
        self.variable_speed = "V" in facts["OPT"] or firmware.always_echoes_speed
        """A build without it only switches the spindle, and reports no speed."""
        self.full_speed = max(float(facts.get("$30", 1000)), 1.0)
        self.hold_stops_blade = bool(float(facts.get("$32", 0)))
        """As it does in laser mode."""
        self.spindle_seconds = firmware.spindle_seconds(facts)
        self.abandons_lines = firmware.abandons_lines(facts)
        self.slowest_rate = max(min(setting[110], setting[111], setting[112]), 1.0)
        self.least_acceleration = min(float(facts.get(f"$12{i}", 0)) for i in range(3))
        self.offset = self.read_point(facts["G54"])
        self.origin = subtract((0.0, 0.0, 0.0), self.offset)
        """Where Grbl takes the head to be at power-on."""
        self._slack = point(ROUNDING_MM + 1 / max(setting[100 + i], 1.0) for i in range(3))

        self._axes = axes = [firmware.axis(facts, index) for index in range(3)]
        self.home = add(point(axis.home for axis in axes), self.origin)
        z = axes[2]
        self.top = self.origin[2] + (z.high - z.pull_off if z.homes_low else z.home)
        # Grbl searches 1.5 times each axis's travel, then creeps up on the switch again.
        self.homing_seconds = 30 + 60 * sum(
            1.5 * setting[130 + i] / max(axis.seek_rate, 1)
            + 5 * axis.pull_off / max(axis.creep_rate, 1)
            for i, axis in enumerate(axes)
        )

    def __str__(self) -> str:
        homing = "with homing" if self.homes else "without homing"
        return f"{self.firmware.name} {self.version}, {homing}"

    def read_point(self, text: str) -> Point:
        """One value alone is a tool's length, which lies along z."""
        values = [float(value) * self.unit for value in text.split(",")]
        return (0.0, 0.0, values[0]) if len(values) == 1 else point(values)

    def locate(self, report: Report, shift: Point = (0.0, 0.0, 0.0)) -> Point:
        """Where a report puts the head, while the origin is moved by `shift`."""
        printed = point(value * self.unit for value in report.position)
        return add(printed, shift if report.in_work_coordinates else self.origin)

    def same(self, a: Point, b: Point) -> bool:
        """Whether two places are within a motor step of each other."""
        return all(abs(a[i] - b[i]) <= self._slack[i] for i in range(3))

    def between(self, place: Point, a: Point, b: Point) -> bool:
        """Whether `place` is in the box that a move from `a` to `b` stays in."""
        nearest = point(min(max(place[i], min(a[i], b[i])), max(a[i], b[i])) for i in range(3))
        return math.dist(place, nearest) <= 1 + max(self._slack)

    def travel(self, *, enforced: bool) -> tuple[Point, Point]:
        """Its two corners. With `enforced`, an axis that has no soft limits has no ends."""
        ends = [
            (axis.low + origin, axis.high + origin)
            if axis.limited or not enforced
            else (-math.inf, math.inf)
            for axis, origin in zip(self._axes, self.origin, strict=True)
        ]
        return point(low for low, _ in ends), point(high for _, high in ends)

    def just_inside(self, place: Point) -> Point:
        """For a place that is within the soft limits, or on one."""
        ends = zip(place, *self.travel(enforced=True), strict=True)
        return point(
            min(max(value, low + _INSIDE_MM), high - _INSIDE_MM) for value, low, high in ends
        )

    def beyond_travel(self, place: Point) -> str | None:
        """Why the soft limits forbid a place. With them off, `$130` to `$132` may be unset."""
        for name, value, axis, origin in zip("xyz", place, self._axes, self.origin, strict=True):
            low, high = axis.low + origin, axis.high + origin
            if axis.limited and not low - _INSIDE_MM <= value <= high + _INSIDE_MM:
                return (
                    f"{name} = {value:g} is outside the machine's travel, {low:g} to "
                    f"{high:g} mm; correct it, or move Grbl's work origin (G10 L2 P1)"
                )
        return None
