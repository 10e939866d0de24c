"""What the controller needs from any arm."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Protocol

MAX_CUT_ID = 2**32 - 1


class LinkError(Exception):
    """The arm could not be reached. A cut that was under way must be asked about later."""


@dataclass(frozen=True, slots=True)
class Target:
    """Where a bamboo stands: a station for a native arm, millimetres for a gantry."""

    station: int
    x: Decimal | None = None
    y: Decimal | None = None
    z: Decimal | None = None


class FaultKind(StrEnum):
    JAM = "jam"
    MECHANICAL = "mechanical"
    STOPPED = "stopped"
    UNREACHABLE = "unreachable"
    INTERRUPTED = "interrupted"
    """The host fell silent or the arm restarted. Nothing is broken."""

    @property
    def latches(self) -> bool:
        """Whether a person must look at the arm and reset it before it moves again."""
        return self in (FaultKind.JAM, FaultKind.MECHANICAL, FaultKind.STOPPED)


@dataclass(frozen=True, slots=True)
class Fault:
    kind: FaultKind
    detail: str = ""
    """In words, for the owner."""


class Outcome(StrEnum):
    DONE = "done"
    """The stem was cut, even if a fault followed."""
    NOT_STARTED = "not_started"
    """The blade did not move for this id and never will, so another cut may be tried today."""
    FAILED = "failed"
    """The arm tried, and knows that the stem still stands."""
    IN_DOUBT = "in_doubt"
    """Nobody can tell."""


@dataclass(frozen=True, slots=True)
class CutResult:
    outcome: Outcome
    fault: Fault | None = None
    height: Decimal | None = None
    """The height in cm that the arm measured before it cut, if it can."""


@dataclass(frozen=True, slots=True)
class ArmStatus:
    connected: bool = False
    """The handshake is done and the arm answers."""
    detail: str = ""
    """Who the arm is, or why it cannot be reached and the remedy."""
    fault: Fault | None = None
    """A fault that the arm holds until `reset`."""
    memory: str = ""
    """Names the arm's record of cut ids, and changes when that is lost. Empty if it has none."""
    last_cut_id: int = 0
    """The highest id in that record."""


class Arm(Protocol):
    """Every method is called on the event loop's thread."""

    @property
    def status(self) -> ArmStatus: ...

    async def run(self, changed: Callable[[], None], alive: Callable[[], None]) -> None:
        """Keep the link up until cancelled.

        Calls `changed` when `status` changes, and `alive` at least every 30 seconds, connected
        or not. Cancelled in mid-cut, it halts the blade without latching a fault.
        """

    def refusal(self, target: Target) -> str | None:
        """Why this arm can never cut there, with the remedy. Pure: any thread may call it."""

    async def cut(self, cut_id: int, target: Target, memory: str) -> CutResult:
        """Cut at most once, in bounded time. Ids rise. Raises `LinkError` if the link is lost.

        `memory` is `status.memory` as recorded with the intent; if it has changed since, the
        cut is not started.
        """

    async def outcome(self, cut_id: int, memory: str) -> CutResult:
        """What became of a cut, waiting if it is under way. Never starts one. May raise
        `LinkError`."""

    def stop(self) -> None:
        """Halt now: the bytes are written before this returns, or as soon as the link is back.

        No cut starts until `reset`.
        """

    async def reset(self) -> None:
        """Clear a stop or a fault, leaving `status.fault` set if it persists. Moves nothing.

        With the link down it drops a stop not yet sent, then raises `LinkError`.
        """
