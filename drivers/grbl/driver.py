"""Joins the host's state machine to a serial port and the event loop."""

import asyncio
import contextlib
from collections.abc import Callable

import structlog

from drivers.arm import ArmStatus, CutResult, LinkError, Target
from drivers.grbl import handshake, route
from drivers.grbl.dialogue import Script
from drivers.grbl.host import Host, Runner
from drivers.grbl.options import GrblOptions
from drivers.grbl.session import Job
from drivers.grbl.trouble import Trouble
from drivers.port import ALIVE_SECONDS, Port, keep_connected, now, open_port

log = structlog.get_logger()

_DEFAULTS = GrblOptions()


class GrblArm:
    """An `Arm` that is a gantry under Grbl 1.1, with the blade on the spindle output."""

    def __init__(self, port: str, baudrate: int, options: GrblOptions = _DEFAULTS) -> None:
        self._address = port
        self._baudrate = baudrate
        self._options = options
        self._host = Host(options)
        self._port: Port | None = None
        self._changed: Callable[[], None] = lambda: None
        self._announced = self._host.status
        self._progress = asyncio.Event()

    @property
    def status(self) -> ArmStatus:
        return self._host.status

    async def run(self, changed: Callable[[], None], alive: Callable[[], None]) -> None:
        self._changed = changed
        try:
            await keep_connected(
                self._address,
                self._baudrate,
                serve=lambda port: self._serve(port, alive),
                lost=self._lose,
                alive=alive,
                retry_seconds=self._options.reconnect_seconds,
            )
        finally:
            self._changed = lambda: None

    def refusal(self, target: Target) -> str | None:
        return route.refusal(target, self._options)

    async def cut(self, cut_id: int, target: Target, memory: str) -> CutResult:
        return await self._follow(self._host.cut(cut_id, target, memory))

    async def outcome(self, cut_id: int, memory: str) -> CutResult:
        return await self._follow(self._host.ask(cut_id))

    def stop(self) -> None:
        self._host.stop()
        if self._port:
            # The serving task wakes to the same error, and deals with it.
            with contextlib.suppress(LinkError):
                _transmit(self._host, self._port)
        self._wake()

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

    async def _await_progress(self, error: str) -> None:
        if error:
            raise LinkError(error)
        self._progress.clear()
        await self._progress.wait()

    def _wake(self) -> None:
        if self._port:
            self._port.wake()

    async def _serve(self, port: Port, alive: Callable[[], None]) -> None:
        self._host.opened()
        self._port = port
        try:
            while True:
                alive()
                _transmit(self._host, port)
                self._announce()
                await _listen(self._host, port)
        except LinkError as error:
            self._lose(error)
            raise
        except BaseException:
            with contextlib.suppress(LinkError):
                port.write(self._host.farewell())
            self._host.closed("the controller has let go of the arm")
            self._progress.set()
            raise
        finally:
            self._port = None

    def _lose(self, error: LinkError) -> None:
        self._host.closed(str(error))
        self._announce()

    def _announce(self) -> None:
        self._progress.set()
        while self._host.setbacks:
            log.warning("arm setback", reason=self._host.setbacks.pop(0))
        before, status = self._announced, self.status
        if status == before:
            return
        self._announced = status
        if status.connected and not before.connected:
            log.info("arm connected", arm=status.detail, port=self._address)
        elif not status.connected:
            log.warning("arm not connected", reason=status.detail)
        if status.fault and status.fault != before.fault:
            log.warning("arm holds a fault", reason=status.fault.detail)
        self._changed()


async def probe(port: str, baudrate: int, *, patience_seconds: float = 5.0) -> str:
    """Say which Grbl is on the port, moving and resetting nothing. Raises `LinkError`.

    The patience covers the boot of a board that restarts when its port is opened.
    """
    runner = Runner(_DEFAULTS)
    answers: list[str] = []

    def identify() -> Script[None]:
        try:
            answers.append((yield from handshake.identify(runner.talk, patience_seconds)))
        except Trouble as error:
            raise LinkError(str(error)) from None

    runner.script = identify()
    async with open_port(port, baudrate) as opened:
        _transmit(runner, opened)
        while not answers:
            await _listen(runner, opened)
            _transmit(runner, opened)
    return answers[0]


def _transmit(runner: Runner, port: Port) -> None:
    if output := runner.poll(now()):
        port.write(output)


async def _listen(runner: Runner, port: Port) -> None:
    wait = min(runner.deadline - now(), ALIVE_SECONDS)
    runner.receive(await port.read(max(0.0, wait)))
