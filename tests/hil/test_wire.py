import asyncio

import pytest

from gardener.errors import InputError
from hil.wire import Lane, Wire, WireFaults
from tests.drivers.virtual_time import in_virtual_time

BURSTS = [b"burst %03d;" % number for number in range(200)]
SENT = b"".join(BURSTS)


async def carried(faults, seed="a"):
    pieces = []
    lane = Lane(pieces.append, seed)
    lane.faults = faults
    for burst in BURSTS:
        lane.carry(burst)
        await asyncio.sleep(0.01)
    await asyncio.sleep(10)
    return pieces


@in_virtual_time
async def test_each_fault_does_what_it_says():
    assert await carried(WireFaults()) == BURSTS
    assert await carried(WireFaults(repeat=1)) == [burst * 2 for burst in BURSTS]
    assert all(len(piece) < len(BURSTS[0]) for piece in await carried(WireFaults(drop=1)))
    for sent, got in zip(BURSTS, await carried(WireFaults(corrupt=1)), strict=True):
        assert (int.from_bytes(sent) ^ int.from_bytes(got)).bit_count() == 1


@in_virtual_time
async def test_split_and_delayed_bytes_keep_their_order():
    pieces = await carried(WireFaults(split=1, delay=0.5, delay_seconds=2))
    assert (len(pieces), b"".join(pieces)) == (2 * len(BURSTS), SENT)


@in_virtual_time
async def test_a_seed_repeats_its_faults():
    faults = WireFaults(0.2, 0.2, 0.2, 0.2, 0.2)
    assert await carried(faults, "a") == await carried(faults, "a") != await carried(faults, "b")


@in_virtual_time
async def test_unplugging_removes_the_link_and_loses_what_was_under_way(tmp_path):
    received = []
    with Wire(tmp_path / "arm") as wire:
        wire.receiver = received.append
        wire.set_faults(WireFaults(delay=1))
        wire.to_arm.carry(b"late")
        wire.unplug()
        assert not list(tmp_path.iterdir())
        wire.plug()
        await asyncio.sleep(1)
    assert not received


@in_virtual_time
async def test_a_wire_takes_over_an_old_wires_link_and_keeps_it(tmp_path):
    old = Wire(tmp_path / "arm")
    old.plug()
    with Wire(tmp_path / "arm") as new:
        old.unplug()
        assert new.link.is_char_device()


@pytest.mark.parametrize("name", ["notes.txt", "shortcut", ".", "absent/arm"])
@in_virtual_time
async def test_a_link_never_replaces_anything_else(tmp_path, name):
    (tmp_path / "notes.txt").write_text("keep")
    (tmp_path / "shortcut").symlink_to("notes.txt")
    with pytest.raises(InputError, match="choose another path"):
        Wire(tmp_path / name).plug()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["keep", "keep"]
