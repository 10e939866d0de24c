"""Visits and jogs on every firmware: the blade never runs, and whatever halts a cut halts them."""

import asyncio
import contextlib
import random

import pytest

from drivers.arm import FaultKind, LinkError, Outcome, Target
from hil.arms.base import Step
from hil.arms.reference import ReferenceArm
from tests.drivers.grbl import rig as grbl
from tests.drivers.native import rig as native
from tests.drivers.virtual_time import in_virtual_time, until

PLACE = grbl.at(-60, -40, -20)


@pytest.fixture(params=["emulator", "reference", "grbl", "grblhal", "fluidnc"])
def rig(request, tmp_path):
    """`machine` is the emulated arm, whichever it is."""
    if request.param in grbl.FIRMWARES:
        rig = grbl.Rig(tmp_path, grbl.SOFT_LIMITS, firmware=request.param, rehome_seconds=1e6)
        rig.machine = rig.grbl
    else:
        options = {}
        if request.param == "reference":
            request.getfixturevalue("needs_micropython")
            options["emulator"] = ReferenceArm
        rig = native.Rig(tmp_path, cut_seconds=20, **options)
        rig.machine = rig.emulator
    steps = []
    yield rig, steps
    assert Step.MOVING not in steps
    assert rig.cuts == []


async def under_way(rig, steps):
    """A visit that is travelling, on a machine that has been homed."""
    rig.machine.on_step = steps.append
    assert (await rig.arm.move(grbl.at(-2, -2))).outcome is Outcome.DONE
    visit = asyncio.ensure_future(rig.arm.move(Target(5, PLACE.x, PLACE.y, PLACE.z)))
    await asyncio.sleep(0.7)
    assert rig.machine.moving
    return visit


async def assert_visits_again(rig):
    await rig.connected()
    if rig.arm.status.fault:
        await rig.arm.reset()
    assert (await rig.arm.move(PLACE)).outcome is Outcome.DONE
    assert not rig.machine.moving


@in_virtual_time
async def test_stop_halts_a_visit_until_reset(rig):
    rig, steps = rig
    async with rig:
        visit = await under_way(rig, steps)
        rig.arm.stop()
        await asyncio.sleep(0.1)
        assert not rig.machine.moving
        for result in (await visit, await rig.arm.move(PLACE)):
            assert result.outcome is not Outcome.DONE
            assert result.fault.kind is FaultKind.STOPPED
        await until(lambda: rig.arm.status.fault)
        assert not rig.machine.moving
        await assert_visits_again(rig)


@pytest.mark.parametrize("mishap", ["power cut", "unplugged", "dead host"])
@in_virtual_time
async def test_a_visit_that_is_cut_short_is_not_taken_up_again(rig, mishap):
    rig, steps = rig
    async with rig:
        visit = await under_way(rig, steps)
        if mishap == "power cut":
            rig.machine.reset()
        elif mishap == "unplugged":
            rig.wire.unplug()
        else:
            await rig.kill_host()
        with contextlib.suppress(LinkError):
            assert (await visit).outcome is not Outcome.DONE
        # A native arm has its dead-man timer. Grbl ends the one leg that it was given.
        await until(lambda: not rig.machine.moving, 3 if isinstance(rig, native.Rig) else 15)
        if mishap == "unplugged":
            rig.wire.plug()
        elif mishap == "dead host":
            rig.start_host()
        await rig.connected()
        for _ in range(20):
            await asyncio.sleep(0.5)
            assert not rig.machine.moving
        await assert_visits_again(rig)


@grbl.every_firmware
@in_virtual_time
async def test_only_a_nudge_stays_among_the_stems(tmp_path, firmware):
    async with grbl.Rig(tmp_path, grbl.SOFT_LIMITS, firmware=firmware, safe_z=-5) as rig:
        assert rig.arm.status.position is None
        await rig.arm.move(PLACE)
        assert rig.arm.status.position == tuple(rig.grbl.head) == (-60, -40, -20)
        for goal, lifted in [((-63, -40, -22), False), ((-90, -40, -22), True)]:
            rig.grbl.path.clear()
            assert (await rig.arm.move(goal)).outcome is Outcome.DONE
            assert tuple(rig.grbl.head) == rig.arm.status.position == goal
            assert ((goal[0], goal[1], -5) in rig.grbl.path) == lifted
        refused = await rig.arm.move((50, -40, -22))
        assert refused.fault.kind is FaultKind.UNREACHABLE
        assert (rig.grbl.head, rig.strokes_sent) == ([-90, -40, -22], 0)
        await rig.assert_works()


@pytest.mark.parametrize("seed", range(8))
@in_virtual_time
async def test_an_origin_set_by_jogging_keeps_the_park_inside_grblhals_limits(tmp_path, seed):
    draw = random.Random(seed)
    origin = " ".join(f"{axis}{-45 - draw.randrange(80) / 80:.4f}" for axis in "XYZ")
    settings = grbl.SOFT_LIMITS | {22: 13}
    async with grbl.Rig(tmp_path, settings, firmware="grblhal", setup=f"G10 L2 P1 {origin}") as rig:
        await rig.assert_works()
        await rig.assert_works()


@in_virtual_time
async def test_an_arm_of_protocol_1_cuts_and_is_sent_no_visit(tmp_path):
    rig = native.Rig(tmp_path)
    rig.emulator.version = 1
    async with rig:
        assert not rig.arm.status.visits
        assert "needs protocol 2" in (await rig.arm.move(Target(3))).fault.detail
        assert (await rig.cut(1, 3)).outcome is Outcome.DONE
        assert not [frame for frame in rig.heard if frame.startswith("VISIT")]
