import asyncio
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from drivers.arm import LinkError
from drivers.port import PortBusyError, find_device, open_port
from hil.wire import Wire
from tests.drivers.virtual_time import in_virtual_time

HOLDER = "import serial, sys; s = serial.Serial(sys.argv[1], exclusive=True); print(); input()"


@in_virtual_time
async def test_every_byte_passes_unchanged(tmp_path):
    with Wire(tmp_path / "arm") as wire:
        wire.receiver = wire.send
        async with open_port(str(wire.link), 115200) as port:
            assert await port.read(1) == b""
            port.write(bytes(range(256)))
            assert await port.read(1) == bytes(range(256))


@in_virtual_time
async def test_bytes_from_before_the_opening_are_not_read(tmp_path):
    with Wire(tmp_path / "arm") as wire:
        wire.send(b"yesterday's answer")
        async with open_port(str(wire.link), 115200) as port:
            assert await port.read(1) == b""


@pytest.mark.parametrize("first", ["read", "write"])
@in_virtual_time
async def test_a_pulled_plug_is_one_kind_of_error(tmp_path, first):
    with Wire(tmp_path / "arm") as wire:
        async with open_port(str(wire.link), 115200) as port:
            wire.unplug()
            for call in (first, "read", "write"):
                with pytest.raises(LinkError, match="check the arm's cable"):
                    await port.read(1) if call == "read" else port.write(b"x")


@in_virtual_time
async def test_a_port_that_takes_no_bytes_fails_rather_than_hangs_or_queues(tmp_path):
    with Wire(tmp_path / "arm") as wire:
        async with open_port(str(wire.link), 115200) as port:
            with pytest.raises(LinkError, match="takes no more bytes"):
                for _ in range(10_000):
                    port.write(b"x" * 1000)


@in_virtual_time
async def test_unread_bytes_are_bounded_and_the_newest_kept(tmp_path):
    with Wire(tmp_path / "arm") as wire:
        async with open_port(str(wire.link), 115200) as port:
            for piece in [b"x" * 1000] * 200 + [b"last"]:
                wire.send(piece)
                await asyncio.sleep(0.01)
            data = await port.read()
            assert len(data) == 65536
            assert data.endswith(b"last")


async def test_a_clash_names_the_other_process_and_ends_with_it(tmp_path):
    with Wire(tmp_path / "arm") as wire:
        command = [sys.executable, "-c", HOLDER, wire.link]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            holder.stdout.readline()
            with pytest.raises(PortBusyError, match=rf"in use by python.* {holder.pid}\); stop"):
                async with open_port(str(wire.link), 115200):
                    pass
            holder.kill()
        async with open_port(str(wire.link), 115200) as port:
            wire.send(b"ours")
            assert await port.read(60) == b"ours"


async def test_an_opening_that_is_cancelled_frees_the_port(tmp_path):
    with Wire(tmp_path / "arm") as wire:
        opening = asyncio.create_task(open_port(str(wire.link), 115200).__aenter__())
        await asyncio.sleep(0)
        opening.cancel()
        await asyncio.wait([opening])
        assert opening.cancelled()
        async with open_port(str(wire.link), 115200):
            pass


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("absent", "is not there; plug the arm in"),
        ("notes.txt", "not a working serial port"),
        (".", "check the port's name"),
    ],
)
async def test_what_is_no_port_is_explained_and_left_alone(tmp_path, name, remedy):
    (tmp_path / "notes.txt").write_text("keep")
    with pytest.raises(LinkError, match=remedy):
        async with open_port(str(tmp_path / name), 115200):
            pass
    assert (tmp_path / "notes.txt").read_text() == "keep"


@pytest.mark.parametrize("baudrate", [-1, 10**30])
async def test_an_impossible_baud_rate_is_explained(tmp_path, baudrate):
    with Wire(tmp_path / "arm") as wire, pytest.raises(LinkError, match="correct the baud rate"):
        async with open_port(str(wire.link), baudrate):
            pass


async def test_a_forbidden_port_names_the_group(tmp_path, monkeypatch):
    def refuse(*args):
        raise PermissionError(13, "Permission denied")

    # Root may open anything, so the refusal is staged.
    with monkeypatch.context() as staged, pytest.raises(LinkError, match="dialout"):
        staged.setattr(os, "open", refuse)
        async with open_port(str(tmp_path / "arm"), 115200):
            pass


def test_a_usb_id_follows_the_adapter_and_never_guesses(monkeypatch):
    def plug(*adapters):
        fields = ("device", "vid", "pid", "serial_number")
        listed = [SimpleNamespace(**dict(zip(fields, each, strict=True))) for each in adapters]
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: listed)

    plug(("ttyS0", None, None, None), ("ttyUSB0", 0x1A86, 0x7523, "A"))
    assert find_device("usb:1A86:7523") == "ttyUSB0"
    plug(("ttyUSB0", 0x1A86, 0x7523, "B"), ("ttyUSB1", 0x1A86, 0x7523, "A"))
    assert find_device("usb:1a86:7523:A") == "ttyUSB1"
    for address, remedy in [
        ("usb:1a86:7523", "ttyUSB0 and ttyUSB1; add the serial number"),
        ("usb:0403:6001", "no adapter matches"),
        ("usb:1a86", "four hex digits"),
        ("", "name the port"),
    ]:
        with pytest.raises(LinkError, match=remedy):
            find_device(address)
