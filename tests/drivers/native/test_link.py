"""Unplugging, restarts, noise and clashes: the driver against the emulator, on a real pty."""

import asyncio
import os
from itertools import pairwise

import pytest

from drivers.arm import FaultKind, LinkError, Outcome, Target
from drivers.native import NativeArm, NativeOptions, probe
from drivers.port import PortBusyError, open_port
from hil.arms.base import Step
from hil.wire import Wire
from tests.drivers.native.rig import BOOT_NOISE, MODEM_MANAGER, Rig
from tests.drivers.virtual_time import in_virtual_time, until


@in_virtual_time
async def test_an_unplugged_arm_is_found_again_under_another_name(tmp_path):
    async with Rig(tmp_path) as rig:
        before = rig.wire.link.readlink()
        rig.wire.unplug()
        await asyncio.sleep(0.01)
        assert not rig.arm.status.connected
        await asyncio.sleep(120)
        assert "plug the arm in" in rig.arm.status.detail
        with pytest.raises(LinkError):
            await rig.cut(1, 7)
        rig.wire.plug()
        await rig.connected()
        assert rig.wire.link.readlink() != before
        assert [status.connected for status in rig.statuses] == [True, False, False, True]
        assert (await rig.cut(2, 8)).outcome is Outcome.DONE
        assert rig.stations_cut == [8]


@in_virtual_time
async def test_replugging_leaks_no_descriptor(tmp_path):
    async with Rig(tmp_path) as rig:
        before = len(os.listdir("/dev/fd"))  # noqa: PTH208
        for _ in range(30):
            rig.wire.unplug()
            await asyncio.sleep(2)
            rig.wire.plug()
            await rig.connected()
        assert len(os.listdir("/dev/fd")) <= before  # noqa: PTH208


@pytest.mark.parametrize("step", Step)
@in_virtual_time
async def test_a_cut_survives_an_unplugging_at_any_step(tmp_path, step):
    async with Rig(tmp_path) as rig:
        rig.at(step, rig.wire.unplug)
        with pytest.raises(LinkError, match="cable"):
            await rig.cut(1, 7)
        rig.wire.plug()
        assert (await rig.outcome(1)).outcome is Outcome.DONE
        assert rig.stations_cut == [7]


@pytest.mark.parametrize("keep_memory", [True, False])
@pytest.mark.parametrize(
    ("step", "remembered", "stations"),
    [
        (Step.RECEIVED, Outcome.NOT_STARTED, []),
        (Step.ACCEPTED, Outcome.NOT_STARTED, []),
        (Step.MOVING, Outcome.IN_DOUBT, []),
        (Step.SEVERED, Outcome.IN_DOUBT, [7]),
        (Step.FINISHED, Outcome.DONE, [7]),
    ],
)
@in_virtual_time
async def test_a_restart_at_any_step_is_told_truly(
    tmp_path, step, remembered, stations, keep_memory
):
    async with Rig(tmp_path) as rig:
        memory = rig.arm.status.memory
        rig.emulator.boot_noise = BOOT_NOISE
        rig.at(step, lambda: rig.emulator.reset(keep_memory=keep_memory))
        with pytest.raises(LinkError, match="restarted"):
            await rig.cut(1, 7)
        expected = remembered if keep_memory else Outcome.IN_DOUBT
        assert (await rig.outcome(1, memory)).outcome is expected
        assert (await rig.arm.cut(1, Target(7), memory)).outcome is expected
        await asyncio.sleep(10)
        assert rig.stations_cut == stations


@in_virtual_time
async def test_an_order_meant_for_a_lost_memory_is_not_sent(tmp_path):
    async with Rig(tmp_path) as rig:
        memory = rig.arm.status.memory
        rig.emulator.reset(keep_memory=False)
        await until(lambda: rig.arm.status.memory != memory)
        result = await rig.arm.cut(1, Target(7), memory)
        assert (result.outcome, result.fault.kind) == (Outcome.NOT_STARTED, FaultKind.INTERRUPTED)
        assert not [body for body in rig.heard if body.startswith("CUT")]


@in_virtual_time
async def test_a_restart_whose_greeting_is_lost_is_still_noticed(tmp_path):
    async with Rig(tmp_path) as rig:
        rig.emulator.transmit = lambda data: None
        rig.emulator.reset()
        del rig.emulator.transmit
        with pytest.raises(LinkError, match="restarted"):
            await rig.cut(1, 7)
        assert (await rig.outcome(1)).outcome is Outcome.NOT_STARTED


@pytest.mark.parametrize(("boot_seconds", "openings"), [(20, 0), (45, 1)])
@in_virtual_time
async def test_the_port_stays_open_while_the_arm_boots(
    tmp_path, monkeypatch, boot_seconds, openings
):
    async with Rig(tmp_path) as rig:
        opened = []
        monkeypatch.setattr(
            "drivers.port.open_port", lambda *args: opened.append(args) or open_port(*args)
        )
        rig.emulator.power_off()
        await asyncio.sleep(boot_seconds)
        assert "does not answer" in rig.arm.status.detail
        rig.emulator.boot_noise = BOOT_NOISE
        rig.emulator.reset()
        await until(lambda: rig.arm.status.connected, seconds=1)
        assert len(opened) == openings


@in_virtual_time
async def test_a_modem_probe_is_not_answered_and_disturbs_nothing(tmp_path):
    async with Rig(tmp_path, cut_seconds=10) as rig:
        modem_manager = os.open(rig.wire.link, os.O_WRONLY | os.O_NOCTTY)
        said = []
        rig.emulator.transmit = said.append
        os.write(modem_manager, MODEM_MANAGER + b"CUT 1 1 1\nSTOP\n@CUT")
        await asyncio.sleep(1)
        assert not said
        del rig.emulator.transmit
        cutting = rig.cut(1, 7)
        while not cutting.done():
            os.write(modem_manager, MODEM_MANAGER)
            rig.wire.send(b"OK\r\nERROR\r\n")
            await asyncio.sleep(0.1)
        os.close(modem_manager)
        assert (cutting.result().outcome, cutting.result().fault) == (Outcome.DONE, None)
        assert all(status.connected for status in rig.statuses)


@in_virtual_time
async def test_a_second_driver_names_the_first_and_waits_its_turn(tmp_path):
    async with Rig(tmp_path, cut_seconds=10) as rig:
        cutting = rig.cut(1, 7)
        second = NativeArm(str(rig.wire.link), 115200)
        running = asyncio.create_task(second.run(lambda: None, lambda: None))
        with pytest.raises(PortBusyError):
            await probe(str(rig.wire.link), 115200)
        assert (await cutting).outcome is Outcome.DONE
        assert f"(process {os.getpid()})" in second.status.detail
        await rig.end_host()
        await until(lambda: second.status.connected)
        running.cancel()
        await asyncio.wait([running])


@pytest.mark.parametrize("trouble", ["none", "unplugged", "silent"])
@in_virtual_time
async def test_the_driver_shows_life_however_slow_its_settings(tmp_path, trouble):
    async with Rig(tmp_path, idle_seconds=100, reconnect_seconds=100) as rig:
        {"none": list, "unplugged": rig.wire.unplug, "silent": rig.emulator.power_off}[trouble]()
        await asyncio.sleep(600)
        times = [*rig.signs_of_life, asyncio.get_running_loop().time()]
        assert max(after - before for before, after in pairwise(times)) < 30


@in_virtual_time
async def test_a_probe_names_the_arm_and_its_fault_and_only_says_hello(tmp_path):
    async with Rig(tmp_path) as rig:
        rig.arm.stop()
        await asyncio.sleep(1)
        await rig.kill_host()
        rig.heard.clear()
        told = await probe(str(rig.wire.link), 115200)
        assert told.startswith("gardener-emulator, native protocol 2; the arm was stopped")
        assert [body.split()[0] for body in rig.heard] == ["HELLO"]


@pytest.mark.parametrize("device", ["silent", "loopback", "grbl"])
@in_virtual_time
async def test_a_probe_of_something_else_gives_up_with_the_remedy(tmp_path, device):
    with Wire(tmp_path / "arm") as wire:
        answer = {"silent": lambda data: b"", "loopback": bytes, "grbl": lambda _: b"error:1\r\n"}
        wire.receiver = lambda data: wire.send(answer[device](data))
        with pytest.raises(LinkError, match="check its power, its cable and the baud rate"):
            await probe(str(wire.link), 115200)


@pytest.mark.parametrize(
    "option",
    [
        {"attempts": 0},
        {"attempts": 2.5},
        {"reply_seconds": 0},
        {"cut_seconds": float("inf")},
        {"idle_seconds": float("nan")},
    ],
)
def test_a_senseless_option_is_refused_by_name(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        NativeOptions(**option)
