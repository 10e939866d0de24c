"""Ports on the network, against servers on loopback."""

import asyncio
import contextlib
import ctypes
import socket
import struct
import sys
from types import SimpleNamespace

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st
from serial.rfc2217 import PortManager

from drivers import network_port
from drivers.arm import LinkError
from drivers.port import PortBusyError, check_address, open_port
from drivers.rfc2217 import Telnet, escape
from hil.wire import NetworkWire
from tests.drivers.virtual_time import in_virtual_time, until

EVERY_BYTE = bytes(range(256))
SO_ATTACH_FILTER = 26


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("socket://arm", "write socket://HOST:PORT"),
        ("socket://arm:99999", "bad host or port"),
        ("telnet://arm:23", "write socket://HOST:PORT"),
        ("socket://arm:23/path", "no network port"),
        ("rfc2217://arm:23?speed=9", "unknown option 'speed'"),
        ("socket://me:secret@arm:23", "^a network port takes no user name or password"),
    ],
)
def test_a_bad_address_is_refused_with_the_form(address, words):
    with pytest.raises(ValueError, match=words):
        check_address(address)


@contextlib.contextmanager
def echoing_bridge(device):
    """pyserial's RFC 2217 server, with its port's two lines joined."""
    with NetworkWire() as wire:
        manager = PortManager(device, SimpleNamespace(write=wire.send))
        wire.receiver = lambda data: wire.send(escape(b"".join(manager.filter(data))))
        yield wire.address.replace("socket", "rfc2217")


@in_virtual_time
async def test_rfc2217_sets_the_port_up_and_carries_every_byte():
    device = serial.serial_for_url("loop://", 9600, parity="E")
    with device, echoing_bridge(device) as address:
        async with open_port(f"{address}?ign_set_control", 115200) as port:
            assert (device.baudrate, device.parity) == (115200, "N")
            port.write(EVERY_BYTE)
            echo = b""
            while len(echo) < len(EVERY_BYTE):
                echo += await port.read()
            assert echo == EVERY_BYTE


@given(st.binary(), st.binary(), st.integers(0, 40))
def test_telnets_commands_are_taken_out_however_they_are_divided(before, after, middle):
    stream = escape(before) + b"\xff\xfa\x2c\x65\x00\x00\xff\xff\x00\xff\xf0" + escape(after)
    telnet = Telnet(9600)
    assert telnet.feed(stream[:middle]) + telnet.feed(stream[middle:]) == before + after
    assert telnet.baudrate == 0xFF00


@in_virtual_time
async def test_each_failure_to_open_has_its_remedy():
    async def opening(address):
        async with open_port(address, 115200):
            pass

    with NetworkWire() as wire:
        with pytest.raises(LinkError, match="does not speak RFC 2217; try socket://"):
            await opening(wire.address.replace("socket", "rfc2217"))
        async with open_port(wire.address, 115200) as port:
            with pytest.raises(PortBusyError, match="another gardener"):
                await opening(wire.address)
            await until(lambda: wire.connected)
            wire.send(b"ok")
            assert await port.read() == b"ok"
    with pytest.raises(LinkError, match="Connection refused; check the host"):
        await opening(wire.address)


def fall_silent(connection):
    """Have the kernel drop all that reaches this socket, as if its host had lost power."""
    program = ctypes.create_string_buffer(struct.pack("HBBI", 0x06, 0, 0, 0))
    option = struct.pack("HP", 1, ctypes.addressof(program))
    connection.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER, option)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's socket filters")
def test_a_peer_that_vanishes_is_noticed_whether_or_not_it_is_spoken_to(monkeypatch):
    monkeypatch.setitem(network_port._TCP_OPTIONS, "TCP_USER_TIMEOUT", 100)

    async def lose(last_words):
        with NetworkWire() as wire:
            async with open_port(wire.address, 115200) as port:
                await until(lambda: wire.connected)
                fall_silent(wire.client)
                port.write(last_words)
                with pytest.raises(LinkError, match="timed out; check the network"):
                    await port.read(60)

    async def both():
        await asyncio.gather(lose(b""), lose(b"?"))

    asyncio.run(both())


async def test_a_bridge_that_hangs_up_at_once_is_said_to_need_kickolduser():
    server = await asyncio.start_server(lambda _, writer: writer.close(), "127.0.0.1", 0)
    address = f"socket://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    with pytest.raises(LinkError, match="kickolduser"):
        async with server, open_port(address, 115200) as port:
            await port.read(60)
