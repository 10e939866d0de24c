"""Joins the host's state machine to a serial port and the event loop."""

import asyncio
import secrets

from drivers.arm import (
    MAX_CUT_ID,
    ArmStatus,
    CutResult,
    Fault,
    FaultKind,
    LinkError,
    Outcome,
    Point,
    Target,
)
from drivers.native.frames import MAX_NUMBER
from drivers.native.host import SILENT, Host
from drivers.native.inquiry import Inquiry
from drivers.native.options import NativeOptions
from drivers.native.visiting import Visiting
from drivers.port import ALIVE_SECONDS, Port, now, open_port
from drivers.serial_arm import SerialArm, transmit

_DEFAULTS = NativeOptions()
_CANNOT_MOVE = "a native arm can only visit a station, and needs protocol 2 for that"


def new_nonce() -> str:
    return secrets.token_hex(4).upper()


class NativeArm(SerialArm[Host]):
    """An `Arm` that speaks the native protocol."""

    def __init__(self, port: str, baudrate: int, options: NativeOptions = _DEFAULTS) -> None:
        super().__init__(port, baudrate, Host(options, new_nonce), options.reconnect_seconds)
        self._one_inquiry = asyncio.Lock()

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

    async def move(self, goal: Target | Point) -> CutResult:
        if not (isinstance(goal, Target) and self.status.visits):
            return CutResult(Outcome.NOT_STARTED, Fault(FaultKind.UNREACHABLE, _CANNOT_MOVE))
        async with self._one_inquiry:
            return await self._follow(self._host.visit(goal.station))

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

    async def _follow(self, inquiry: Inquiry | Visiting) -> CutResult:
        try:
            self._send_now()
            while inquiry.result is None:
                await self._await_progress(inquiry.error)
            return inquiry.result
        finally:
            self._host.abandon(inquiry, now())

    def _opened(self) -> None:
        self._host.opened(now())

    async def _listen(self, port: Port) -> None:
        await _listen(self._host, port)


async def probe(port: str, baudrate: int, *, patience_seconds: float = 5.0) -> str:
    """Say who the arm is, and any fault that it holds."""
    status = await shake_hands(port, baudrate, patience_seconds=patience_seconds)
    return f"{status.detail}; {status.fault.detail}" if status.fault else status.detail


async def shake_hands(port: str, baudrate: int, *, patience_seconds: float = 5.0) -> ArmStatus:
    """Connect and let go, moving nothing. Raises `LinkError`.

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
            transmit(host, opened)
            await _listen(host, opened)
    return host.status


async def _listen(host: Host, port: Port) -> None:
    data = await port.read(max(0.0, min(host.deadline - now(), ALIVE_SECONDS)))
    host.receive(data, now())


def _check_id(cut_id: int) -> None:
    if not 1 <= cut_id <= MAX_CUT_ID:
        raise ValueError(f"cut id {cut_id} is not from 1 to {MAX_CUT_ID}")
