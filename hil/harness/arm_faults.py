"""The emulated arm, standing in the world's garden."""

import asyncio
import fcntl
import os
import random
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

from hil.arms.base import EmulatedArm
from hil.arms.grbl import GrblEmulator
from hil.arms.native import NativeEmulator
from hil.arms.reference import REFERENCE, ReferenceArm
from hil.harness.scenario import ArmBuild, Driver
from hil.harness.script import Noise, Obstacle, ResetArm, Trouble
from hil.harness.world import World
from hil.wire import CLEAN, Wire, WireFaults


@contextmanager
def emulated_arm(
    driver: Driver, link: Path, seed: int, world: World, firmware: str = "grbl"
) -> Iterator[EmulatedArm]:
    with Wire(link, seed) as wire:
        arm: EmulatedArm
        if driver == "grbl":
            arm = gantry = GrblEmulator(wire, world.fell, homing=True, firmware=firmware)
            gantry.station_at = world.station_at
        elif firmware == REFERENCE:
            arm = ReferenceArm(wire, world.fell)
        else:
            arm = NativeEmulator(wire, world.fell)
        with arm:
            yield arm


class ArmFaults:
    def __init__(self, arm: EmulatedArm, build: ArmBuild, world: World, seed: int = 0) -> None:
        self._build, self._random = build, random.Random(seed)
        self.arm = arm
        self.powered = True
        self.misreading: Decimal | None = None
        self.disturbed = False
        """Since this was last cleared, something has happened that must break the link."""
        self._world = world
        self._holder: int | None = None
        # Grbl's driver rides out a restart of the board without letting go of the link.
        self._restart_breaks_link = not isinstance(arm, GrblEmulator)
        world.misread = bool(build.noise or build.wild)
        arm.bugs = set(build.bugs)
        if build.measures:
            arm.measure = self._measure

    @property
    def reachable(self) -> bool:
        return self.powered and self.arm.wire.plugged and self._holder is None

    @property
    def noisy(self) -> bool:
        return self.arm.wire.to_arm.faults != CLEAN

    def suffer(self, troubles: Sequence[Trouble]) -> None:
        kinds = {trouble.do for trouble in troubles}
        arm, wire, culms = self.arm, self.arm.wire, self._world.culms
        arm.jammed = "jam" in kinds
        blocked = (t.bamboo for t in troubles if isinstance(t, Obstacle))
        arm.unreachable = {culms[name].station for name in blocked if name in culms}
        faults = CLEAN
        for t in troubles:
            if isinstance(t, Noise):
                faults = WireFaults(t.drop, t.corrupt, t.split, t.delay, t.repeat, 0.005)
        wire.set_faults(faults)
        self._connect(plugged="unplug" not in kinds, held="hold-port" in kinds)
        self._power(kinds.isdisjoint({"arm-off", "power-cut"}))

    def reset(self, line: ResetArm) -> None:
        if self.powered:
            self.arm.boot_noise = line.noise.encode()
            self.arm.reset(keep_memory=not line.forget)
            self.disturbed |= self._restart_breaks_link

    def stray(self, data: bytes) -> None:
        # In mid-cut we are called from inside the firmware, which cannot be entered twice.
        asyncio.get_running_loop().call_soon(self.arm.receive, data)

    async def end_drawn_out_cut(self) -> None:
        """It runs in real time, so with the link lost its stem would fall on a later day."""
        ends = time.monotonic() + 2 * self.arm.cut_seconds
        while self.arm.moving and time.monotonic() < ends:
            await asyncio.sleep(0.01)
        self.arm.cut_seconds = 0

    def release(self) -> None:
        if self._holder is not None:
            os.close(self._holder)
            self._holder = None

    def _connect(self, *, plugged: bool, held: bool) -> None:
        wire = self.arm.wire
        if not (plugged and held):
            self.release()
        if wire.plugged and (not plugged or (held and self._holder is None)):
            wire.unplug()
            self.disturbed = True
        if plugged and held and self._holder is None:
            self._plug_into_rival()
        elif plugged:
            wire.plug()

    def _plug_into_rival(self) -> None:
        """The rival must have the port before its link appears, or the daemon might win."""
        wire, link = self.arm.wire, self.arm.wire.link
        wire.link = link.with_name("rival")
        wire.plug()
        self._holder = os.open(wire.link, os.O_RDWR | os.O_NOCTTY)
        fcntl.flock(self._holder, fcntl.LOCK_EX)
        wire.link = wire.link.replace(link)

    def _power(self, on: bool) -> None:
        if on != self.powered:
            self.powered = on
            self.disturbed |= self._restart_breaks_link
            if on:
                self.arm.reset()
            else:
                self.arm.power_off()

    def _measure(self, station: int) -> Decimal | None:
        wrong, self.misreading = self.misreading, None
        height = self._world.height_at(station) if wrong is None else wrong
        if height is None or not (self._build.noise or self._build.wild):
            return height
        draw, wild = self._random, self._random.random() < self._build.wild
        error = 10 ** draw.uniform(-1, 1) if wild else max(0, draw.gauss(1, self._build.noise))
        return Decimal(f"{float(height) * error:.1f}")
