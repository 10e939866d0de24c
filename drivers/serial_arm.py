"""What every driver does alike: keep the port open, and run a protocol's state machine on it."""

import asyncio
import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

import structlog

from drivers.arm import ArmStatus, LinkError
from drivers.port import Port, keep_connected, now

log = structlog.get_logger()


class Sender(Protocol):
    def poll(self, now: float, /) -> bytes:
        """The bytes to send."""


class Machine(Sender, Protocol):
    """The host's side of a protocol, with no I/O."""

    @property
    def status(self) -> ArmStatus: ...

    def farewell(self) -> bytes:
        """The bytes that leave the arm safe, as the host lets go of it."""

    def closed(self, reason: str, /) -> None: ...


M = TypeVar("M", bound=Machine)


def transmit(sender: Sender, port: Port) -> None:
    if output := sender.poll(now()):
        port.write(output)


class SerialArm(ABC, Generic[M]):
    def __init__(self, port: str, baudrate: int, host: M, reconnect_seconds: float) -> None:
        self._address = port
        self._baudrate = baudrate
        self._host = host
        self._reconnect_seconds = reconnect_seconds
        self._port: Port | None = None
        self._changed: Callable[[], None] = lambda: None
        self._announced = host.status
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
                retry_seconds=self._reconnect_seconds,
            )
        finally:
            self._changed = lambda: None

    @abstractmethod
    def _opened(self) -> None:
        """Tell the host that the port is open."""

    @abstractmethod
    async def _listen(self, port: Port) -> None:
        """Give the host what arrives, up to its next deadline."""

    async def _await_progress(self, error: str) -> None:
        if error:
            raise LinkError(error)
        self._progress.clear()
        await self._progress.wait()

    def _send_now(self) -> None:
        if self._port:
            # The serving task wakes to the same error, and deals with it.
            with contextlib.suppress(LinkError):
                transmit(self._host, self._port)
            self._port.wake()

    async def _serve(self, port: Port, alive: Callable[[], None]) -> None:
        self._opened()
        self._port = port
        try:
            while True:
                alive()
                transmit(self._host, port)
                self._announce()
                await self._listen(port)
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
        if (fault := status.fault) and fault != before.fault:
            log.warning("arm holds a fault", kind=fault.kind.value, reason=fault.detail)
        self._changed()
