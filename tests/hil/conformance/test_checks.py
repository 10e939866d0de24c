"""The checks pass a sound arm at any speed, and fail each planted mistake at the right rule."""

import asyncio
import contextlib
import inspect
import random
from decimal import Decimal
from functools import partial

import pytest

from drivers.native.frames import MAX_NUMBER
from drivers.port import now, open_port
from gardener.errors import UnavailableError
from hil.arms import native_firmware
from hil.arms.base import Bug, Step
from hil.arms.native import NativeEmulator
from hil.conformance import CUTS, Mark, check_arm, checklist
from hil.conformance.bench import Bench
from hil.conformance.power import CommandSwitch, Power
from hil.conformance.session import ViolationError
from hil.wire import Wire, WireFaults
from tests.drivers.native.rig import BOOT_NOISE
from tests.drivers.virtual_time import in_virtual_time
from tests.hil.conformance.mistakes import MISTAKES

ONLOOKERS = [
    "it cuts at the station ordered",
    "the motors really halt, and nothing but CUT or VISIT moves them",
]
POWER_CUT = "a power cut at any moment leaves a true record, and no cut resumes"


class Arm(NativeEmulator):
    """Its phases take `times()` seconds, and its switch acts after `lag()`."""

    patience_seconds = 15
    no_effect = CommandSwitch.no_effect
    keeps_record, on_usb = True, False

    def __init__(self, wire, times=(0.5, 0.6, 0.4), deadman=0.6, lag=0.0, **changes):
        self.cuts, self.begun = [], 0
        super().__init__(wire, self.cuts.append)
        self.times = times if callable(times) else lambda: times
        self.lag = lag if callable(lag) else lambda: lag
        self.deadman_seconds = deadman
        self.measure = lambda station: Decimal("182.5")
        vars(self).update(changes)

    def travel(self, station):
        self.begun += 1
        self._times = iter(self.times())
        super().travel(station)

    def _move(self, share, then):
        self.cut_seconds = next(self._times)
        super()._move(1, then)

    async def cycle(self):
        await asyncio.sleep(self.lag())
        self.power_off()
        self.died = now()
        if self.on_usb:
            self.wire.unplug()
        await asyncio.sleep(0.5)
        self.wire.plug()
        self.reset(keep_memory=self.keeps_record)


async def examine(folder, build=Arm, onlooker=lambda question: True, **traits):
    with Wire(folder / "arm") as wire, build(wire, **traits) as arm:
        async with contextlib.AsyncExitStack() as held:

            async def reopen():
                await held.aclose()
                return await held.enter_async_context(open_port(str(wire.link), 115200))

            bench = Bench(await reopen())
            await bench.connect()
            checks = check_arm(bench, 3, power=Power(arm, reopen), onlooker=onlooker)
            findings = [finding async for finding in checks]
            await asyncio.sleep(0.2)
            arm.was_left_moving = arm.moving
    return findings, arm


def marked(findings, mark):
    return {finding.rule: finding.detail for finding in findings if finding.mark is mark}


def only(monkeypatch, *rules):
    monkeypatch.setattr(checklist, "CHECKS", {rule: checklist.CHECKS[rule] for rule in rules})


def plant(monkeypatch, *edits):
    source = inspect.getsource(native_firmware)
    for sound, broken in zip(edits[::2], edits[1::2], strict=True):
        assert source.count(sound) == 1
        source = source.replace(sound, broken)
    module = {"__name__": native_firmware.__name__}
    exec(source, module)
    monkeypatch.setattr("hil.arms.native.Firmware", module["Firmware"])


@in_virtual_time
async def test_the_emulator_passes_every_check_and_moves_as_promised(tmp_path):
    findings, arm = await examine(tmp_path, boot_noise=BOOT_NOISE)
    passed = marked(findings, Mark.PASS)
    assert list(passed) == list(checklist.CHECKS)
    assert passed["STOP halts a cut"] == passed[POWER_CUT] == "seen in travel, stroke, retraction"
    assert arm.begun < CUTS / 3
    assert {cut.station for cut in arm.cuts} == {3}
    assert len({cut.cut_id for cut in arm.cuts}) == len(arm.cuts)
    assert (arm.was_left_moving, arm.record.latch) == (False, "-")


class SlowToAnswer(Arm):
    due = 0.0

    def transmit(self, data):
        self.due = max(self.due + 1e-6, now() + 0.099)
        asyncio.get_running_loop().call_at(self.due, self.wire.send, data)


class OnASplitWire(Arm):
    def reset(self, **how):
        self.wire.set_faults(WireFaults(split=1, delay=1, delay_seconds=0.04))
        super().reset(**how)


class Homing(Arm):
    """After a halt it must home, for as long as it had travelled and more."""

    homing, set_out = 0.4, 0.0

    def travel(self, station):
        self.times = lambda: (self.homing + 0.4, 0.3, 0.2)
        self.set_out = now()
        super().travel(station)

    def rest(self):
        if self.moving:
            self.homing = 0.3 + min(now() - self.set_out, 0.4)
        super().rest()

    def retract(self):
        def park(firmware):
            firmware.retracted()
            self.homing = 0.0

        self._move(1, park)


class BlockingStroke(Arm):
    """Its stroke is so quick that it does not listen meanwhile."""

    def receive(self, data):
        if self.moving and self.record.outcome == "in_doubt":
            asyncio.get_running_loop().call_later(0.002, self.receive, data)
        else:
            super().receive(data)


def erratic(seed, *ranges):
    draw = random.Random(seed)
    return lambda: [draw.uniform(*bounds) for bounds in ranges]


SOUND_ARMS = {
    "instant": lambda: {"times": (0, 0, 0)},
    "5 ms": lambda: {"times": (0.002, 0.002, 0.001)},
    "as long as its dead-man": lambda: {"times": (0.2, 0.2, 0.2)},
    "a guillotine": lambda: {"times": (0.7, 0.005, 0)},
    "no travel": lambda: {"times": (0, 0.3, 0.5)},
    "a brief dead-man": lambda: {"times": (0.1, 0.1, 0.1), "deadman": 0.05},
    "the longest dead-man": lambda: {"times": (0.1, 0.1, 0.1), "deadman": 10},
    "99 ms to answer": lambda: {"build": SlowToAnswer},
    "99 ms to answer, and quick": lambda: {"build": SlowToAnswer, "times": (0.02, 0.05, 0.3)},
    "a split wire": lambda: {"build": OnASplitWire},
    "a blocking stroke": lambda: {"build": BlockingStroke, "times": (0.3, 0.08, 0.1)},
    "homing": lambda: {"build": Homing},
    "erratic": lambda: {"times": erratic(1, (0.1, 0.9), (0.05, 0.2), (0, 0.3))},
    "on USB, with a slow switch": lambda: {"on_usb": True, "lag": 2.0},
    "an erratic switch": lambda: {"lag": partial(random.Random(1).uniform, 0, 1)},
}


@pytest.mark.parametrize("kind", SOUND_ARMS)
@in_virtual_time
async def test_a_sound_arm_never_fails(tmp_path, kind):
    findings, arm = await examine(tmp_path, **SOUND_ARMS[kind]())
    assert not marked(findings, Mark.FAIL)
    assert arm.begun <= CUTS
    assert (arm.was_left_moving, arm.record.latch) == (False, "-")


@in_virtual_time
async def test_what_could_not_be_seen_is_skipped_not_passed(tmp_path):
    findings, _ = await examine(tmp_path, times=(0.1, 0.1, 0.1), keeps_record=False)
    skipped = marked(findings, Mark.SKIP)
    assert not marked(findings, Mark.FAIL)
    assert "outlasts the cut" in skipped["silence halts a cut without latching"]
    assert "keeps no record" in skipped[POWER_CUT]


@pytest.mark.parametrize("rule", ONLOOKERS)
@pytest.mark.parametrize(("seen", "mark"), [(False, Mark.FAIL), (None, Mark.SKIP)])
@in_virtual_time
async def test_what_no_frame_shows_needs_the_onlooker_s_yes(
    tmp_path, monkeypatch, rule, seen, mark
):
    only(monkeypatch, rule)
    findings, _ = await examine(tmp_path, onlooker=lambda question: seen)
    assert list(marked(findings, mark)) == [rule]


def test_every_rule_that_a_frame_can_show_has_a_mistake():
    assert [rule for rule in checklist.CHECKS if rule not in ONLOOKERS] == list(MISTAKES)


@pytest.mark.parametrize(
    ("rule", "mistake"),
    [pytest.param(rule, name, id=name) for rule, named in MISTAKES.items() for name in named],
)
@in_virtual_time
async def test_a_mistake_fails_its_rule(tmp_path, monkeypatch, rule, mistake):
    plant(monkeypatch, *MISTAKES[rule][mistake])
    only(monkeypatch, rule)
    try:
        findings, _ = await examine(tmp_path)
    except ViolationError:
        assert "handshake" in rule
    else:
        assert list(marked(findings, Mark.FAIL)) == [rule]


@pytest.mark.parametrize(
    "traits",
    [
        {"build": Homing},
        {"build": SlowToAnswer},
        {"times": (1.2, 0.15, 0.1)},
        {"on_usb": True, "lag": 2.0},
    ],
    ids=["homing", "slow to answer", "a short stroke", "a slow switch"],
)
@in_virtual_time
async def test_a_stroke_that_is_not_on_record_is_found_in_any_arm(tmp_path, monkeypatch, traits):
    plant(monkeypatch, *MISTAKES[POWER_CUT]["in_doubt not written before the blade moves"])
    only(monkeypatch, POWER_CUT)
    findings, _ = await examine(tmp_path, **traits)
    assert "not_started interrupted" in marked(findings, Mark.FAIL)[POWER_CUT]


@in_virtual_time
async def test_a_switch_that_does_nothing_passes_no_power_check(tmp_path, monkeypatch):
    only(monkeypatch, POWER_CUT)
    findings, _ = await examine(tmp_path, cycle=lambda: asyncio.sleep(0))
    assert "does not cut its power" in marked(findings, Mark.FAIL)[POWER_CUT]


@pytest.mark.parametrize(
    ("last", "most"), [(0, 2**16 + 100), (70_000, 70_100), (2**31, 2**31 + 100)]
)
@in_virtual_time
async def test_few_ids_are_used(tmp_path, last, most):
    record = native_firmware.Record("3E3021B7", cut_id=last)
    findings, arm = await examine(tmp_path, times=(0, 0, 0), record=record)
    assert not marked(findings, Mark.FAIL)
    assert last < arm.record.cut_id < most


@in_virtual_time
async def test_an_arm_s_last_ids_are_left_for_the_daemon(tmp_path):
    record = native_firmware.Record("3E3021B7", cut_id=MAX_NUMBER - 5000)
    with pytest.raises(UnavailableError, match="only 5000 cut ids left"):
        await examine(tmp_path, record=record)


@in_virtual_time
async def test_an_arm_that_forgets_ids_fails_and_is_left_stopped(tmp_path):
    findings, arm = await examine(tmp_path, bugs={Bug.FORGETS_IDS})
    assert list(marked(findings, Mark.FAIL)) == ["an id that was asked about never runs"]
    assert (arm.was_left_moving, arm.record.latch, arm.cuts) == (False, "stopped", [])


@in_virtual_time
async def test_a_jam_ends_the_checks_and_is_not_cleared(tmp_path):
    findings, arm = await examine(tmp_path, jammed=True)
    (detail,) = marked(findings, Mark.FAIL).values()
    assert ("failed jam" in detail, arm.record.latch, arm.begun) == (True, "jam", 1)


@pytest.mark.parametrize("cut", [1, 4, 7, 10, 18, 21, 24, 29, 33])
@in_virtual_time
async def test_the_stop_button_ends_the_checks_and_is_not_cleared(tmp_path, cut):
    class Pressed(Arm):
        def announce(self, step):
            if step is Step.MOVING and self.begun >= cut and not hasattr(self, "pressed"):
                self.pressed = None
                asyncio.get_running_loop().call_later(0.003, self.press)
            super().announce(step)

        def press(self):
            self.pressed = self.begun
            self._firmware.halt("stopped")

    findings, arm = await examine(tmp_path, Pressed)
    assert marked(findings, Mark.FAIL)
    assert (arm.begun, arm.record.latch) == (arm.pressed, "stopped")
