"""The real driver and the emulated gantry, at the two ends of a real pty."""

import asyncio
import contextlib
import math
from decimal import Decimal

import pytest

from drivers.arm import LinkError, Outcome, Target
from drivers.grbl import GrblArm, GrblOptions
from hil.arms.base import Step
from hil.arms.grbl import FIRMWARES, GrblEmulator
from hil.wire import NetworkWire, Wire
from tests.drivers.rig import HostRig
from tests.drivers.virtual_time import until

HOMING = {22: 1}
SOFT_LIMITS = {22: 1, 20: 1}
every_firmware = pytest.mark.parametrize("firmware", FIRMWARES)
every_fork = pytest.mark.parametrize("firmware", ["grblhal", "fluidnc"])


def at(x, y, z=None):
    return Target(1, *(None if mm is None else Decimal(str(mm)) for mm in (x, y, z)))


class Gantry(GrblEmulator):
    """Notes where the head stops, and where it does so with the blade running."""

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.path, self.starts, self.blade_path = [], [], []

    def drive_blade(self, power, *, ordered):
        if power and ordered and not self.blade_power:
            self.starts.append(tuple(self.head))
        if self.blade_power:
            self.blade_path.append(tuple(self.head))
        super().drive_blade(power, ordered=ordered)

    def worked(self):
        if self.path[-1:] != [tuple(self.head)]:
            self.path.append(tuple(self.head))
        super().worked()


class Rig(HostRig):
    """Unless `cut_seconds` is given, everything takes as long as on a real machine."""

    def __init__(
        self,
        folder,
        settings=None,
        *,
        setup="",
        seed=0,
        cut_seconds=math.inf,
        firmware="grbl",
        **options,
    ):
        """With no folder, the wire is a loopback TCP port."""
        super().__init__(lambda: GrblArm(self.port, 115200, self.options))
        self.cuts, self.heard = [], []
        self.wire = Wire(folder / "arm", seed) if folder else NetworkWire(seed=seed)
        self.grbl = Gantry(
            self.wire,
            self.cuts.append,
            cut_seconds=cut_seconds,
            settings=settings,
            firmware=firmware,
        )
        self.options = GrblOptions(**options)
        self.cut_id = 0
        self._setup = setup

    async def __aenter__(self):
        self._start()
        await self.connected()
        return self

    @contextlib.asynccontextmanager
    async def unconnected(self):
        async with self._stack:
            self._start()
            yield

    def _start(self):
        self._stack.enter_context(self.wire)
        self._stack.enter_context(self.grbl)
        if self._setup:
            self.grbl.receive(f"$X\n{self._setup}\n".encode())
            self.grbl.reset()
        self.grbl.eeprom.writes = 0
        self.wire.receiver = self._tap
        self.start_host()
        self._stack.push_async_callback(self.end_host)

    @property
    def places_cut(self):
        return [(cut.x, cut.y, cut.z) for cut in self.cuts]

    @property
    def strokes_sent(self):
        return sum(b"M3" in burst for burst in self.heard)

    async def end_host(self):
        await super().end_host()
        await asyncio.sleep(0.001)

    async def kill_host(self):
        """End it without a last word, as a crash would."""
        self.wire.receiver = lambda data: None
        await self.end_host()
        self.wire.receiver = self._tap

    async def connected(self):
        await until(lambda: self.arm.status.connected or self._running.done())
        if self._running.done():
            self._running.result()

    async def cut(self, x, y, z=None):
        """Order a cut, and ask after it if the link is lost, as the daemon does."""
        self.cut_id += 1
        async with asyncio.timeout(7200):
            with contextlib.suppress(LinkError):
                return await self.arm.cut(self.cut_id, at(x, y, z), "")
            return await self.outcome()

    def begin(self, x, y, z=None):
        """Order a cut that the host will not live to see the end of."""
        self.cut_id += 1
        cutting = asyncio.create_task(self.arm.cut(self.cut_id, at(x, y, z), ""))
        cutting.add_done_callback(lambda task: task.exception())
        return cutting

    async def outcome(self):
        while True:
            await self.connected()
            with contextlib.suppress(LinkError):
                return await self.arm.outcome(self.cut_id, "")

    async def recover(self):
        """Do as the fault's words say, as an owner would."""
        while True:
            await self.connected()
            if not (fault := self.arm.status.fault):
                return
            if "place is unknown" in fault.detail:
                self.grbl.power_off()
                self.grbl.slip = [0.0, 0.0, 0.0]
                self.grbl.reset()
                await asyncio.sleep(20)
            with contextlib.suppress(LinkError):
                await self.arm.reset()

    async def assert_works(self, x=-7, y=-8):
        result = await self.cut(x, y)
        assert (result.outcome, result.fault) == (Outcome.DONE, None)
        assert self.places_cut[-1][:2] == (x, y)

    def on(self, step, action):
        """Act the next time that a cut comes to this step."""

        def on_step(reached):
            if reached is step:
                self.grbl.on_step = lambda step: None
                action()

        self.grbl.on_step = on_step

    def in_travel(self, action):
        self.on(Step.ACCEPTED, lambda: asyncio.get_running_loop().call_later(1, action))

    async def reach(self, step):
        reached = asyncio.Event()
        self.on(step, reached.set)
        await reached.wait()

    def _tap(self, data):
        self.heard.append(data)
        self.grbl.receive(data)
