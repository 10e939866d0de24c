"""The parts with no I/O."""

import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.arm import LinkError
from drivers.grbl import GrblOptions
from drivers.grbl.gantry import number
from drivers.grbl.host import Host
from drivers.grbl.machine import QUESTIONS, Machine
from drivers.grbl.replies import Greeting, Ok, Reader, Report, parse_reply

TALK = (
    b"\xff\x00Grbl 1.1h ['$' for help]\r\n[MSG:'$H'|'$X' to unlock]\r\n>G54:ok\r\nok\r\n"
    b"<Hold:1|WPos:1.000,-2.500,0.000,9.000|Bf:15,128|FS:408,1000|Pn:P>\r\n"
)


@given(st.integers(0, len(TALK)))
def test_replies_are_found_however_they_are_divided(middle):
    reader = Reader()
    assert reader.feed(TALK[:middle]) + reader.feed(TALK[middle:]) == [
        Greeting("1.1h"),
        Ok(),
        Report("Hold", True, (1, -2.5, 0), True, 1000),
    ]


@pytest.mark.parametrize(
    "line",
    ["okok", "<Idle|MPos:1.000,2.000|FS:0,0>", "<Idle|MPos:1.00,2.000,3.000>", "$22=", "error:"],
)
def test_damaged_lines_are_dropped(line):
    assert parse_reply(line) is None


@given(st.floats(-100_000, 100_000))
def test_numbers_are_plain_and_exact(value):
    assert set(number(value)) <= set("-.0123456789")
    assert float(number(value)) == round(value, 3)


@given(st.lists(st.binary() | st.sampled_from([*TALK.splitlines(True), b"ALARM:2\n"])))
def test_nonsense_never_connects_or_moves_anything(bursts):
    host, sent = Host(GrblOptions()), b""
    host.opened()
    with contextlib.suppress(LinkError):
        for second, burst in enumerate(bursts):
            host.receive(burst)
            sent += host.poll(second)
    assert not host.status.connected
    assert not any(word in sent for word in (b"M3", b"X", b"$H"))


def test_a_stalled_host_does_not_blame_grbl():
    host = Host(GrblOptions())
    host.opened()
    assert (host.poll(0), host.poll(3600)) == (b"?", b"?")


def test_a_build_that_zeroes_its_origin_at_home_works_in_positive_space():
    facts = dict.fromkeys(QUESTIONS["$$"], "200") | {"VER": "1.1h", "OPT": "VZ", "G54": "0,0,0"}
    machine = Machine(facts | {"$13": "0", "$23": "3", "$27": "1"})
    assert (machine.home, machine.top) == ((0, 0, 0), 0)
    assert machine.beyond_travel((10, 200, -5)) is None
    assert "0 to 200 mm" in machine.beyond_travel((-1, 5, -5))
