"""Where the arm's one errand stands, and every way in which that can change."""

import threading
from dataclasses import dataclass
from enum import Enum, auto

from drivers.arm import CutResult, Fault, FaultKind, Outcome, Point, Target
from gardener.ledger.status import Intent, Move


@dataclass(frozen=True, slots=True)
class Errand:
    """Work for the arm: make a cut or, with no target, say what became of it."""

    intent: Intent
    target: Target | None


@dataclass(frozen=True, slots=True)
class MoveErrand:
    move: Move
    goal: Target | Point


def not_sent(cause: str) -> CutResult:
    return CutResult(Outcome.NOT_STARTED, Fault(FaultKind.INTERRUPTED, cause))


class Stage(Enum):
    IDLE = auto()
    INTENDED = auto()
    """It is on record, and the arm knows nothing of it."""
    CHECKING = auto()
    """The holds are being asked for the last time."""
    CALLED_OFF = auto()
    """A stop came during that check, so the arm will never be told."""
    SENT = auto()
    LOST = auto()
    """The link dropped or the robot restarted. The arm may still be at work."""
    ASKING = auto()
    """The arm is being asked what became of it."""
    UNSAVED = auto()
    """The outcome is known, and the ledger has yet to take it."""


class Event(Enum):
    INTEND = auto()
    FIND = auto()
    """The ledger has an intent that this run of the robot did not make."""
    TAKE_UP = auto()
    CALL_OFF = auto()
    SEND = auto()
    LOSE_LINK = auto()
    ANSWER = auto()
    SETTLE = auto()
    """The ledger has no intent and no move any more."""


_NEXT = {
    (Stage.IDLE, Event.INTEND): Stage.INTENDED,
    (Stage.IDLE, Event.FIND): Stage.LOST,
    (Stage.INTENDED, Event.TAKE_UP): Stage.CHECKING,
    (Stage.INTENDED, Event.CALL_OFF): Stage.UNSAVED,
    (Stage.INTENDED, Event.SETTLE): Stage.IDLE,
    (Stage.CHECKING, Event.CALL_OFF): Stage.CALLED_OFF,
    (Stage.CHECKING, Event.SEND): Stage.SENT,
    (Stage.CHECKING, Event.ANSWER): Stage.UNSAVED,
    (Stage.CHECKING, Event.LOSE_LINK): Stage.LOST,
    (Stage.CALLED_OFF, Event.ANSWER): Stage.UNSAVED,
    (Stage.SENT, Event.ANSWER): Stage.UNSAVED,
    (Stage.SENT, Event.LOSE_LINK): Stage.LOST,
    # Nothing leads from here back to SENT, so no cut is ever sent twice.
    (Stage.LOST, Event.TAKE_UP): Stage.ASKING,
    (Stage.LOST, Event.ANSWER): Stage.UNSAVED,
    (Stage.LOST, Event.SETTLE): Stage.IDLE,
    (Stage.ASKING, Event.ANSWER): Stage.UNSAVED,
    (Stage.ASKING, Event.LOSE_LINK): Stage.LOST,
    (Stage.UNSAVED, Event.SETTLE): Stage.IDLE,
}
"""An event that is not listed for a stage changes nothing there."""

STOPPED_UNSENT = not_sent("the robot was stopped before the arm could be told")


class ErrandState:
    """Any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.stage = Stage.IDLE
        self.result: CutResult | None = None
        """Only while it is unsaved."""
        self.inherited = False
        """It began before the robot last started."""

    def happen(self, event: Event, result: CutResult | None = None) -> bool:
        """Whether the event moved it on. `result` comes with an event that ends the errand."""
        with self._lock:
            if (stage := _NEXT.get((self.stage, event))) is None:
                return False
            self.stage, self.result = stage, result if stage is Stage.UNSAVED else None
            if event in (Event.INTEND, Event.FIND):
                self.inherited = event is Event.FIND
            return True

    @property
    def arm_may_move(self) -> bool:
        return self.stage in (Stage.SENT, Stage.LOST, Stage.ASKING)

    @property
    def answer_is_coming(self) -> bool:
        """It will end by itself, with no need for the link to come back."""
        return self.stage not in (Stage.IDLE, Stage.LOST, Stage.UNSAVED)
