"""The real driver and the emulated arm, at the two ends of a real pty."""

import asyncio
import contextlib

from drivers.arm import LinkError, Target
from drivers.native import NativeArm, NativeOptions
from drivers.native.framing import Deframer
from hil.arms.native import NativeEmulator
from hil.wire import NetworkWire, Wire
from tests.drivers.rig import HostRig
from tests.drivers.virtual_time import until

BOOT_NOISE = b"\x00\xff\xfeets Jul 29 2019 12:21:46\r\nrst:0x1 (POWERON_RESET)\r\n@\x80 load:0x3f"
MODEM_MANAGER = b"AT\rAT\rAT+GCAP\r~\x00\x78\xf0~~\x00\x78\xf0~ATE0 V1 +CMEE=1\r\n"


class Rig(HostRig):
    def __init__(self, folder, seed=0, *, cut_seconds=1.0, emulator=NativeEmulator, **options):
        """With no folder, the wire is a loopback TCP port."""
        super().__init__(lambda: NativeArm(self.port, 115200, self._options))
        self.cuts = []
        self.heard = []
        """The body of each intact frame that reached the arm."""
        self.wire = Wire(folder / "arm", seed) if folder else NetworkWire(seed=seed)
        self.emulator = emulator(self.wire, self.cuts.append, cut_seconds=cut_seconds)
        self._options = NativeOptions(**options)
        self._deframer = Deframer()

    async def __aenter__(self):
        self._stack.enter_context(self.wire)
        self._stack.enter_context(self.emulator)
        self.wire.receiver = self._tap
        self.start_host()
        self._stack.push_async_callback(self.end_host)
        await self.connected()
        return self

    @property
    def stations_cut(self):
        return [cut.station for cut in self.cuts]

    async def kill_host(self):
        """End it without a last word, as a crash would."""
        with self.deaf_arm():
            await self.end_host()
            await asyncio.sleep(0.001)

    @contextlib.contextmanager
    def deaf_arm(self):
        self.wire.receiver = lambda data: None
        try:
            yield
        finally:
            self.wire.receiver = self._tap

    async def connected(self):
        await until(lambda: self.arm.status.connected)

    def cut(self, cut_id, station):
        return asyncio.ensure_future(self.arm.cut(cut_id, Target(station), self.arm.status.memory))

    async def outcome(self, cut_id, memory=None):
        """Ask until the link holds, as the daemon does."""
        while True:
            await self.connected()
            with contextlib.suppress(LinkError):
                return await self.arm.outcome(cut_id, memory or self.arm.status.memory)

    def at(self, step, action):
        """Act the next time that a cut comes to this step."""

        def on_step(reached):
            if reached is step:
                self.emulator.on_step = lambda step: None
                action()

        self.emulator.on_step = on_step

    async def reach(self, step):
        reached = asyncio.Event()
        self.at(step, reached.set)
        await reached.wait()

    def _tap(self, data):
        self.heard += self._deframer.feed(data)
        self.emulator.receive(data)
