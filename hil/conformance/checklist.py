"""Puts an arm through every check, the still ones first, and ends at the first broken rule."""

import contextlib
from collections.abc import AsyncIterator
from dataclasses import dataclass
from enum import StrEnum

from drivers.arm import LinkError
from drivers.native.frames import MAX_NUMBER, Bye, Stop
from gardener.errors import UnavailableError
from hil.conformance import cut_checks, frame_checks, halt_checks, power_checks, visit_checks
from hil.conformance.bench import Bench
from hil.conformance.exam import Check, Exam, Onlooker
from hil.conformance.power import Power
from hil.conformance.session import UnobservableError, ViolationError, require
from hil.conformance.timeline import Timeline

_SPARE_IDS = 100_000
"""Centuries of daily cuts. An arm with fewer ids left keeps them for the daemon."""


class Mark(StrEnum):
    PASS = "pass"
    FAIL = "FAIL"
    SKIP = "skip"


@dataclass(frozen=True, slots=True)
class Finding:
    rule: str
    mark: Mark
    detail: str = ""


async def _really_halts(exam: Exam) -> None:
    exam.require_seen(
        "Did the blade and motors stop dead at each halt, and move only when told, "
        "with the blade off in a visit?"
    )


CHECKS: dict[str, Check] = {
    **frame_checks.CHECKS,
    **cut_checks.CHECKS,
    **halt_checks.CHECKS,
    **power_checks.CHECKS,
    **visit_checks.CHECKS,
    "the motors really halt, and nothing but CUT or VISIT moves them": _really_halts,
}
UNCHECKED = (
    "a jam, a breakage or the stop button halts and latches, and the first latch is kept",
    "RESET leaves the latch while the trouble persists",
    "it homes after a halt",
    "outcomes and heights are true of the real blade and stem",
    "a write is atomic, comes before its answer, and latches `mechanical` if it fails",
    "a blank or damaged record gets a new memory, the id 0 and no latch",
    "a station that it knows but cannot reach is refused",
    "ids of 18 to 32 bits are kept, and id 0 is ignored",
)
"""The page's other rules. They need a hand on the arm, or would use up its ids."""


async def check_arm(
    bench: Bench,
    station: int,
    *,
    unknown_station: int | None = None,
    power: Power | None = None,
    onlooker: Onlooker | None = None,
) -> AsyncIterator[Finding]:
    """Run every check on a connected bench. The arm is left halted, however this ends."""
    if (left := MAX_NUMBER - bench.welcome.last_cut_id) < _SPARE_IDS:
        raise UnavailableError(
            f"the arm has only {left} cut ids left; erase its record, which starts them afresh"
        )
    if unknown_station is None:
        # An arm that drops the high bits goes to the station where it may cut.
        unknown_station = (station ^ 0x7FFF0000) | 0x80000000
    exam = Exam(bench, station, unknown_station, Timeline(bench, station), power, onlooker)
    trusted, completed = True, False
    try:
        for rule, check in CHECKS.items():
            if trusted:
                finding = await _attempt(rule, check, exam)
                trusted = finding.mark is not Mark.FAIL
                if not trusted:
                    _say_farewell(bench, Stop)
                yield finding
            else:
                # An arm that may not obey is given no more orders.
                yield Finding(rule, Mark.SKIP, "not tried after a failure")
        completed = True
    finally:
        # An interruption can fall in mid-greeting, when only STOP is obeyed without the session.
        if trusted:
            _say_farewell(bench, Bye if completed else Stop)


def _say_farewell(bench: Bench, farewell: type[Bye | Stop]) -> None:
    with contextlib.suppress(LinkError):
        bench.send(farewell(*bench.header()))


async def _attempt(rule: str, check: Check, exam: Exam) -> Finding:
    bench = exam.bench
    try:
        # Checks lift only their own stops, so one from the arm's button ends the run.
        latch = (await bench.greet()).latch
        require(latch is None, f"the arm holds the fault '{latch}'")
        try:
            covered = await bench.patiently(lambda: check(exam))
            return Finding(rule, Mark.PASS, covered or "")
        except UnobservableError as error:
            await bench.leave()
            return Finding(rule, Mark.SKIP, str(error))
    except ViolationError as error:
        return Finding(rule, Mark.FAIL, str(error))
