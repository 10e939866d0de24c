"""The emulator, replayed against a recording of real Grbl 1.1h."""

import ast
import asyncio
import math
import re

import pytest

from hil.arms.grbl import GrblEmulator
from tests.drivers.virtual_time import in_virtual_time

RECORDED_SPEED = 0.83
"""The recording's simulator ran 46.5 s in 56.2 s of the clock that stamped it."""
DRIFT_MM = 2.5
"""Its pace was uneven, so a move interrupted at 8 mm/s may be a third of a second further on."""
POSITION = re.compile(r"MPos:([-\d.,]+)")
FEED = re.compile(r"FS:\d+")


class Tape:
    """Stands in for the wire."""

    def __init__(self):
        self.heard = b""

    def send(self, data):
        self.heard += data

    @property
    def lines(self):
        return self.heard.decode().splitlines(keepends=True)


def read_transcript(path):
    for line in path.read_text().splitlines():
        if event := re.fullmatch(r" *([\d.]+) (<|>|PIN) (.*)", line):
            stamp, kind, rest = event.groups()
            value = (
                int(re.search(r"pwm=(\d+)", rest)[1]) if kind == "PIN" else ast.literal_eval(rest)
            )
            yield float(stamp), kind, value


def agree(emulated, real):
    """Byte for byte, except that where a move was interrupted depends on timing."""
    if not (real.startswith("<") and emulated.startswith("<")):
        return emulated == real
    places = [
        [float(mm) for mm in POSITION.search(line)[1].split(",")] for line in (emulated, real)
    ]
    exact = all(mm.is_integer() for mm in places[1])
    rest = [POSITION.sub("", line) for line in (emulated, real)]
    if re.match("<(Run|Hold:1|Door:2)", real):
        rest = [FEED.sub("", line) for line in rest]
    return rest[0] == rest[1] and math.dist(*places) <= (0 if exact else DRIFT_MM)


@in_virtual_time
async def test_the_emulator_says_and_does_what_real_grbl_did(shared):
    events = list(read_transcript(shared / "grbl-transcript.txt"))
    tape, powers, said = Tape(), [0], []

    class Watched(GrblEmulator):
        def drive_blade(self, power, *, ordered):
            super().drive_blade(power, ordered=ordered)
            if power != powers[-1]:
                powers.append(power)

    grbl = Watched(tape, lambda cut: None, cut_seconds=math.inf)
    grbl.reset(keep_memory=False)
    # The recorder missed the first byte, and a blank chip's startup lines are unreadable too.
    tape.heard = tape.heard[1:] + b">:error:7\r\n" * 2
    before, last_sent = 0.0, b""
    for stamp, kind, value in events:
        await asyncio.sleep((stamp - before) * RECORDED_SPEED)
        before = stamp
        if kind == ">":
            assert len(tape.lines) == len(said), f"spoke out of turn before {stamp}"
            grbl.receive(last_sent := value)
        elif kind == "<":
            if last_sent == b"$24=200\n" and value == b"\r\n":
                grbl.reset()  # The recording's hardware reset.
            said.append(value.decode())
            for _ in range(100):
                if len(tape.lines) < len(said):
                    await asyncio.sleep(0.005)
            assert len(tape.lines) >= len(said), f"silent at {stamp}"
            assert agree(tape.lines[len(said) - 1], said[-1]), (stamp, tape.lines[len(said) - 1])
    assert len(tape.lines) == len(said) == 144
    assert powers[1:] == [value for _, kind, value in events if kind == "PIN"]


@pytest.mark.parametrize(
    ("lines", "answer"),
    [
        ("T5\nG21\n$G", "[GC:G0 G54 G17 G21 G90 G94 M5 M9 T0 F0 S0]"),
        ("G92.2", "error:20"),
        ("G17.1", "error:23"),
        ("G91.1", "ok"),
        ("G10 P1 X1", "error:20"),
        ("N10000001", "error:27"),
        ("$HX", "error:5"),
        ("$1=", "error:2"),
        ("$0=1", "error:6"),
    ],
)
@in_virtual_time
async def test_answers_that_real_grbl_gave_outside_the_recording(lines, answer):
    tape = Tape()
    with GrblEmulator(tape, lambda cut: None) as grbl:
        grbl.receive(f"{lines}\n".encode())
    assert f"{answer}\r\n" in tape.lines
