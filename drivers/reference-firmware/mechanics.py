"""The rail, the blade and the switches.

Each motion is a generator that yields the microseconds to wait, so nothing here ever keeps the
arm from hearing a stop.
"""

from time import sleep_us, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from machine import Pin

import config

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

_PULSE_US = 3
_WAKE_US = 2000  # A driver chip needs a moment after it is enabled or reversed.
_LOOK_US = 2000
_READ_US, _STEADY_READS, _MOST_READS = 250, 12, 80  # Steady for 3 ms, within 20.


class FaultError(Exception):
    """Its argument is the cause to latch."""


class _Switch:
    """Its contacts bounce, so a change counts only once the level has stood for a while."""

    def __init__(self, pin: int) -> None:
        self._pin = Pin(pin, Pin.IN, Pin.PULL_UP)
        self._level = -1

    def settled(self) -> bool:
        """Whether it is open. This takes a few ms."""
        alike = 0
        for _ in range(_MOST_READS):
            level = self._pin.value()
            alike, self._level = alike + 1 if level == self._level else 0, level
            if alike == _STEADY_READS:
                break
            sleep_us(_READ_US)
        return bool(self._level)

    def is_open(self) -> bool:
        """For watching it, between steps: quick while nothing changes."""
        return bool(self._level) if self._pin.value() == self._level else self.settled()


class Mechanics:
    def __init__(self) -> None:
        self._blade = Pin(config.BLADE_PIN, Pin.OUT, value=1 - config.BLADE_LEVEL)
        self._enable = Pin(config.ENABLE_PIN, Pin.OUT, value=1 - config.ENABLE_LEVEL)
        self._step = Pin(config.STEP_PIN, Pin.OUT, value=0)
        self._direction = Pin(config.DIRECTION_PIN, Pin.OUT, value=0)
        # These two open when pressed, so a broken wire reads as pressed.
        self._home = _Switch(config.HOME_PIN)
        # The stop is not debounced: its first opening halts the arm, and that latches.
        self._stop = Pin(config.STOP_PIN, Pin.IN, Pin.PULL_UP)
        self._anvil = None if config.ANVIL_PIN is None else _Switch(config.ANVIL_PIN)
        self._blade_may_be_out = True

    def rest(self) -> None:
        self._blade.value(1 - config.BLADE_LEVEL)
        self._enable.value(1 - config.ENABLE_LEVEL)

    def stop_pressed(self) -> bool:
        return bool(self._stop.value())

    def at_anvil(self) -> bool:
        return self._anvil is not None and not self._anvil.settled()

    def _meets_anvil(self) -> bool:
        return self._anvil is not None and not self._anvil.is_open()

    def locate(self, station: int) -> int | None:
        """Its steps from home, or None if it is unknown or off the rail."""
        mm = config.STATIONS.get(station)
        if mm is None or not 0 <= mm <= config.RAIL_MM:
            return None
        return round(mm * config.STEPS_PER_MM)

    def measure(self, station: int) -> str:
        cm = config.measure(station)
        return f"{abs(cm):.2f}" if cm is not None and 0 <= cm < 1e8 else "-"

    def travel(self, steps: int) -> "Iterator[int]":
        """Every cut starts from home, so that lost steps never add up."""
        if self._blade_may_be_out:
            yield from self.retract()
        if self.at_anvil():
            raise FaultError("jam")
        self._enable.value(config.ENABLE_LEVEL)
        release = round(config.HOME_SWITCH_MM * config.STEPS_PER_MM)
        length = round(config.RAIL_MM * config.STEPS_PER_MM) + release
        yield from self._move(release, True, lambda: not self._home.is_open())
        if self._home.settled():
            raise FaultError("mechanical")
        yield from self._move(length, False, self._home.is_open)
        if not self._home.settled():
            raise FaultError("mechanical")
        yield from self._move(steps, True, lambda: False)
        # A carriage that has stalled at home would cut the wrong stem.
        if steps > release and self._home.settled():
            raise FaultError("mechanical")
        # A switch that closed on the way would pass for a cut.
        if self.at_anvil():
            raise FaultError("jam")

    def swing(self) -> "Iterator[int]":
        self._blade_may_be_out = True
        self._blade.value(config.BLADE_LEVEL)
        through = yield from _wait(config.STROKE_MS, self._meets_anvil)
        if self._anvil is not None and not through:
            raise FaultError("jam")
        self._blade.value(1 - config.BLADE_LEVEL)

    def retract(self) -> "Iterator[int]":
        yield from _wait(config.RETRACT_MS, lambda: False)
        if self.at_anvil():
            raise FaultError("jam")
        self._blade_may_be_out = False

    def outcome_of_halted_stroke(self) -> str:
        if self._anvil is None:
            return "in_doubt"
        began = ticks_ms()
        while not self.at_anvil():
            if ticks_diff(ticks_ms(), began) >= config.COAST_MS:
                return "failed"
        return "done"

    def _move(self, steps: int, outward: bool, until: "Callable[[], object]") -> "Iterator[int]":
        self._direction.value(config.OUTWARD_LEVEL if outward else 1 - config.OUTWARD_LEVEL)
        yield _WAKE_US
        for _ in range(steps):
            if until():
                return
            self._step.value(1)
            sleep_us(_PULSE_US)
            self._step.value(0)
            yield config.STEP_US


def _wait(ms: int, until: "Callable[[], bool]") -> "Generator[int, None, bool]":
    """Returns whether `until` came true in time."""
    began = ticks_ms()
    while ticks_diff(ticks_ms(), began) < ms and not until():
        yield _LOOK_US
    return until()
