"""The host's end of a rig, whichever the driver."""

import asyncio
import contextlib

from hil.wire import NetworkWire


class HostRig:
    """Runs the driver that `new_arm` builds, and notes what it tells the daemon."""

    def __init__(self, new_arm):
        self.statuses, self.signs_of_life = [], []
        self._new_arm = new_arm
        self._stack = contextlib.AsyncExitStack()

    async def __aexit__(self, *exception):
        await self._stack.aclose()

    @property
    def port(self):
        return self.wire.address if isinstance(self.wire, NetworkWire) else str(self.wire.link)

    def start_host(self):
        arm = self.arm = self._new_arm()
        clock = asyncio.get_running_loop().time
        self._running = asyncio.create_task(
            arm.run(
                changed=lambda: self.statuses.append(arm.status),
                alive=lambda: self.signs_of_life.append(clock()),
            )
        )

    async def end_host(self):
        self._running.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await self._running
