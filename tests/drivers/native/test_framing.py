import zlib
from decimal import Decimal
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.arm import FaultKind, Outcome
from drivers.native import frames
from drivers.native.framing import MAX_FRAME_BYTES, Deframer, enframe
from tests.drivers.native.strategies import LONGEST_BODY, bodies, noise

cuts = st.lists(st.integers(0, 2000), max_size=30)


def feed_in_pieces(data, cuts):
    deframer, found = Deframer(), []
    edges = sorted({0, len(data), *(cut % (len(data) + 1) for cut in cuts)})
    for start, end in pairwise(edges):
        found += deframer.feed(data[start:end])
        assert deframer.buffered < MAX_FRAME_BYTES
    return found


def read_as_the_manual_says(data):
    found = []
    for rest in data.split(b"@")[1:]:
        line, ended, _ = rest.partition(b"\n")
        body, _, checksum = line.removesuffix(b"\r").partition(b"*")
        intact = ended and len(line) + 2 <= 128 and checksum == b"%08X" % zlib.crc32(body)
        if intact and body and all(0x20 <= byte <= 0x7E for byte in body):
            found.append(body.decode())
    return found


@given(noise, bodies, cuts)
def test_the_next_good_frame_is_found_after_any_bytes(junk, body, cuts):
    assert feed_in_pieces(junk + enframe(body), cuts)[-1] == body


@given(st.lists(noise | bodies.map(enframe), max_size=6).map(b"".join), cuts)
def test_exactly_the_intact_frames_are_found_however_the_bytes_are_divided(data, cuts):
    expected = read_as_the_manual_says(data)
    assert feed_in_pieces(data, cuts) == expected
    assert feed_in_pieces(data, range(len(data))) == expected


def test_no_flipped_bit_or_lost_byte_leaves_a_frame():
    frame = enframe("RESULT 5E55104A 2 41 7 done - 182.5 -")
    for place, byte in enumerate(frame):
        for instead in [b"", *(bytes([byte ^ 1 << bit]) for bit in range(8))]:
            assert Deframer().feed(frame[:place] + instead + frame[place + 1 :]) == []


@pytest.mark.parametrize("cuts", [[], range(200)], ids=["whole", "byte by byte"])
@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_the_limit_is_128_bytes(cuts, ending):
    fits = "x" * (LONGEST_BODY + 1 - len(ending))
    assert feed_in_pieces(enframe(fits)[:-1] + ending, cuts) == [fits]
    assert feed_in_pieces(enframe(fits + "x")[:-1] + ending, cuts) == []


@pytest.mark.parametrize("filler", [b"x", b"@", b"*", b"\x00"])
def test_an_endless_line_is_not_kept(filler):
    data = b"@" + filler * 200_000 + enframe("BOOT 1")
    assert feed_in_pieces(data, range(0, len(data), 1000)) == ["BOOT 1"]


tokens = st.integers(0, 2**32 - 1).map("{:08X}".format)
numbers = st.integers(0, frames.MAX_NUMBER)
latches = st.sampled_from([None, *(kind for kind in FaultKind if kind.latches)])
replies = st.one_of(
    st.builds(frames.Boot, numbers),
    st.builds(
        frames.Welcome, tokens, numbers, tokens, tokens, numbers, latches, numbers, st.just("a/1.0")
    ),
    st.builds(frames.Unsupported, tokens, numbers),
    st.builds(frames.NoSession, tokens),
    st.builds(frames.State, tokens, numbers, latches),
    st.builds(frames.Ack, tokens, numbers, numbers, numbers),
    st.builds(
        frames.Result,
        *(tokens, numbers, numbers, st.none() | numbers, st.sampled_from(Outcome)),
        st.none() | st.sampled_from(FaultKind),
        st.none() | st.decimals(0, 999_999_999, places=6),
        latches,
    ),
)


@given(replies)
def test_every_reply_survives_the_wire_and_extra_fields(reply):
    (body,) = Deframer().feed(frames.encode(reply))
    assert frames.parse_reply(body) == reply
    assert frames.parse_reply(body + " from version 2") == reply


@given(replies, st.integers(0, 8), bodies | st.sampled_from(["-", "", "-1", "1e9", "NaN"]))
def test_any_word_in_any_field_gives_a_reply_or_nothing(reply, place, word):
    words = frames.spell(reply).split(" ")
    words[place % len(words)] = word
    parsed = frames.parse_reply(" ".join(words))
    assert parsed is None or frames.parse_reply(frames.spell(parsed)) == parsed


def test_the_longest_replies_fit_a_frame():
    token, most, latch = "F" * 8, frames.MAX_NUMBER, FaultKind.MECHANICAL
    ending = Outcome.NOT_STARTED, FaultKind.UNREACHABLE, Decimal("999999999.999999"), latch
    for reply in (
        frames.Welcome(token, most, token, token, most, latch, most, "n" * 32),
        frames.Result(token, most, most, most, *ending),
    ):
        assert len(frames.encode(reply)) < MAX_FRAME_BYTES


@pytest.mark.parametrize(
    "body",
    [
        "PING 5E55104A 1",
        "STATE 5E55104A 1",
        "STATE 5e55104a 1 -",
        "STATE 5E55104A 4294967296 -",
        "STATE 5E55104A 1 interrupted",
        "ACK 5E55104A 1 - 7",
        "RESULT 5E55104A 2 41 7 done - NaN -",
        "RESULT 5E55104A 2 41 7 done - -3 -",
        "RESULT 5E55104A 2 41 7 - - - -",
        "WELCOME 7C01D2E9 1 5E55104A 3E3021B7 0 - 2000 <script>",
    ],
)
def test_a_malformed_reply_is_ignored(body):
    assert frames.parse_reply(body) is None
