"""The host's state machine, against answers that no sound arm would give."""

import contextlib
from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.arm import FaultKind, LinkError, Outcome
from drivers.native import NativeOptions, frames
from drivers.native.framing import Deframer, enframe
from drivers.native.host import Host

NONCE, SESSION, MEMORY = "00000001", "5E55104A", "3E3021B7"
WELCOME = f"WELCOME {NONCE} 1 {SESSION} {MEMORY} 0 - 2000 arm"


def hear(host, body, now=0):
    host.receive(enframe(body), now)


def said(host, now=0):
    return Deframer().feed(host.poll(now))


def greeting_host():
    host = Host(NativeOptions(), map("{:08X}".format, count(1)).__next__)
    host.opened(0)
    assert said(host) == [f"HELLO {NONCE} 2"]
    return host


def idle_host():
    host = greeting_host()
    hear(host, WELCOME)
    return host


def cutting_host():
    host = idle_host()
    inquiry = host.cut(41, 7, MEMORY)
    assert said(host) == [f"CUT {SESSION} 1 41 7"]
    return host, inquiry


@pytest.mark.parametrize("answer", [f"UNSUPPORTED {NONCE} 3", WELCOME.replace(" 1 ", " 3 ")])
def test_another_version_is_named_and_not_driven(answer):
    host = greeting_host()
    hear(host, answer)
    with pytest.raises(LinkError, match="speaks protocol 3 and gardener speaks 1 and 2; upgrade"):
        host.cut(1, 1, MEMORY)


def test_a_welcome_for_another_greeting_is_ignored():
    host = greeting_host()
    hear(host, WELCOME.replace(NONCE, "0BADF00D"))
    assert not host.status.connected


@pytest.mark.parametrize(
    "answer",
    [
        "RESULT 0BADF00D 1 41 7 done - - -",
        f"RESULT {SESSION} 0 41 7 done - - -",
        f"RESULT {SESSION} 2 41 7 done - - -",
        f"RESULT {SESSION} 1 40 7 done - - -",
        f"ACK {SESSION} 1 41 7",
        "NOSESSION 0BADF00D",
    ],
)
def test_only_this_cuts_result_in_this_session_ends_it(answer):
    host, inquiry = cutting_host()
    hear(host, answer)
    assert (inquiry.result, inquiry.error) == (None, "")


def test_a_late_answer_does_not_hide_a_newer_fault():
    host, _ = cutting_host()
    said(host, 1)
    hear(host, f"RESULT {SESSION} 2 41 7 failed jam - jam")
    hear(host, f"STATE {SESSION} 1 -")
    assert host.status.fault.kind is FaultKind.JAM


def test_an_arm_bound_for_the_wrong_station_is_stopped_at_once():
    host, inquiry = cutting_host()
    hear(host, f"ACK {SESSION} 1 41 8")
    assert said(host) == [f"STOP {SESSION} 2"]
    hear(host, f"RESULT {SESSION} 2 41 8 not_started stopped - stopped")
    assert inquiry.result.outcome is Outcome.IN_DOUBT
    assert "station 8 when sent to 7" in inquiry.result.fault.detail


def test_an_arm_that_will_not_stop_leaves_the_cut_in_doubt():
    host, inquiry = cutting_host()
    hear(host, f"ACK {SESSION} 1 41 8")
    hear(host, f"ACK {SESSION} 1 41 8", now=3)
    assert inquiry.result.outcome is Outcome.IN_DOUBT
    assert inquiry.result.fault.kind.latches


def test_an_arm_that_forgets_an_acknowledged_cut_is_not_believed():
    host, inquiry = cutting_host()
    hear(host, f"ACK {SESSION} 1 41 7")
    assert said(host, 1) == [f"ASK {SESSION} 2 41"]
    hear(host, f"RESULT {SESSION} 2 41 - not_started - - -")
    assert inquiry.result.outcome is Outcome.IN_DOUBT


def test_an_order_waits_for_an_earlier_cut_to_end():
    host, _ = cutting_host()
    hear(host, f"ACK {SESSION} 1 40 3")
    assert said(host, 1) == [f"CUT {SESSION} 2 41 7"]


def test_a_stop_cancels_a_reset_that_is_being_resent():
    host = idle_host()
    resetting = host.reset()
    assert said(host) == [f"RESET {SESSION} 1"]
    host.stop()
    assert said(host, 1) == [f"STOP {SESSION} 2"]
    assert resetting.done


def test_a_pings_answer_is_never_taken_for_a_lost_resets():
    host = idle_host()
    host.reset()
    assert said(host, 60) == [f"RESET {SESSION} 1"]


def test_a_stop_is_not_confirmed_by_an_answer_from_before_it():
    host = idle_host()
    assert said(host, 5) == [f"PING {SESSION} 1"]
    host.stop()
    assert said(host, 5) == [f"STOP {SESSION} 2"]
    hear(host, f"STATE {SESSION} 1 stopped", now=5)
    assert said(host, 6) == [f"STOP {SESSION} 3"]


def test_a_stop_does_not_wait_for_the_handshake():
    host = greeting_host()
    host.stop()
    assert said(host)[0] == "STOP 00000000 0"


def test_an_unconfirmed_stop_is_repeated_in_the_farewell():
    host, _ = cutting_host()
    host.stop()
    said(host)
    assert Deframer().feed(host.farewell()) == [f"STOP {SESSION} 3", f"BYE {SESSION} 4"]


def test_a_reset_that_loses_the_link_drops_the_unconfirmed_stop():
    host = idle_host()
    host.stop()
    resetting = host.reset()
    host.closed("unplugged")
    host.opened(1)
    assert resetting.error == "unplugged"
    assert [body.split()[0] for body in said(host, 1)] == ["HELLO"]


def test_a_stalled_host_does_not_blame_the_arm():
    host, inquiry = cutting_host()
    hear(host, f"ACK {SESSION} 1 41 7")
    assert said(host, 3600) == [f"ASK {SESSION} 2 41"]
    hear(host, f"RESULT {SESSION} 2 41 7 done - - -", now=3600)
    assert (inquiry.result.outcome, inquiry.result.fault) == (Outcome.DONE, None)


def test_the_session_is_renewed_before_its_numbers_run_out(monkeypatch):
    monkeypatch.setattr(frames, "MAX_NUMBER", 2000)
    host = idle_host()
    for seq in range(1, 2001):
        (body,) = said(host, now=10 * seq)
        if body != f"PING {SESSION} {seq}":
            break
        hear(host, f"STATE {SESSION} {seq} -", now=10 * seq)
    assert body.startswith("HELLO")


small = st.integers(0, 4)
latches = st.sampled_from([None, FaultKind.STOPPED, FaultKind.JAM])
answers = st.one_of(
    st.just(frames.Boot(1)),
    st.just(frames.NoSession(SESSION)),
    st.builds(frames.State, st.just(SESSION), small, latches),
    st.builds(frames.Ack, st.just(SESSION), small, small, small),
    st.builds(
        frames.Result,
        *(st.just(SESSION), small, small, st.none() | small, st.sampled_from(Outcome)),
        *(latches, st.none(), latches),
    ),
)
calls = st.sampled_from(["welcome", "cut", "ask", "stop", "reset", "wait", "reopen"])


@given(st.lists(calls | calls | answers, min_size=20, max_size=80))
def test_no_babble_makes_the_host_order_what_was_not_asked_or_while_stopped(script):
    host = Host(NativeOptions(attempts=2), lambda: NONCE)
    host.opened(0)
    now, ids, inquiry, stopped = 0, count(1), None, False
    for step in ["welcome", *script]:
        idle = inquiry is None or inquiry.result or inquiry.error
        with contextlib.suppress(LinkError):
            match step:
                case "welcome":
                    hear(host, WELCOME, now)
                case "cut" if idle:
                    inquiry = host.cut(next(ids), 3, MEMORY)
                    allowed = not stopped
                case "ask" if idle:
                    inquiry, allowed = host.ask(next(ids), MEMORY), False
                case "stop":
                    host.stop()
                    stopped, allowed = True, False
                case "reset":
                    stopped = False
                    host.reset()
                case "wait":
                    now += 1
                case "reopen":
                    host.opened(now)
                case frames.Boot() | frames.NoSession() | frames.InSession():
                    host.receive(frames.encode(step), now)
            for body in said(host, now):
                if body.startswith("CUT"):
                    assert allowed
                    assert body.endswith(f" {inquiry.cut_id} 3")
            assert now < host.deadline < now + 30, "it would spin, or sleep for ever"
