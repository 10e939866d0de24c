"""Each rule that keeps a gantry's blade still, or its record true, with the fault that needs it."""

import re

import pytest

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


@pytest.mark.parametrize(
    ("old", "new"),
    [(rb"G1( F\d+ S)", rb"G0\1"), (rb"G1 F(\d+ S)", rb"G1 F1\1"), (rb"(G1 F\d+ S\d+)0", rb"\1")],
    ids=["at full speed", "another feed", "a tenth of the power"],
)
@in_virtual_time
async def test_a_stroke_whose_settings_arrive_spoilt_is_not_made(tmp_path, old, new):
    async with Rig(tmp_path, HOMING, stroke=STROKE) as rig:
        spoil_orders(rig, old, new)
        assert (await rig.cut(*STEM)).outcome is not Outcome.DONE
        assert not rig.grbl.blade_path


@in_virtual_time
async def test_a_head_that_the_strokes_settings_moved_starts_no_blade(tmp_path):
    async with Rig(tmp_path, HOMING, stroke=STROKE) as rig:
        spoil_orders(rig, rb"G1( F\d+ S)", rb"G1 Y1\1")
        assert (await rig.cut(*STEM)).outcome is not Outcome.DONE
        assert not rig.grbl.blade_path


@in_virtual_time
async def test_a_blade_that_ran_without_its_stroke_is_no_cut_on_record(tmp_path):
    async with Rig(tmp_path, HOMING, stroke=STROKE) as rig:
        spoil_orders(rig, rb"X\.0 Y\.0 Z\.0", b"")
        assert (await rig.cut(*STEM)).outcome is Outcome.IN_DOUBT
        assert set(rig.grbl.blade_path) == {STEM}


@every_firmware
@in_virtual_time
async def test_a_stroke_whose_end_arrives_spoilt_is_not_made(tmp_path, firmware):
    async with Rig(tmp_path, HOMING, firmware=firmware, stroke=STROKE) as rig:
        spoil_orders(rig, rb"((?:G92|G43\.1) X-?)", rb"\g<1>1")
        assert (await rig.cut(*STEM)).outcome is not Outcome.DONE
        assert not rig.grbl.blade_path


@every_firmware
@in_virtual_time
async def test_a_stroke_that_lost_its_blade_on_is_no_cut_on_record(tmp_path, firmware):
    async with Rig(tmp_path, HOMING, firmware=firmware, stroke=STROKE) as rig:
        spoil_orders(rig, rb" M3 G4", b" G4")
        assert (await rig.cut(*STEM)).outcome is not Outcome.DONE
        assert not rig.grbl.blade_path
