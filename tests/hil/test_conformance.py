"""The checks pass the emulator, and fail it at the right rule when one line is broken."""

import asyncio
import inspect

import pytest

from drivers.port import open_port
from hil.arms import native_firmware
from hil.arms.base import Bug, Step
from hil.arms.native import NativeEmulator
from hil.conformance import CUTS, Mark, check_arm
from hil.conformance_bench import Bench
from hil.wire import Wire, WireFaults
from tests.drivers.native.rig import BOOT_NOISE
from tests.drivers.virtual_time import in_virtual_time

FEED = "if self._cutting:\n                self._board.feed_deadman()"
BREAKAGES = {
    "one session for ever": ("self._board.new_token()", '"00000001"', "new session"),
    "a session for every HELLO": ("nonce != self._nonce or", "True or", "new session"),
    "a memory for every HELLO": ("= record.memory,", "= self._session,", "new session"),
    "no dead-man declared": ("deadman_seconds * 1000", "deadman_seconds * 0", "new session"),
    "any version": ("version < _VERSION", "False", "versions"),
    "no newer host": ("version < _VERSION", "version != _VERSION", "versions"),
    "no checksum": ('checksum != b"%08X" % zlib.crc32(body) or', "", "noise"),
    "long frames": ("_LINE_BYTES = 128", "_LINE_BYTES = 256", "noise"),
    "missing fields": ("len(fields) <= count", "len(fields) < 2", "noise"),
    "huge numbers": (" and int(word) < 2**32", "", "noise"),
    "no fresh start": ('if byte == ord("@")', "if byte == 64 and self._line is None", "noise"),
    "short buffer": ("_LINE_BYTES = 128", "_LINE_BYTES = 64", "slow bytes"),
    "no CRLF": ('line.removesuffix(b"\\r")', "line", "slow bytes"),
    "no extra fields": ("len(fields) <= count", "len(fields) != count + 1", "extra fields"),
    "16-bit numbers": ("int(word) < 2**32", "int(word) < 2**16", "versions"),
    "16-bit seq": ("self._seq = number", "self._seq = number % 2**16", "32 bits"),
    "repeats act": ("number > self._seq", "number >= self._seq", "acts twice"),
    "BYE leaves it open": ('\n            self._session = ""', "", "BYE closes"),
    "any session": ("token != self._session", "not self._session", "old session"),
    "ASK closes nothing": (
        "cause=_NONE)\n            self._tell(cut_id)",
        "cause=_NONE); self._tell(cut_id); self._store(cut_id=0)",
        "asked about",
    ),
    "old ids run": ("cut_id <= self", "cut_id == self", "below the last"),
    "old ids are denied": ('_NONE, "in_doubt", _NONE', '_NONE, "not_started", _NONE', "below"),
    "STOP needs a session": ('verb == "STOP"', 'verb == "STOP" and token == self._session', "STOP"),
    "STOP does not latch": ('"mechanical", "stopped")', '"mechanical")', "latches"),
    "cuts while latched": ("if board.record.latch != _NONE", "if False", "latches"),
    "RESET does nothing": ("self._store(latch=_NONE)", "pass", "latches"),
    "STOP keeps seq": ("max(self._seq, number)", "self._seq", "stale RESET"),
    "wrong station in ACK": ("record.cut_id, record.station)", "record.cut_id, 9)", "made once"),
    "HELLO halts": ("self._hello(nonce", 'self.halt("interrupted"); self._hello(nonce', "once"),
    "RESULT under way": (
        'if self._cutting:\n            self._send("ACK"',
        'if self._cutting and self._seq == 1 and not hasattr(self, "told"):\n'
        '            self.told = self._send("ACK"',
        "made once",
    ),
    "only PING feeds": (FEED, FEED.replace(":", ' and verb == "PING":'), "made once"),
    "RESULT only if asked": ("if self._session:", "if False:", "made once"),
    "STOP only latches": ('self.halt("stopped")', 'self._store(latch="stopped")', "STOP halts"),
    "BYE does not halt": ('self.halt("interrupted")', "pass", "BYE halts"),
    "BYE latches": ('self.halt("interrupted")', 'self._cutting and self.halt("jam")', "BYE halts"),
    "no dead-man": ("            board.feed_deadman()\n", "", "silence"),
    "hasty dead-man": ("deadman_seconds * 1000", "deadman_seconds * 4000", "silence"),
}


async def examine(folder, cut_seconds=5.0, prepare=lambda arm: None):
    cuts = []
    with Wire(folder / "arm") as wire:
        arm = NativeEmulator(wire, cuts.append, cut_seconds=cut_seconds)
        prepare(arm)
        with arm:
            async with open_port(str(wire.link), 115200) as port:
                bench = Bench(port)
                await bench.connect()
                findings = [finding async for finding in check_arm(bench, station=3)]
                await asyncio.sleep(0.1)
    return findings, arm, cuts


def rules(findings, mark):
    return [finding.rule for finding in findings if finding.mark is mark]


@pytest.mark.parametrize("slowly", [False, True])
@in_virtual_time
async def test_the_emulator_passes_every_check_and_moves_as_promised(tmp_path, slowly):
    steps = []

    def prepare(arm):
        arm.on_step, arm.boot_noise = steps.append, BOOT_NOISE
        arm.wire.set_faults(WireFaults(split=slowly, delay=slowly, delay_seconds=0.04))

    findings, arm, cuts = await examine(tmp_path, prepare=prepare)
    assert {finding.mark for finding in findings} == {Mark.PASS}
    assert steps.count(Step.ACCEPTED) == CUTS
    assert [cut.station for cut in cuts] == [3]
    assert (arm.moving, arm.record.latch) == (False, "-")


@in_virtual_time
async def test_a_sound_arm_never_fails_whatever_its_speed(tmp_path):
    for cut_seconds in [0, 1e-5, 1e-4, 0.005, 0.25, 0.2501, 0.5, 1.99, 2, 2.01, 2.5, 120]:
        findings, _, _ = await examine(tmp_path, cut_seconds)
        assert not rules(findings, Mark.FAIL), cut_seconds


@in_virtual_time
async def test_what_was_too_quick_to_see_is_skipped_not_passed(tmp_path):
    findings, _, _ = await examine(tmp_path, cut_seconds=1)
    assert rules(findings, Mark.SKIP) == ["silence halts a cut without latching"]


@pytest.mark.parametrize("breakage", BREAKAGES)
@in_virtual_time
async def test_a_broken_firmware_fails(tmp_path, monkeypatch, breakage):
    sound, broken, rule = BREAKAGES[breakage]
    source = inspect.getsource(native_firmware)
    assert source.count(sound) == 1
    module = {"__name__": native_firmware.__name__}
    exec(source.replace(sound, broken), module)
    monkeypatch.setattr("hil.arms.native.Firmware", module["Firmware"])
    findings, _, _ = await examine(tmp_path)
    (failed,) = rules(findings, Mark.FAIL)
    assert rule in failed


@in_virtual_time
async def test_an_arm_that_forgets_ids_fails_and_is_left_stopped(tmp_path):
    findings, arm, cuts = await examine(tmp_path, prepare=lambda arm: arm.bugs.add(Bug.FORGETS_IDS))
    assert rules(findings, Mark.FAIL) == ["an id that was asked about never runs"]
    assert (arm.moving, arm.record.latch, cuts) == (False, "stopped", [])


@in_virtual_time
async def test_a_jam_ends_the_checks_and_is_not_cleared(tmp_path):
    findings, arm, _ = await examine(tmp_path, prepare=lambda arm: setattr(arm, "jammed", True))
    assert "failed jam" in findings[-CUTS].detail
    assert arm.record.latch == "jam"
