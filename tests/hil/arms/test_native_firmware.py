"""docs/native-protocol.md is true of the emulator's firmware and of the driver, byte for byte."""

import asyncio
import re
import zlib
from dataclasses import fields
from decimal import Decimal
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from drivers.native import frames
from drivers.native.framing import Deframer, enframe
from hil.arms.base import Step
from hil.arms.native import NativeEmulator
from hil.arms.native_firmware import Record
from hil.wire import Wire
from tests.drivers.native.strategies import noise
from tests.drivers.virtual_time import in_virtual_time

PAGE = (Path(__file__).parents[3] / "docs/native-protocol.md").read_text(encoding="utf-8")
CONVERSATION = "".join(re.findall(r"```wire\n(.*?)```", PAGE, re.DOTALL)).splitlines()
REQUESTS = {kind.__name__.upper(): kind for kind in frames.Request.__args__}
REPLIES = {kind.__name__.upper(): kind for kind in frames.Reply.__args__}


def sent_by(mark):
    return [f"{line[2:]}\n".encode() for line in CONVERSATION if line.startswith(mark)]


def bare_arm():
    """An emulator with its output in a list, and no cable."""
    said, fallen = [], []
    arm = NativeEmulator(Wire(Path("unplugged")), fallen.append, cut_seconds=1)
    arm.transmit = said.append
    return arm, said, fallen


@in_virtual_time
async def test_the_firmware_holds_the_pages_conversation():
    arm, said, fallen = bare_arm()
    arm.record = Record("3E3021B7")
    arm.new_token = iter(["5E55104A", "C47B9F02", "A11CE5ED"]).__next__
    arm.measure = lambda station: Decimal("182.5")
    with arm:
        for line in CONVERSATION:
            frame = f"{line[2:]}\n".encode()
            if line.startswith(">"):
                assert not said, f"unexpected before {line}"
                arm.receive(frame)
            elif line.startswith("<"):
                if not said:
                    await asyncio.sleep(1.1)
                assert said.pop(0) == frame
            elif "power fails" in line:
                arm.on_step = lambda step: step is Step.MOVING and arm.reset()
    assert not said
    assert [cut.cut_id for cut in fallen] == [41]


def test_the_driver_writes_and_reads_the_pages_frames():
    asked, answered = set(), set()
    for frame in sent_by(">"):
        verb, token, *numbers = Deframer().feed(frame)[0].split()
        assert frames.encode(REQUESTS[verb](token, *map(int, numbers))) == frame
        asked.add(verb)
    for frame in sent_by("<"):
        (body,) = Deframer().feed(frame)
        assert frames.encode(frames.parse_reply(body)) == frame
        answered.add(body.split()[0])
    assert (asked, answered) == (set(REQUESTS), set(REPLIES))


def test_the_pages_tables_give_every_frame_with_its_fields():
    listed = dict(re.findall(r"^\| `([A-Z]+) ([a-z ]+)` \|", PAGE, re.MULTILINE))
    shortened = {"cut_id": "id", "last_cut_id": "id", "deadman_ms": "deadman"}
    assert listed == {
        verb: " ".join(shortened.get(field.name, field.name) for field in fields(kind))
        for verb, kind in (REQUESTS | REPLIES).items()
    }


def test_the_pages_hex_dump_and_check_value_are_right():
    text, dump = re.search(r"`(@\S[^`]+)` is these bytes:\s+([0-9A-F ]+)", PAGE).groups()
    assert bytes.fromhex(dump) == f"{text}\n".encode() == enframe(text[1:].split("*")[0])
    data, checksum = re.search(r"`(\d+)` gives `(\w+)`", PAGE).groups()
    assert zlib.crc32(data.encode()) == int(checksum, 16)


@given(noise, st.lists(st.integers(0, 50)))
def test_the_firmware_finds_a_stop_after_any_bytes_in_any_pieces(junk, sizes):
    arm, said, _ = bare_arm()
    with arm:
        data = junk + enframe("STOP 00000000 0")
        for size in sizes:
            arm.receive(data[:size])
            data = data[size:]
        arm.receive(data)
    assert said == [enframe("BOOT 1"), enframe("STATE 00000000 0 stopped")]


words = st.sampled_from(["5E55104A", "0", "1", "2", "-", "", "-1", "+1", "1.0", "9" * 10, "9" * 90])
orders = st.builds(
    lambda verb, rest: " ".join([verb, *rest]),
    st.sampled_from([*REQUESTS, *(f"{verb} 5E55104A" for verb in REQUESTS), *REPLIES]),
    st.lists(words, max_size=4),
)


@given(st.lists(orders, max_size=40))
@in_virtual_time
async def test_any_checksummed_nonsense_gets_only_well_formed_answers(bodies):
    arm, said, fallen = bare_arm()
    arm.new_token = lambda: "5E55104A"
    with arm:
        for body in ["HELLO 00000001 1", *bodies]:
            arm.receive(enframe(body))
            await asyncio.sleep(0.3)
    assert all(frames.parse_reply(Deframer().feed(frame)[0]) for frame in said)
    assert len({cut.cut_id for cut in fallen}) == len(fallen)
