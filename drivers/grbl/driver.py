"""Joins the host's state machine to a serial port and the event loop."""

import contextlib

import structlog

from drivers.arm import ArmStatus, CutResult, LinkError, Point, Target
from drivers.endpoint import is_remote
from drivers.grbl import handshake, route
from drivers.grbl.dialogue import RESET, Script
from drivers.grbl.host import Host, Runner
from drivers.grbl.options import GrblOptions
from drivers.grbl.session import Job
from drivers.grbl.trouble import STARTING, Trouble
from drivers.port import ALIVE_SECONDS, Port, now, open_port
from drivers.serial_arm import SerialArm, transmit

log = structlog.get_logger()

_DEFAULTS = GrblOptions()
_STARTING_SECONDS = 60.0
"""How long a board may go on printing that it starts, as FluidNC does while it seeks Wi-Fi."""


class GrblArm(SerialArm[Host]):
    """An `Arm` that is a gantry under Grbl, grblHAL or FluidNC, with the blade as its spindle."""

    def __init__(self, port: str, baudrate: int, options: GrblOptions = _DEFAULTS) -> None:
        host = Host(options, remote=is_remote(port))
        super().__init__(port, baudrate, host, options.reconnect_seconds)
        self._options = options

    def refusal(self, target: Target) -> str | None:
        return route.refusal(target, self._options)

    async def cut(self, cut_id: int, target: Target, memory: str) -> CutResult:
        return await self._follow(self._host.cut(cut_id, target, memory))

    async def move(self, goal: Target | Point) -> CutResult:
        return await self._follow(self._host.move(goal))

    async def outcome(self, cut_id: int, memory: str) -> CutResult:
        return await self._follow(self._host.ask(cut_id))

    def stop(self) -> None:
        self._host.stop()
        self._send_now()

    async def reset(self) -> None:
        resetting = self._host.reset()
        self._wake()
        while not resetting.done:
            await self._await_progress(resetting.error)

    async def _follow(self, job: Job) -> CutResult:
        self._wake()
        while job.result is None:
            await self._await_progress(job.error)
        return job.result

    def _wake(self) -> None:
        if self._port:
            self._port.wake()

    def _opened(self) -> None:
        self._host.opened()

    async def _listen(self, port: Port) -> None:
        await _listen(self._host, port)

    def _announce(self) -> None:
        while self._host.setbacks:
            log.warning("arm setback", reason=self._host.setbacks.pop(0))
        super()._announce()


async def shake_hands(port: str, baudrate: int, options: GrblOptions = _DEFAULTS) -> ArmStatus:
    """Connect exactly as `GrblArm` does, which starts no move, and let go. Raises `LinkError`."""
    host = Host(options, remote=is_remote(port))
    untried = host.status
    async with open_port(port, baudrate) as opened:
        host.opened()
        give_up = now() + _STARTING_SECONDS
        try:
            transmit(host, opened)
            while (status := host.status).detail in (untried.detail, STARTING) and now() < give_up:
                await _listen(host, opened)
                transmit(host, opened)
        finally:
            # Left set, the canary would hide from the daemon that the board has restarted.
            with contextlib.suppress(LinkError):
                opened.write(RESET)
    if not status.connected:
        raise LinkError(status.detail)
    return status


async def probe(
    port: str, baudrate: int, *, patience_seconds: float = 5.0, require_homing: bool = False
) -> str:
    """Say which Grbl is on the port, moving and resetting nothing. Raises `LinkError`.

    The patience covers the boot of a board that restarts when its port is opened.
    """
    runner = Runner(GrblOptions(require_homing=require_homing), remote=is_remote(port))
    answers: list[str] = []

    def identify() -> Script[None]:
        try:
            answers.append((yield from handshake.identify(runner.talk, patience_seconds)))
        except Trouble as error:
            raise LinkError(str(error)) from None

    runner.script = identify()
    async with open_port(port, baudrate) as opened:
        transmit(runner, opened)
        while not answers:
            await _listen(runner, opened)
            transmit(runner, opened)
    return answers[0]


async def _listen(runner: Runner, port: Port) -> None:
    wait = min(runner.deadline - now(), ALIVE_SECONDS)
    runner.receive(await port.read(max(0.0, wait)))
