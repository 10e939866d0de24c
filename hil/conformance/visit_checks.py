"""The page's "Visits", which an arm of protocol 1 does not have."""

import asyncio

from drivers.native import frames
from drivers.native.driver import new_nonce
from drivers.native.frames import Hello, Place, Visit
from drivers.port import now
from hil.conformance.exam import Check, Exam
from hil.conformance.session import (
    UnobservableError,
    lift_latch,
    quote,
    require,
)

_LONGEST_SECONDS = 300


async def _open(exam: Exam) -> frames.Welcome:
    bench = exam.bench
    bench.send(Hello(new_nonce(), frames.VERSION_WITH_VISITS))
    welcome = await bench.expect(frames.Welcome)
    bench.enter(welcome, welcome.version)
    if welcome.version < frames.VERSION_WITH_VISITS:
        raise UnobservableError("it speaks protocol 1, which has no visits")
    return welcome


async def _place(exam: Exam, number: int, station: int) -> Place:
    """The answer to one `VISIT`, past any news that was sent unasked."""
    request = Visit(*exam.bench.header(), number, station)
    exam.bench.send(request)
    while (answer := await exam.bench.expect(Place)).seq != request.seq:
        pass
    return answer


async def _follow(exam: Exam, number: int, station: int) -> Place:
    give_up = now() + _LONGEST_SECONDS
    while (place := await _place(exam, number, station)).progress == "moving":
        require(now() < give_up, f"the visit takes over {_LONGEST_SECONDS} s")
        await asyncio.sleep(exam.bench.poll_seconds)
    return place


def _require(place: Place, number: int, station: int, progress: str) -> None:
    told = place.number, place.station, place.progress
    require(told == (number, station, progress), f"{quote(place)} should say {progress}")


async def _visits(exam: Exam) -> None:
    before = await _open(exam)
    _require(await _follow(exam, 1, exam.station), 1, exam.station, "arrived")
    _require(await _place(exam, 1, exam.unknown_station), 1, exam.station, "arrived")
    _require(await _place(exam, 2, exam.unknown_station), 2, exam.unknown_station, "unreachable")
    after = await exam.bench.greet()
    require(after.last_cut_id == before.last_cut_id, "a visit has changed the record of cuts")


async def _halts(exam: Exam) -> None:
    bench = exam.bench
    await _open(exam)
    moving = (await _place(exam, 1, exam.station)).progress == "moving"
    bench.send(frames.Stop(*bench.header()))
    while not isinstance(answer := await bench.hear_answer(), frames.State):
        require(answer, "STOP is not answered in a visit")
    halted = await _place(exam, 1, exam.station)
    require(halted.progress in ("stopped", "arrived"), f"after STOP it says {quote(halted)}")
    _require(await _place(exam, 2, exam.station), 2, exam.station, "stopped")
    await lift_latch(bench)
    await _place(exam, 3, exam.station)
    await asyncio.sleep(1.2 * bench.deadman_seconds * (moving and halted.progress == "stopped"))
    abandoned = await _place(exam, 3, exam.station)
    if halted.progress == "stopped":
        require(abandoned.progress != "moving", "a visit goes on with no host")
    await _follow(exam, 3, exam.station)


CHECKS: dict[str, Check] = {
    "VISIT arrives, acts once and leaves the record alone": _visits,
    "STOP, a latch and the dead-man timer halt a visit": _halts,
}
