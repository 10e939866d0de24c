"""Each rule that keeps a gantry's blade still, or its record true, with the fault that needs it."""

import re

from drivers.arm import FaultKind, Outcome
from hil.arms.base import Step
from tests.drivers.grbl.rig import HOMING, Rig, every_firmware
from tests.drivers.virtual_time import in_virtual_time, until

STEM = (-30, -20, -5)
STROKE = (5, 0, 0)


def spoil_orders(rig, old, new):
    tap = rig.wire.receiver
    rig.wire.receiver = lambda data: tap(re.sub(old, new, data))


def spoil_answers(rig, old, new):
    send = rig.wire.send
    rig.wire.send = lambda data: send(re.sub(old, new, data))


@in_virtual_time
async def test_a_blade_that_only_the_report_shows_to_run_is_not_carried_home(tmp_path):
    async with Rig(tmp_path, HOMING, firmware="fluidnc") as rig:
        # After M5, FluidNC takes an S0 into its modes and leaves the output on.
        spoil_orders(rig, rb"\nS0\nM5 S0\n", b"\nM5\n")
        assert (await rig.cut(*STEM)).outcome is Outcome.DONE
        assert set(rig.grbl.blade_path) == {STEM}
        assert not rig.grbl.moving


@every_firmware
@in_virtual_time
async def test_a_blade_that_starts_at_rest_is_stopped(tmp_path, firmware):
    async with Rig(tmp_path, firmware=firmware) as rig:
        rig.grbl.receive(b"M3 S1000\n")
        assert rig.grbl.blade_power
        await until(lambda: not rig.grbl.blade_power, rig.options.idle_seconds + 1)


@in_virtual_time
async def test_a_blade_that_outlasts_a_reset_holds_the_head_where_it_is(tmp_path):
    async with Rig(tmp_path, HOMING) as rig:
        rig.on(Step.MOVING, lambda: spoil_answers(rig, rb"FS:(\d+),0", rb"FS:\1,1000"))
        result = await rig.cut(*STEM)
        assert result.fault.kind is FaultKind.MECHANICAL
        assert "blade still runs" in result.fault.detail
        assert tuple(rig.grbl.head) == STEM
