"""The rules of the native protocol, as checks that any arm can be put through."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass, replace
from enum import StrEnum

from drivers.arm import FaultKind, LinkError, Outcome
from drivers.native import frames
from drivers.native.driver import new_nonce
from drivers.native.frames import Ask, Bye, Cut, Hello, Ping, Reset, Stop, encode, spell
from drivers.native.framing import MAX_FRAME_BYTES, enframe
from drivers.port import now
from hil.conformance_bench import Bench, ViolationError, require

_MAX_DEADMAN_MS = 10_000
_DEADMAN_GRACE_SECONDS = 0.5
_DIGEST_SECONDS = 0.05  # A small receive buffer needs a moment to empty.
_STRAY_BYTES = b"AT+CGMI\r\n~\x00\x78\xf0~\xff\n@\n@*\n@" + b"CUT 1 " * 40 + b"\n"


class Mark(StrEnum):
    PASS = "pass"
    FAIL = "FAIL"
    SKIP = "skip"


@dataclass(frozen=True, slots=True)
class Finding:
    rule: str
    mark: Mark
    detail: str = ""


class _UnobservableError(Exception):
    """The arm gave no chance to see the rule at work."""


async def lift_latch(bench: Bench) -> None:
    latch = (await bench.state_after(Reset(*bench.header()))).latch
    require(latch is None, f"it still holds '{latch}' after RESET")


async def _handshake(bench: Bench, station: int) -> None:
    first = bench.welcome
    bench.send(Hello(first.nonce))
    require(await bench.expect(frames.Welcome) == first, "a repeated HELLO changed the WELCOME")
    second = await bench.greet()
    require(second.session not in (first.session, frames.NO_SESSION), "the session is not new")
    require(second.memory == first.memory, "the memory token changed")
    require(0 < second.deadman_ms <= _MAX_DEADMAN_MS, f"its dead-man is {second.deadman_ms} ms")


async def _versions(bench: Bench, station: int) -> None:
    bench.send(Hello(new_nonce(), version=0))
    await bench.expect(frames.Unsupported)
    bench.send(Hello(new_nonce(), version=frames.MAX_NUMBER))
    await bench.expect(frames.Welcome)


async def _noise(bench: Bench, station: int) -> None:
    bench.port.write(_STRAY_BYTES)
    await asyncio.sleep(_DIGEST_SECONDS)
    await bench.require_silence("stray bytes")
    bench.port.write(encode(Ping(*bench.header())).replace(b"*", b"0*"))
    await bench.require_silence("a wrong checksum")
    bench.port.write(enframe(f"DANCE {bench.welcome.session} {bench.header()[1]}"))
    await bench.require_silence("an unknown verb")
    bench.port.write(encode(Ping(*bench.header()))[:-1])
    await bench.require_silence("an unfinished frame")
    bench.send(Ping(bench.header()[0], frames.MAX_NUMBER + 1))
    await bench.require_silence("a number too large")
    bench.port.write(enframe("ASK {} {}".format(*bench.header())))
    await bench.require_silence("a missing field")
    bench.port.write(_padded(Ping(*bench.header()), MAX_FRAME_BYTES + 1))
    await asyncio.sleep(_DIGEST_SECONDS)
    await bench.require_silence("a frame too long")


async def _framing(bench: Bench, station: int) -> None:
    for byte in encode(Ping(*bench.header())).replace(b"\n", b"\r\n"):
        bench.port.write(bytes([byte]))
        await asyncio.sleep(0.001)
    await bench.expect(frames.State)
    bench.port.write(_padded(Ping(*bench.header()), MAX_FRAME_BYTES))
    await bench.expect(frames.State)


def _padded(frame: Ping, size: int) -> bytes:
    return enframe(spell(frame) + " " + "x" * (size - len(encode(frame)) - 1))


async def _sequence(bench: Bench, station: int) -> None:
    ping = Ping(*bench.header())
    await bench.state_after(ping)
    bench.send(ping)
    await bench.require_silence("a repeated frame")
    await bench.state_after(Ping(ping.session, frames.MAX_NUMBER))


async def _bye_closes(bench: Bench, station: int) -> None:
    bench.send(Bye(*bench.header()))
    bench.send(Ping(*bench.header()))
    await bench.expect(frames.NoSession)


async def _old_session(bench: Bench, station: int) -> None:
    stale = Cut(*bench.header(), bench.new_id(), station)
    await bench.greet()
    bench.send(stale)
    await bench.expect(frames.NoSession)
    require((await bench.greet()).last_cut_id < stale.cut_id, "it recorded the stale order")


async def _fence(bench: Bench, station: int) -> None:
    cut_id = bench.new_id()
    told = await bench.result_after(Ask(*bench.header(), cut_id))
    require(told.outcome is Outcome.NOT_STARTED, f"it calls an unseen id {told.outcome}")
    await bench.greet()
    told = await bench.result_after(Cut(*bench.header(), cut_id, station))
    require(told.outcome is Outcome.NOT_STARTED, f"it then calls that id {told.outcome}")


async def _old_id(bench: Bench, station: int) -> None:
    older, newer = bench.new_id(), bench.new_id()
    await bench.result_after(Ask(*bench.header(), newer))
    told = await bench.result_after(Cut(*bench.header(), older, station))
    require(told.outcome is Outcome.IN_DOUBT, f"it calls an older id {told.outcome}")


async def _stop_latches(bench: Bench, station: int) -> None:
    bench.port.write(b"@CUT 12")
    state = await bench.state_after(Stop(frames.NO_SESSION, 0))
    require(state.latch is FaultKind.STOPPED, "STOP did not latch")
    require((await bench.greet()).latch is FaultKind.STOPPED, "a handshake cleared the stop")
    told = await bench.result_after(Cut(*bench.header(), bench.new_id(), station))
    require(
        (told.outcome, told.cause) == (Outcome.NOT_STARTED, FaultKind.STOPPED),
        f"a cut while stopped gave '{spell(told)}'",
    )
    await lift_latch(bench)


async def _stale_reset(bench: Bench, station: int) -> None:
    overtaken = Reset(*bench.header())
    await bench.state_after(Stop(*bench.header()))
    bench.send(overtaken)
    await bench.require_silence("a RESET older than the STOP")
    require((await bench.greet()).latch is FaultKind.STOPPED, "the old RESET cleared the stop")
    await lift_latch(bench)


async def _cut_once(bench: Bench, station: int) -> None:
    cut_id = (await bench.start(station)).cut_id
    # As after a lost ACK, or a host's restart: neither may disturb the cut.
    await bench.greet()
    news = await bench.news_after(Cut(*bench.header(), cut_id, station))
    told = news if isinstance(news, frames.Result) else await bench.finish(cut_id)
    require(
        (told.station, told.outcome, told.cause) == (station, Outcome.DONE, None),
        f"the cut ended in '{spell(told)}'",
    )
    welcome = await bench.greet()
    require(welcome.last_cut_id == cut_id, f"after cut {cut_id} it recalls {welcome.last_cut_id}")
    for request in (Ask(*bench.header(), cut_id), Cut(*bench.header(), cut_id, station)):
        again = await bench.result_after(request)
        require(
            replace(again, session=told.session, seq=told.seq) == told,
            f"it said '{spell(told)}' and later '{spell(again)}'",
        )


async def _stop_halts(bench: Bench, station: int) -> None:
    cut_id = (await bench.start(station)).cut_id
    bench.send(Stop(*bench.header()))
    await bench.drain()
    try:
        await _require_halted(bench, cut_id, FaultKind.STOPPED)
    except _UnobservableError:
        await lift_latch(bench)
        raise
    await lift_latch(bench)


async def _bye_halts(bench: Bench, station: int) -> None:
    cut_id = (await bench.start(station)).cut_id
    bench.send(Bye(*bench.header()))
    await _require_halted(bench, cut_id, FaultKind.INTERRUPTED)


async def _deadman(bench: Bench, station: int) -> None:
    began = now()
    cut_id = (await bench.start(station)).cut_id
    deadman_seconds = bench.welcome.deadman_ms / 1000
    told = await bench.hear(deadman_seconds + _DEADMAN_GRACE_SECONDS)
    waited = now() - began
    require(told, f"no RESULT after {waited:.1f} s without a heartbeat")
    await _require_halted(bench, cut_id, FaultKind.INTERRUPTED)
    require(
        waited > deadman_seconds / 2,
        f"it halted after {waited:.1f} s, though its WELCOME allows {deadman_seconds:g} s",
    )


async def _require_halted(bench: Bench, cut_id: int, cause: FaultKind) -> None:
    await bench.greet()
    told = await bench.news_after(Ask(*bench.header(), cut_id))
    if isinstance(told, frames.Ack):
        raise ViolationError("the cut carried on")
    if (told.outcome, told.cause) == (Outcome.DONE, None):
        raise _UnobservableError("the cut was over too soon to tell")
    latch = cause if cause.latches else None
    require((told.cause, told.latch) == (cause, latch), f"the cut ended in '{spell(told)}'")


_Check = Callable[[Bench, int], Awaitable[None]]
_STILL_CHECKS: dict[str, _Check] = {
    "each handshake opens a new session": _handshake,
    "versions are negotiated": _versions,
    "noise and damaged frames are ignored": _noise,
    "slow bytes, CRLF and extra fields are accepted": _framing,
    "seq has 32 bits, and no frame acts twice": _sequence,
    "BYE closes the session": _bye_closes,
    "an order from an old session is refused": _old_session,
    "an id that was asked about never runs": _fence,
    "an id below the last never runs": _old_id,
    "STOP needs no session, and latches until RESET": _stop_latches,
    "a stale RESET does not clear a STOP": _stale_reset,
}
_MOVING_CHECKS: dict[str, _Check] = {
    "a cut is acknowledged, made once and remembered": _cut_once,
    "STOP halts a cut": _stop_halts,
    "BYE halts a cut without latching": _bye_halts,
    "silence halts a cut without latching": _deadman,
}
CUTS = len(_MOVING_CHECKS)
"""How many cuts a conforming arm begins."""


async def check_arm(bench: Bench, station: int) -> AsyncIterator[Finding]:
    """Run every check on a connected bench. The arm is left halted, however this ends."""
    trusted, completed = True, False
    try:
        for rule, check in (_STILL_CHECKS | _MOVING_CHECKS).items():
            if trusted:
                finding = await _attempt(rule, check, bench, station)
                trusted = finding.mark is not Mark.FAIL
                yield finding
            else:
                # An arm that may not obey is given no more orders.
                yield Finding(rule, Mark.SKIP, "not tried after a failure")
        completed = True
    finally:
        # An interruption can fall in mid-greeting, when only STOP is obeyed without the session.
        farewell = Bye if trusted and completed else Stop
        with contextlib.suppress(LinkError):
            bench.send(farewell(*bench.header()))


async def _attempt(rule: str, check: _Check, bench: Bench, station: int) -> Finding:
    try:
        # Checks lift only their own stops, so one from the arm's button ends the run.
        latch = (await bench.greet()).latch
        require(latch is None, f"the arm holds the fault '{latch}'")
        await check(bench, station)
    except ViolationError as error:
        return Finding(rule, Mark.FAIL, str(error))
    except _UnobservableError as error:
        return Finding(rule, Mark.SKIP, str(error))
    return Finding(rule, Mark.PASS)
