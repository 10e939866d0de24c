"""A stop in a long cut reaches the arm, whenever its network link drops and comes back."""

import asyncio
import contextlib

import pytest

from drivers.arm import FaultKind, LinkError, Outcome
from hil.arms.base import Step
from tests.drivers.grbl import rig as grbl
from tests.drivers.native import rig as native
from tests.drivers.virtual_time import in_virtual_time, until

every_moment = pytest.mark.parametrize("moment", ["unnoticed", "down", "greeting", "back"])


async def drop_and_stop(rig, moment):
    rig.wire.unplug()
    if moment == "unnoticed":
        rig.arm.stop()
    await until(lambda: not rig.arm.status.connected)
    if moment == "down":
        rig.arm.stop()
    hear = rig.wire.receiver
    if moment == "greeting":
        rig.wire.receiver = lambda data: None
    rig.wire.plug()
    if moment == "greeting":
        await until(lambda: rig.wire.connected)
        rig.arm.stop()
        await asyncio.sleep(0.01)
        rig.wire.receiver = hear
    await rig.connected()
    if moment == "back":
        rig.arm.stop()
    await asyncio.sleep(0.05)


@every_moment
@in_virtual_time
async def test_a_native_arm_halts(moment):
    async with native.Rig(None, cut_seconds=15) as rig:
        rig.emulator.deadman_seconds = 10
        cutting = rig.cut(1, 3)
        await rig.reach(Step.MOVING)
        await drop_and_stop(rig, moment)
        assert not rig.emulator.moving
        with contextlib.suppress(LinkError):
            await cutting
        result = await rig.outcome(1)
        assert (result.outcome, result.fault.kind) == (Outcome.FAILED, FaultKind.STOPPED)
        assert not rig.cuts


@every_moment
@grbl.every_firmware
@in_virtual_time
async def test_a_gantry_halts(firmware, moment):
    async with grbl.Rig(None, grbl.HOMING, firmware=firmware, spin_up_seconds=15) as rig:
        rig.begin(-3, -2)
        await rig.reach(Step.MOVING)
        await drop_and_stop(rig, moment)
        assert not rig.grbl.moving
        assert (await rig.outcome()).fault.kind is FaultKind.STOPPED
        await asyncio.sleep(30)
        assert not rig.cuts


@in_virtual_time
async def test_a_stop_that_fluidnc_half_heard_does_not_restart_its_blade():
    quick = {120: 200, 121: 200, 122: 200}
    async with grbl.Rig(None, quick, firmware="fluidnc", stroke=(50, 0, 0)) as rig:
        rig.begin(-3, -2)
        await rig.reach(Step.MOVING)
        await asyncio.sleep(0.8)
        rig.arm.stop()
        await asyncio.sleep(0.01)
        rig.wire.unplug()
        await until(lambda: not rig.grbl.blade_power)
        steps = []
        rig.grbl.on_step = steps.append
        rig.wire.plug()
        await asyncio.sleep(10)
        assert (rig.arm.status.connected, steps) == (True, [])
