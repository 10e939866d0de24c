"""What the controller needs from any arm."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Protocol, runtime_checkable

MAX_CUT_ID = 2**32 - 1
Point = tuple[float, float, float]
"""x, y and z, in the garden's mm."""
_ROUNDING_MM = 0.002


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
class Workspace:
    """Where a gantry's head may go, by its settings and as far as its machine is known."""

    low: Point
    high: Point
    stroke: Point
    cut_z: float | None
    travel_z: float | None
    homes: bool = False
    home: Point | None = None
    rest: Point | None = None
    travel: tuple[Point, Point] | None = None
    """The machine's own, whether or not soft limits enforce it."""

    def why_outside(self, place: Point, axes: Iterable[str] = "xyz") -> str | None:
        for axis, value, low, high in zip("xyz", place, self.low, self.high, strict=True):
            if axis in axes and not low - _ROUNDING_MM <= value <= high + _ROUNDING_MM:
                area = (
                    f"{low:g} to {high:g} mm" if low <= high else "which the machine cannot reach"
                )
                return f"{axis} = {round(value, 3):g} is outside the work area, {area}"
        return None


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
    visits: bool = field(default=False, compare=False)
    """It is a `MovingArm`, and its firmware can move with the blade off."""
    position: Point | None = field(default=None, compare=False)
    """Of a gantry's head, as last confirmed. `None` if it must be homed first."""
    workspace: Workspace | None = field(default=None, compare=False)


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


@runtime_checkable
class MovingArm(Protocol):
    async def move(self, goal: Target | Point) -> CutResult:
        """Go to a bamboo or, on a gantry, to a point, and stay there. The blade never runs.

        The outcome is `DONE` if it arrived. `stop` halts it, as it does a cut. Raises `LinkError`.
        """
