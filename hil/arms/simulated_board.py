"""Runs the reference firmware on MicroPython for Unix, with a rail and a blade on its pins.

    micropython simulated_board.py FIRMWARE_FOLDER FD

The port is standard input and output, and the flash is the current folder. What happens at the
pins, and every wait, is written to standard output too, as a line that begins with `!`. The board
then stands still until `hil.arms.reference` answers on FD with the time and any change in the
world, as a line of JSON. So it keeps the harness's clock, however busy the computer is.

This file is not for CPython.
"""

import builtins
import json
import select
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_STATIONS = 5000
_TRAVEL_SHARE, _SWING_SHARE, _RETRACT_SHARE = 0.3, 0.5, 0.2
_JAM_MS = 50
_BOUNCE_US = 2000
_MODULES = sys.modules
_LEAD_US = 5000
"""The board may run this far ahead of the harness, which saves most of the asking."""
_REST_US = 100_000
"""The shortest wait for the port. Bytes end it at once."""
_TICKS = 1 << 30


class Board:
    """Stands in for `machine`, `time` and `select`, and for the rail and timings in `config`."""

    def __init__(self, config: "Any", answers: "Any") -> None:
        self._config, self._answers = config, answers
        self._levels: dict[int, int] = {}
        self._contacts: dict[int, tuple[int, int]] = {}
        self._reads = 0
        self._anvil_at: int | None = None
        self._severed = False
        self._us = self._place = self._unfed_us = self._watchdog_us = 0
        self._port = select.poll()
        self._world: dict[str, Any] = {}
        self.tell("on")
        self._place = self._world["place"]
        """In steps from home. Station n is at step n + 1."""
        config.STATIONS, config.measure = self, self._measure
        config.STEPS_PER_MM, config.HOME_SWITCH_MM, config.RAIL_MM = 1, 1, _STATIONS + 1
        config.COAST_MS = 1
        for name, value in self._world["config"].items():
            setattr(config, name, value)

    def tell(self, event: str) -> "dict[str, Any]":
        sys.stdout.write(f"!{self._place} {event}\n")
        answer = self._answers.readline()
        if not answer:
            sys.exit()
        self._world.update(json.loads(answer))
        self._us = max(self._us, self._world["us"])
        self._config.RETRACT_MS = self._share(_RETRACT_SHARE)
        return self._world

    def get(self, station: int) -> int | None:
        blocked = self.tell("order")["unreachable"]
        self._config.STEP_US = int(self._share(_TRAVEL_SHARE) * 1000 / (2 * station + 2))
        return station + 1 if station <= _STATIONS and station not in blocked else None

    def items(self) -> "list[tuple[int, int]]":
        return []

    def write(self, pin: int, level: int) -> None:
        config = self._config
        before, self._levels[pin] = self._levels.get(pin), level
        if level == before:
            return
        if pin == config.STEP_PIN and level and self._enabled and not self._has("stalled"):
            outward = self._levels[config.DIRECTION_PIN] == config.OUTWARD_LEVEL
            if self._place or not self._has("stuck-home"):
                self._place = max(0, self._place + (1 if outward else -1))
        elif pin == config.ENABLE_PIN and (self._enabled or before is not None):
            self.tell("motor-on" if self._enabled else "motor-off")
        elif pin == config.BLADE_PIN and level == config.BLADE_LEVEL:
            self.tell("blade-on")
            swing_ms = self._share(_SWING_SHARE)
            config.STROKE_MS = swing_ms + _JAM_MS
            self._anvil_at = None if self._world["jammed"] else self._us + swing_ms * 1000
        elif pin == config.BLADE_PIN and before is not None:
            self._anvil_at, self._severed = None, False
            self.tell("blade-off")
        elif pin == config.BLADE_PIN and not {"config_check", "mechanics"} & set(_MODULES):
            self.tell("blade-pin-first")

    def read(self, pin: int) -> int:
        """For a while after the home or anvil switch has changed, its contacts bounce."""
        level = self._true_level(pin)
        before, changed = self._contacts.get(pin, (level, -_BOUNCE_US))
        if level != before:
            changed = self._us
        self._contacts[pin] = level, changed
        bounces = pin != self._config.STOP_PIN and self._us - changed < _BOUNCE_US
        self._reads += 1
        return level ^ (bounces and self._us > changed and self._reads % 3 != 0)

    def _true_level(self, pin: int) -> int:
        config = self._config
        if pin == config.HOME_PIN:
            return int(self._has("home-open") or (self._place == 0 and not self._has("home-shut")))
        if pin == config.STOP_PIN:
            return int(self._has("stop"))
        if pin == config.SERVICE_PIN:
            return int(not self._has("service"))
        self._move_blade()
        return int(not (self._severed or self._has("anvil-shut")))

    def watchdog(self, timeout: int) -> "Board":
        self._watchdog_us = timeout * 1000
        return self

    def feed(self) -> None:
        self._unfed_us = 0
        self._move_blade()

    def ticks(self, unit_us: int) -> int:
        """They wrap as on a real board, and first do so half a second after the start."""
        self._us += 1
        return (self._us - 500_000) // unit_us % _TICKS

    def sleep_us(self, us: int) -> None:
        self._us += us
        self._unfed_us += us
        if 0 < self._watchdog_us < self._unfed_us:
            self.tell("reset")
        while self._us - self._world["us"] > _LEAD_US:
            self.tell(f"wait {self._us}")

    def register(self, stream: "Any", events: int) -> None:
        self._port.register(stream, events)

    def poll(self, ms: int) -> "Any":
        if ms and not self._port.poll(0):
            self.tell(f"wait {self._us + max(ms * 1000, _REST_US)}")
        return self._port.poll(0)

    @property
    def _enabled(self) -> bool:
        return bool(self._levels.get(self._config.ENABLE_PIN) == self._config.ENABLE_LEVEL)

    def _has(self, condition: str) -> bool:
        return condition in self._world["conditions"]

    def _share(self, share: float) -> int:
        return int(self._world["cut_seconds"] * share * 1000)

    def _measure(self, station: int) -> "Any":
        while self._has("hung"):
            self.sleep_us(_REST_US)
        return self.tell("measure")["height"]

    def _move_blade(self) -> None:
        if self._anvil_at is not None and self._us >= self._anvil_at:
            self._anvil_at, self._severed = None, True
            self.tell("severed")


def _module(name: str, **parts: object) -> None:
    sys.modules[name] = type(name, (), parts)  # type: ignore[assignment]


def _run(firmware: str, answers: int) -> None:
    sys.path[:1] = [firmware]
    open_file = open
    board = Board(__import__("config"), open_file(answers))

    class Pin:
        IN, OUT, PULL_UP = 0, 1, 2

        def __init__(
            self, pin: int, mode: int, pull: int = -1, *, value: int | None = None
        ) -> None:
            self._pin, self._mode, self._pull = pin, mode, pull
            if value is not None:
                self.value(value)

        def value(self, level: int | None = None) -> int | None:
            if level is None:
                assert (self._mode, self._pull) == (Pin.IN, Pin.PULL_UP)
                return board.read(self._pin)
            assert self._mode == Pin.OUT
            board.write(self._pin, level)
            return None

    def open_flash(name: str, mode: str) -> "Any":
        file = open_file(name, mode)
        if "w" in mode:
            board.sleep_us(board.tell("erased")["erase_us"])
        return file

    builtins.open = open_flash  # type: ignore[assignment]
    _module("machine", Pin=Pin, WDT=board.watchdog, reset=lambda: board.tell("reset"))
    _module("select", poll=lambda: board, POLLIN=select.POLLIN)
    _module(
        "time",
        sleep_us=board.sleep_us,
        ticks_us=lambda: board.ticks(1),
        ticks_ms=lambda: board.ticks(1000),
        ticks_add=lambda ticks, more: (ticks + more) % _TICKS,
        ticks_diff=lambda end, start: (end - start + _TICKS // 2) % _TICKS - _TICKS // 2,
    )
    if not hasattr(sys.stdin, "buffer"):
        # Every board has these, but MicroPython 1.19 for Unix, as in Debian 12, does not.
        _module(
            "sys",
            stdin=type("stdin", (), {"buffer": open_file(0, "rb")}),
            stdout=type("stdout", (), {"buffer": sys.stdout}),
            print_exception=sys.print_exception,  # type: ignore[attr-defined]
        )
    __import__("main")


if __name__ == "__main__":
    _run(sys.argv[1], int(sys.argv[2]))
