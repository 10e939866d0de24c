"""Joins the host's state machine to a serial port and the event loop."""

import asyncio
import contextlib
import secrets
from collections.abc import Callable

import structlog

from drivers.arm import (
    MAX_CUT_ID,
    ArmStatus,
    CutResult,
    Fault,
    FaultKind,
    LinkError,
    Outcome,
    Target,
)
from drivers.native.frames import MAX_NUMBER
from drivers.native.host import SILENT, Host
from drivers.native.inquiry import Inquiry
from drivers.native.options import NativeOptions
from drivers.port import ALIVE_SECONDS, Port, keep_connected, now, open_port

log = structlog.get_logger()

_DEFAULTS = NativeOptions()


def new_nonce() -> str:
    return secrets.token_hex(4).upper()


class NativeArm:
    """An `Arm` that speaks the native protocol."""

    def __init__(self, port: str, baudrate: int, options: NativeOptions = _DEFAULTS) -> None:
        self._address = port
        self._baudrate = baudrate
        self._options = options
        self._host = Host(options, new_nonce)
        self._port: Port | None = None
        self._changed: Callable[[], None] = lambda: None
        self._announced = self._host.status
        self._progress = asyncio.Event()
        self._one_inquiry = asyncio.Lock()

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
        if 0 <= target.station <= MAX_NUMBER:
            return None
        return f"the arm has no station {target.station}; give one from 0 to {MAX_NUMBER}"

    async def cut(self, cut_id: int, target: Target, memory: str) -> CutResult:
        _check_id(cut_id)
        if refusal := self.refusal(target):
            return CutResult(Outcome.NOT_STARTED, Fault(FaultKind.UNREACHABLE, refusal))
        async with self._one_inquiry:
            return await self._follow(self._host.cut(cut_id, target.station, memory))

    async def outcome(self, cut_id: int, memory: str) -> CutResult:
        _check_id(cut_id)
        async with self._one_inquiry:
            return await self._follow(self._host.ask(cut_id, memory))

    def stop(self) -> None:
        self._host.stop()
        self._send_now()

    async def reset(self) -> None:
        resetting = self._host.reset()
        self._send_now()
        while not resetting.done:
            await self._await_progress(resetting.error)

    async def _follow(self, inquiry: Inquiry) -> CutResult:
        try:
            self._send_now()
            while inquiry.result is None:
                await self._await_progress(inquiry.error)
            return inquiry.result
        finally:
            self._host.abandon(inquiry, now())

    async def _await_progress(self, error: str) -> None:
        if error:
            raise LinkError(error)
        self._progress.clear()
        await self._progress.wait()

    def _send_now(self) -> None:
        if self._port:
            # The serving task wakes to the same error, and deals with it.
            with contextlib.suppress(LinkError):
                _transmit(self._host, self._port)
            self._port.wake()

    async def _serve(self, port: Port, alive: Callable[[], None]) -> None:
        self._host.opened(now())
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
        before, status = self._announced, self.status
        if status == before:
            return
        self._announced = status
        if status.connected and not before.connected:
            log.info("arm connected", arm=status.detail, port=self._address)
        elif not status.connected:
            log.warning("arm not connected", reason=status.detail)
        if status.fault and status.fault != before.fault:
            log.warning("arm holds a fault", kind=status.fault.kind.value)
        self._changed()


async def probe(port: str, baudrate: int, *, patience_seconds: float = 5.0) -> str:
    """Shake hands and say who the arm is, moving nothing. Raises `LinkError`.

    The patience covers the boot of a board that resets when its port is opened.
    """
    host = Host(NativeOptions(attempts=1000), new_nonce)
    host.closed(SILENT)
    async with open_port(port, baudrate) as opened:
        host.opened(now())
        give_up = now() + patience_seconds
        while not host.status.connected:
            if now() > give_up:
                raise LinkError(host.status.detail)
            _transmit(host, opened)
            await _listen(host, opened)
    status = host.status
    return f"{status.detail}; {status.fault.detail}" if status.fault else status.detail


def _transmit(host: Host, port: Port) -> None:
    if output := host.poll(now()):
        port.write(output)


async def _listen(host: Host, port: Port) -> None:
    data = await port.read(max(0.0, min(host.deadline - now(), ALIVE_SECONDS)))
    host.receive(data, now())


def _check_id(cut_id: int) -> None:
    if not 1 <= cut_id <= MAX_CUT_ID:
        raise ValueError(f"cut id {cut_id} is not from 1 to {MAX_CUT_ID}")
