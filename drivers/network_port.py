"""A serial port at the far end of a TCP connection, which fails as a cable does.

TCP would hide a dead peer for a quarter of an hour, and deliver old orders when it came back.
"""

import asyncio
import contextlib
import errno
import os
import socket
import struct
import sys
from collections.abc import AsyncIterator
from typing import Any

from drivers.arm import LinkError
from drivers.endpoint import Endpoint, parse_endpoint
from drivers.port import Port, PortBusyError
from drivers.rfc2217 import Telnet, escape

DEAD_SECONDS = 2
"""How long the peer may leave a byte or a probe unacknowledged. Wi-Fi's hiccups are shorter."""
_CONNECT_SECONDS = 5.0
_TCP_OPTIONS = {
    "TCP_NODELAY": 1,
    "TCP_KEEPIDLE": 1,
    "TCP_KEEPINTVL": 1,
    "TCP_KEEPCNT": DEAD_SECONDS,
    "TCP_USER_TIMEOUT": 1000 * DEAD_SECONDS,
}
_AT_ONCE_SECONDS = 1.0
_TAKEN = (
    " at once, as a bridge does that still holds an older one (for ser2net, set kickolduser: true)"
)
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


class NetworkPort(Port):
    _remedy = "check the network, and the power of the arm or its bridge"

    def __init__(self, address: str, connection: socket.socket, telnet: Telnet | None) -> None:
        self._prepare(address)
        self._socket = connection
        self._telnet = telnet
        self._opened_at = self._loop.time()
        self._loop.add_reader(connection, self._receive)

    async def negotiate(self, baudrate: int) -> None:
        """Wait until an RFC 2217 server has set its port up."""
        if (telnet := self._telnet) is None:
            return
        self._put(telnet.answers())
        give_up = self._loop.time() + _CONNECT_SECONDS
        while telnet.baudrate is None:
            if telnet.refused or self._loop.time() >= give_up:
                raise LinkError(f"{self.address} does not speak RFC 2217; try socket:// instead")
            await self.read(give_up - self._loop.time())
        # A server may answer with the rate that its divider really gives.
        if abs(telnet.baudrate - baudrate) > 0.03 * baudrate:
            raise LinkError(
                f"{self.address} stays at {telnet.baudrate} baud and not {baudrate}; "
                "correct the baud rate, here or in the bridge"
            )

    def _send(self, data: bytes) -> None:
        self._put(escape(data) if self._telnet else data)

    def _put(self, data: bytes) -> None:
        try:
            if data and self._socket.send(data) < len(data):
                raise BlockingIOError
        except BlockingIOError:
            self._fail("it takes no more bytes")
        except OSError as error:
            self._fail(error)

    def _receive(self) -> None:
        try:
            data = self._socket.recv(4096)
        except BlockingIOError:
            return
        except ConnectionResetError:
            data = b""
        except OSError as error:
            self._fail(error)
            return
        if not data:
            at_once = self._loop.time() - self._opened_at < _AT_ONCE_SECONDS
            self._fail("the other end closed the connection" + _TAKEN * at_once)
        elif self._telnet:
            self.data_received(self._telnet.feed(data))
            self._put(self._telnet.answers())
        else:
            self.data_received(data)

    def _fail(self, cause: OSError | str) -> None:
        self._loop.remove_reader(self._socket)
        # Whatever is still unsent must never arrive.
        with contextlib.suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
        super()._fail(cause)

    async def _release(self) -> None:
        self._loop.remove_reader(self._socket)
        # Closing with bytes unread resets the connection, and the peer may lose our last words.
        with contextlib.suppress(OSError):
            self._socket.recv(1 << 20)


@contextlib.asynccontextmanager
async def open_network_port(address: str, baudrate: int) -> AsyncIterator[Port]:
    try:
        endpoint = parse_endpoint(address)
    except ValueError as error:
        raise LinkError(str(error)) from None
    if endpoint.telnet and not 0 < baudrate < 2**32:
        raise LinkError(f"{address} cannot run at {baudrate} baud; correct the baud rate")
    with contextlib.ExitStack() as held:
        connection = await _connect(address, endpoint, held)
        port = NetworkPort(address, connection, Telnet(baudrate) if endpoint.telnet else None)
        try:
            await port.negotiate(baudrate)
            yield port
        finally:
            await port._close()


async def _connect(address: str, endpoint: Endpoint, held: contextlib.ExitStack) -> socket.socket:
    loop = asyncio.get_running_loop()
    try:
        async with asyncio.timeout(2 * _CONNECT_SECONDS):
            peers = await loop.getaddrinfo(endpoint.host, endpoint.port, type=socket.SOCK_STREAM)
    except OSError:
        raise LinkError(
            f"cannot find the host of {address}; check its name and the network"
        ) from None
    families = {peer: family for family, _, _, _, peer in peers}
    # Before connecting, since some bridges drop their old client for a new one.
    for peer in families:
        _claim(address, peer, held)
    reason = ""
    for peer, family in families.items():
        with contextlib.ExitStack() as attempt:
            try:
                connection = attempt.enter_context(socket.socket(family, socket.SOCK_STREAM))
                connection.setblocking(False)
                async with asyncio.timeout(_CONNECT_SECONDS / len(families)):
                    await loop.sock_connect(connection, peer)
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
                for name, value in _TCP_OPTIONS.items():
                    if hasattr(socket, name):
                        connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
            except OSError as error:
                reason = os.strerror(error.errno or errno.ETIMEDOUT)
                continue
            held.enter_context(attempt.pop_all())
            return connection
    raise LinkError(
        f"cannot connect to {address}: {reason}; check the host, the port's number, "
        "and the power of the arm or its bridge"
    )


def _claim(address: str, peer: tuple[Any, ...], held: contextlib.ExitStack) -> None:
    """FluidNC obeys any number of clients, so keep this computer's other gardeners out.

    The lock is a name in Linux's abstract socket space, which is freed when its holder dies.
    """
    if sys.platform == "linux":
        try:
            lock = held.enter_context(socket.socket(socket.AF_UNIX))
            lock.bind(f"\0gardener arm {peer[0]} {peer[1]}")
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                raise PortBusyError(
                    f"{address} is in use by another gardener; stop that program first"
                ) from None
