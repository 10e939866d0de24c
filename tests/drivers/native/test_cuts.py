"""Cuts, stops and faults: the driver against the emulator, on a real pty."""

import asyncio
from decimal import Decimal

import pytest

from drivers.arm import MAX_CUT_ID, CutResult, FaultKind, LinkError, Outcome, Target
from hil.arms.base import Step
from hil.wire import CLEAN, WireFaults
from tests.drivers.native.rig import Rig
from tests.drivers.virtual_time import in_virtual_time, until

DEAD = WireFaults(corrupt=1)


def gist(result):
    return result.outcome, result.fault and result.fault.kind


@in_virtual_time
async def test_a_cut_is_made_once_and_measured(tmp_path):
    async with Rig(tmp_path) as rig:
        rig.emulator.measure = {7: Decimal("182.5")}.get
        done = CutResult(Outcome.DONE, height=Decimal("182.5"))
        assert await rig.cut(41, 7) == done
        assert await rig.cut(41, 7) == done
        assert await rig.outcome(41) == done
        assert await rig.cut(MAX_CUT_ID, 3) == CutResult(Outcome.DONE)
        assert rig.stations_cut == [7, 3]
        assert rig.arm.status.last_cut_id == MAX_CUT_ID


@in_virtual_time
async def test_an_id_that_was_asked_about_or_passed_never_runs(tmp_path):
    async with Rig(tmp_path) as rig:
        assert (await rig.outcome(5)).outcome is Outcome.NOT_STARTED
        assert (await rig.cut(5, 1)).outcome is Outcome.NOT_STARTED
        assert (await rig.cut(4, 1)).outcome is Outcome.IN_DOUBT
        assert not rig.cuts


@in_virtual_time
async def test_an_id_used_at_another_station_is_not_reported_as_done(tmp_path):
    async with Rig(tmp_path) as rig:
        await rig.cut(1, 7)
        result = await rig.cut(1, 8)
        assert gist(result) == (Outcome.IN_DOUBT, FaultKind.MECHANICAL)
        assert "station 7 when sent to 8" in result.fault.detail
        assert rig.stations_cut == [7]


@in_virtual_time
async def test_numbers_that_do_not_fit_are_never_sent(tmp_path):
    async with Rig(tmp_path) as rig:
        for station in (-1, 2**32):
            assert str(station) in rig.arm.refusal(Target(station))
            assert gist(await rig.cut(1, station)) == (Outcome.NOT_STARTED, FaultKind.UNREACHABLE)
        for cut_id in (0, MAX_CUT_ID + 1):
            with pytest.raises(ValueError, match="cut id"):
                await rig.cut(cut_id, 1)
        assert [body for body in rig.heard if not body.startswith("HELLO")] == []


@pytest.mark.parametrize("deadman_seconds", [2, 0.1])
@in_virtual_time
async def test_heartbeats_carry_a_long_cut(tmp_path, deadman_seconds):
    rig = Rig(tmp_path, cut_seconds=30)
    rig.emulator.deadman_seconds = deadman_seconds
    async with rig:
        assert gist(await rig.cut(1, 7)) == (Outcome.DONE, None)


@in_virtual_time
async def test_the_dead_man_halts_the_blade_when_the_host_dies(tmp_path):
    async with Rig(tmp_path, cut_seconds=30) as rig:
        cutting = rig.cut(1, 7)
        await rig.reach(Step.MOVING)
        await rig.kill_host()
        await asyncio.sleep(1.5)
        assert rig.emulator.moving
        await asyncio.sleep(0.5)
        assert not rig.emulator.moving
        with pytest.raises(LinkError):
            await cutting
        rig.start_host()
        assert gist(await rig.outcome(1)) == (Outcome.FAILED, FaultKind.INTERRUPTED)
        assert gist(await rig.cut(2, 8)) == (Outcome.DONE, None)
        assert rig.stations_cut == [8]


@in_virtual_time
async def test_a_host_that_is_back_in_time_waits_for_the_cut(tmp_path):
    async with Rig(tmp_path, cut_seconds=30) as rig:
        cutting = rig.cut(1, 7)
        await rig.reach(Step.MOVING)
        await rig.kill_host()
        await asyncio.wait([cutting])
        assert isinstance(cutting.exception(), LinkError)
        rig.start_host()
        assert gist(await rig.outcome(1)) == (Outcome.DONE, None)
        assert rig.stations_cut == [7]


@in_virtual_time
async def test_a_clean_exit_halts_the_blade_at_once_without_latching(tmp_path):
    async with Rig(tmp_path, cut_seconds=30) as rig:
        cutting = rig.cut(1, 7)
        await rig.reach(Step.MOVING)
        await rig.end_host()
        await asyncio.sleep(0.001)
        assert not rig.emulator.moving
        assert isinstance(cutting.exception(), LinkError)
        rig.start_host()
        assert gist(await rig.outcome(1)) == (Outcome.FAILED, FaultKind.INTERRUPTED)
        assert rig.arm.status.fault is None


@pytest.mark.parametrize(
    ("step", "outcome", "stations"),
    [
        (Step.ACCEPTED, Outcome.NOT_STARTED, []),
        (Step.MOVING, Outcome.FAILED, []),
        (Step.SEVERED, Outcome.DONE, [7]),
    ],
)
@in_virtual_time
async def test_a_stop_in_mid_cut_halts_and_latches(tmp_path, step, outcome, stations):
    async with Rig(tmp_path) as rig:
        cutting = rig.cut(1, 7)
        await rig.reach(step)
        rig.arm.stop()
        await asyncio.sleep(0.001)
        assert not rig.emulator.moving
        assert gist(await cutting) == (outcome, FaultKind.STOPPED)
        assert gist(await rig.cut(2, 8)) == (Outcome.NOT_STARTED, FaultKind.STOPPED)
        assert (await rig.cut(1, 7)).outcome is outcome
        await rig.arm.reset()
        assert rig.arm.status.fault is None
        assert gist(await rig.cut(3, 9)) == (Outcome.DONE, None)
        assert rig.stations_cut == [*stations, 9]


@in_virtual_time
async def test_a_lost_stop_is_sent_again_even_if_a_reset_follows(tmp_path):
    async with Rig(tmp_path, cut_seconds=30) as rig:
        cutting = rig.cut(1, 7)
        await rig.reach(Step.MOVING)
        with rig.deaf_arm():
            rig.arm.stop()
            await asyncio.sleep(0.3)
        await rig.arm.reset()
        assert gist(await cutting) == (Outcome.FAILED, FaultKind.STOPPED)
        assert rig.arm.status.fault is None


@in_virtual_time
async def test_a_stop_beats_an_order_that_is_being_resent(tmp_path):
    async with Rig(tmp_path) as rig:
        with rig.deaf_arm():
            cutting = rig.cut(1, 7)
            await asyncio.sleep(0.1)
            rig.arm.stop()
            await asyncio.sleep(0.01)
        assert gist(await cutting) == (Outcome.NOT_STARTED, FaultKind.STOPPED)
        assert not [body for body in rig.heard if body.startswith("CUT")]


@in_virtual_time
async def test_a_stop_while_unplugged_is_the_first_thing_sent(tmp_path):
    async with Rig(tmp_path) as rig:
        rig.wire.unplug()
        await until(lambda: not rig.arm.status.connected)
        rig.arm.stop()
        rig.heard.clear()
        rig.wire.plug()
        await rig.connected()
        assert rig.heard[0].startswith("STOP")
        assert rig.arm.status.fault.kind is FaultKind.STOPPED


@in_virtual_time
async def test_a_reset_while_unplugged_drops_the_unsent_stop(tmp_path):
    async with Rig(tmp_path) as rig:
        rig.wire.unplug()
        await until(lambda: not rig.arm.status.connected)
        rig.arm.stop()
        with pytest.raises(LinkError):
            await rig.arm.reset()
        rig.wire.plug()
        await rig.connected()
        assert gist(await rig.cut(1, 7)) == (Outcome.DONE, None)


@in_virtual_time
async def test_a_stop_outlives_an_arm_that_loses_its_memory(tmp_path):
    async with Rig(tmp_path) as rig:
        rig.arm.stop()
        await asyncio.sleep(1)
        rig.emulator.reset(keep_memory=False)
        await asyncio.sleep(1)
        assert rig.emulator.record.latch == "stopped"


@in_virtual_time
async def test_a_flood_of_stops_neither_chokes_nor_drops_the_link(tmp_path):
    async with Rig(tmp_path) as rig:
        for _ in range(10_000):
            rig.arm.stop()
        await asyncio.sleep(5)
        assert all(status.connected for status in rig.statuses)
        assert 0 < sum(body.startswith("STOP") for body in rig.heard) < 10


@in_virtual_time
async def test_a_jam_latches_across_restarts_until_it_is_freed_and_reset(tmp_path):
    async with Rig(tmp_path) as rig:
        rig.emulator.jammed = True
        assert gist(await rig.cut(1, 7)) == (Outcome.FAILED, FaultKind.JAM)
        await rig.end_host()
        rig.emulator.reset()
        rig.start_host()
        await rig.connected()
        await rig.arm.reset()
        assert rig.arm.status.fault.kind is FaultKind.JAM
        rig.emulator.jammed = False
        assert gist(await rig.cut(2, 7)) == (Outcome.NOT_STARTED, FaultKind.JAM)
        assert gist(await rig.outcome(3)) == (Outcome.NOT_STARTED, FaultKind.JAM)
        await rig.arm.reset()
        assert gist(await rig.cut(4, 7)) == (Outcome.DONE, None)


@in_virtual_time
async def test_an_unreachable_station_does_not_hold_up_the_others(tmp_path):
    async with Rig(tmp_path) as rig:
        rig.emulator.unreachable = {7}
        assert gist(await rig.cut(1, 7)) == (Outcome.NOT_STARTED, FaultKind.UNREACHABLE)
        assert gist(await rig.cut(2, 8)) == (Outcome.DONE, None)


@in_virtual_time
async def test_a_cut_that_takes_too_long_is_stopped(tmp_path):
    async with Rig(tmp_path, cut_seconds=3600) as rig:
        result = await rig.cut(1, 7)
        assert gist(result) == (Outcome.NOT_STARTED, FaultKind.MECHANICAL)
        assert "over 300 s" in result.fault.detail
        assert not rig.emulator.moving


@in_virtual_time
async def test_retries_are_bounded_and_the_cut_is_not_ordered_again(tmp_path):
    async with Rig(tmp_path, attempts=5) as rig:
        rig.wire.to_host.faults = DEAD
        with pytest.raises(LinkError, match="does not answer"):
            await rig.cut(1, 7)
        rig.wire.to_host.faults = CLEAN
        assert gist(await rig.outcome(1)) == (Outcome.DONE, None)
        assert sum(body.startswith("CUT") for body in rig.heard) == 5
        assert rig.stations_cut == [7]
