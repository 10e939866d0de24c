"""What is injected into the daemon's process: a clock that the harness steps, and a tap on the arm.

The two sides exchange lines of JSON over a socket.
"""

import asyncio
import gc
import json
import os
import signal
import socket
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from drivers.arm import Arm, ArmStatus, CutResult, MovingArm, Outcome, Target
from drivers.grbl.options import GrblOptions
from gardener.payload import Payload
from gardener.timing.clock import Reading


class Timing:
    """The Grbl driver's timeouts, which run in real time.

    While a trouble makes Grbl miss answers they are cut short, or a soak would take hours. At
    other times they are long, or a busy computer would put cuts in doubt.
    """

    def __init__(self, options: GrblOptions) -> None:
        self._options = options
        self._usual = {name: getattr(options, name) for name in ("reply_seconds", "homing_seconds")}

    def hurry(self, seconds: float | None) -> None:
        for name, usual in self._usual.items():
            object.__setattr__(self._options, name, seconds or usual)


class Tether:
    """The daemon's end of the socket."""

    def __init__(self, channel: socket.socket, first: Payload, timing: Timing) -> None:
        self._channel = channel
        self._timing = timing
        timing.hurry(first["hurry"])
        self._unread = b""
        self.order = first
        """The harness's latest word on the time, and on the steps that it wants to hear of."""
        self.ticked = asyncio.Event()
        self.go_on = asyncio.Event()
        self.sabotaged = asyncio.Event()
        asyncio.get_running_loop().add_reader(channel, self._read)

    def tell(self, **message: Any) -> None:
        try:
            self._channel.sendall(json.dumps(message).encode() + b"\n")
        except OSError:
            self._orphaned()

    def _read(self) -> None:
        try:
            data = self._channel.recv(65536)
        except OSError:
            data = b""
        if not data:
            self._orphaned()
        *lines, self._unread = (self._unread + data).split(b"\n")
        for message in map(json.loads, lines):
            if "hurry" in message:
                self._timing.hurry(message["hurry"])
            elif "crash" in message:
                self.sabotaged.set()
            else:
                self.go_on.set()
            if "tick" in message:
                self.order = message
                self.ticked.set()

    def _orphaned(self) -> None:
        """The harness is gone. End as a service does, so that a real blade is halted."""
        if asyncio.get_running_loop().remove_reader(self._channel):
            os.kill(os.getpid(), signal.SIGTERM)


class SteppedClock:
    """Stands still between the harness's ticks, and reports when the controller has settled."""

    def __init__(self, tether: Tether, arm: "TappedArm") -> None:
        self._tether = tether
        self._arm = arm
        self._woken_for: object = None

    def read(self) -> Reading:
        return Reading(*self._tether.order["reading"])

    async def sleep(self, seconds: float) -> None:
        # Only a round of work that began after the latest news can have taken it in.
        if self._woken_for == self._news():
            self._tether.ticked.clear()
            self._report_rest()
            await self._tether.ticked.wait()
        self._woken_for = self._news()

    def _news(self) -> object:
        return self._tether.order["tick"], self._arm.links, self._arm.status.connected

    def _report_rest(self) -> None:
        tether = self._tether
        tether.tell(
            settled=tether.order["tick"],
            links=self._arm.links,
            connected=self._arm.status.connected,
            detail=self._arm.status.detail,
            memory=_memory() if tether.order["weigh"] else None,
        )


def _memory() -> tuple[int, int]:
    # Python's attribute cache keeps up to 4,096 names alive, and fills like a slow leak.
    sys._clear_type_cache()
    gc.collect()
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE"), sys.getallocatedblocks()


class TappedArm:
    """The real driver, with a pause before a cut is sent and before its outcome is recorded."""

    def __init__(self, arm: Arm, tether: Tether) -> None:
        self._arm = arm
        self._tether = tether
        self.refusal = arm.refusal
        self.stop = arm.stop
        self.reset = arm.reset
        assert isinstance(arm, MovingArm)
        self.move = arm.move
        self.links = 0
        """How often the link has come up."""

    @property
    def status(self) -> ArmStatus:
        return self._arm.status

    async def run(self, changed: Callable[[], None], alive: Callable[[], None]) -> None:
        was_connected = False

        def count_links() -> None:
            nonlocal was_connected
            self.links += self.status.connected and not was_connected
            was_connected = self.status.connected
            changed()

        running = asyncio.create_task(self._arm.run(count_links, alive))
        sabotage = asyncio.create_task(self._tether.sabotaged.wait())
        try:
            await asyncio.wait([running, sabotage], return_when=asyncio.FIRST_COMPLETED)
            if running.done():
                return running.result()
            raise RuntimeError("the scenario crashed this part")
        finally:
            running.cancel()
            sabotage.cancel()
            await asyncio.wait([running])

    async def cut(self, cut_id: int, target: Target, memory: str) -> CutResult:
        self._tether.tell(ordered=cut_id, station=target.station)
        await self._reach("decided")
        result = self._report(cut_id, await self._arm.cut(cut_id, target, memory))
        await self._reach("answered")
        return result

    async def outcome(self, cut_id: int, memory: str) -> CutResult:
        return self._report(cut_id, await self._arm.outcome(cut_id, memory))

    def _report(self, cut_id: int, result: CutResult) -> CutResult:
        if result.outcome is Outcome.DONE:
            self._tether.tell(done=cut_id)
        return result

    async def _reach(self, step: str) -> None:
        if step in self._tether.order["steps"]:
            self._tether.go_on.clear()
            self._tether.tell(step=step)
            await self._tether.go_on.wait()
