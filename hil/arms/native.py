"""An emulated native arm: motors, timers and an EEPROM around the firmware."""

import asyncio
import contextlib
import secrets
from collections.abc import Callable

from gardener.garden.bamboo import MAX_STATION
from hil.arms.base import Bug, EmulatedArm, PhysicalCut, Step
from hil.arms.native_firmware import Firmware, Record
from hil.wire import Wire

_TRAVEL_SHARE, _SWING_SHARE, _RETRACT_SHARE = 0.4, 0.4, 0.2
_MAX_HEIGHT = 999_999_999


class _PowerLostError(Exception):
    """Unwinds the firmware when a callback has cut its power."""


class NativeEmulator(EmulatedArm):
    """A jam stays latched through the host's reset for as long as `jammed` is set."""

    def __init__(
        self, wire: Wire, on_cut: Callable[[PhysicalCut], None], *, cut_seconds: float = 0.0
    ) -> None:
        super().__init__(wire, on_cut, cut_seconds=cut_seconds)
        self.deadman_seconds = 2.0
        self.version = 2
        self.record = Record(self.new_token())
        self._firmware: Firmware | None = None
        self._motion: asyncio.TimerHandle | None = None
        self._deadman: asyncio.TimerHandle | None = None
        self._station = 0

    @property
    def moving(self) -> bool:
        return self._motion is not None

    def receive(self, data: bytes) -> None:
        self._run(lambda firmware: firmware.receive(data))

    def reset(self, *, keep_memory: bool = True) -> None:
        self.power_off()
        if not keep_memory:
            self.record = Record(self.new_token())
        self.wire.send(self.boot_noise)
        self._firmware = Firmware(self)
        self._firmware.boot()

    def power_off(self) -> None:
        self.rest()
        self._firmware = None

    def transmit(self, data: bytes) -> None:
        self.wire.send(data)

    def new_token(self) -> str:
        return f"{1 + secrets.randbelow(2**32 - 1):08X}"

    def announce(self, step: Step) -> None:
        running = self._firmware
        self.on_step(step)
        if self._firmware is not running:
            raise _PowerLostError

    def can_reach(self, station: int) -> bool:
        return station <= MAX_STATION and station not in self.unreachable

    def is_stuck(self) -> bool:
        return self.jammed and self.record.latch == "jam"

    def travel(self, station: int) -> None:
        self._station = station
        if Bug.WRONG_STATION in self.bugs:
            self._station += -1 if station > 1 else 1
        self._move(_TRAVEL_SHARE, lambda firmware: firmware.arrived(self._read_height()))

    def swing(self) -> None:
        self._move(_SWING_SHARE, self._meet_stem)

    def retract(self) -> None:
        self._move(_RETRACT_SHARE, Firmware.retracted)

    def feed_deadman(self) -> None:
        if self._deadman:
            self._deadman.cancel()
        self._deadman = asyncio.get_running_loop().call_later(
            self.deadman_seconds, self._run, lambda firmware: firmware.halt("interrupted")
        )

    def rest(self) -> None:
        for timer in (self._motion, self._deadman):
            if timer:
                timer.cancel()
        self._motion = self._deadman = None

    def _move(self, share: float, then: Callable[[Firmware], None]) -> None:
        loop = asyncio.get_running_loop()
        self._motion = loop.call_later(share * self.cut_seconds, self._run, then)

    def _run(self, handler: Callable[[Firmware], None]) -> None:
        if self._firmware:
            with contextlib.suppress(_PowerLostError):
                handler(self._firmware)
        if Bug.FORGETS_IDS in self.bugs and not self.moving:
            self.record = Record(self.record.memory, self.record.latch)

    def _read_height(self) -> str | None:
        height = self.measure(self._station)
        if height is None or not 0 <= height <= _MAX_HEIGHT:
            return None
        return f"{abs(height):.6f}".rstrip("0").removesuffix(".")

    def _meet_stem(self, firmware: Firmware) -> None:
        if self.jammed:
            firmware.halt("jam")
            return
        self.on_cut(PhysicalCut(station=self._station, cut_id=self.record.cut_id))
        if self._firmware is firmware:
            self.announce(Step.SEVERED)
            firmware.severed()
