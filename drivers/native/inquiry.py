"""Following one cut to its end, and judging what the arm says of it. No I/O."""

from dataclasses import dataclass

from drivers.arm import CutResult, Fault, FaultKind, Outcome
from drivers.native.frames import Ack, Result

_FAULT_WORDS = {
    FaultKind.JAM: "the blade is jammed; free it, then reset",
    FaultKind.MECHANICAL: "the arm reports a mechanical fault; inspect it, then reset",
    FaultKind.STOPPED: "the arm was stopped; reset it to carry on",
    FaultKind.UNREACHABLE: "the arm cannot reach that station; clear the way or correct it",
    FaultKind.INTERRUPTED: "the arm restarted, or stopped hearing from the controller",
}


def fault_of(kind: FaultKind | None) -> Fault | None:
    return None if kind is None else Fault(kind, _FAULT_WORDS[kind])


@dataclass
class Inquiry:
    """Ends with a `result`, or with the `error` that broke the link."""

    cut_id: int
    station: int | None
    """As ordered, if this process gave the order."""
    ordering: bool
    """Whether the order is still to be sent or resent. Otherwise we only ask."""
    result: CutResult | None = None
    error: str = ""
    objection: Fault | None = None
    """Why we stop the arm, if we do so of our own accord."""
    _withdrawn_by: FaultKind | None = None
    _acknowledged: bool = False
    _busy_since: float | None = None
    _objected_at: float = 0.0

    def withdraw(self) -> None:
        """For a stop: send the order no more, and only ask."""
        if self.ordering:
            self.ordering, self._withdrawn_by = False, FaultKind.STOPPED

    def hear_ack(self, ack: Ack, now: float, cut_seconds: float, halt_seconds: float) -> None:
        if self._busy_since is None:
            self._busy_since = now
        ours = ack.cut_id == self.cut_id
        if ours:
            self.ordering = False
            self._acknowledged = True
        # Time limits are judged only when the arm says that it is still at work, so that a
        # stalled host never blames the arm.
        if self.objection:
            if now - self._objected_at > halt_seconds:
                self.result = CutResult(Outcome.IN_DOUBT, self.objection)
            return
        self._objected_at = now
        if ours and self.station not in (None, ack.station):
            self.objection = self._wrong_station(ack.station)
        elif now - self._busy_since > cut_seconds:
            self.objection = Fault(
                FaultKind.MECHANICAL,
                f"the cut took over {cut_seconds:g} s; inspect the arm, then reset",
            )

    def hear_result(self, told: Result) -> None:
        if told.cut_id != self.cut_id:
            return
        if told.station is None and (self._acknowledged or told.outcome is Outcome.DONE):
            amnesia = "the arm lost track of its cut; check its firmware, then reset"
            self.result = CutResult(Outcome.IN_DOUBT, Fault(FaultKind.MECHANICAL, amnesia))
        elif told.station is not None and self.station not in (None, told.station):
            self.result = CutResult(Outcome.IN_DOUBT, self._wrong_station(told.station))
        else:
            # An order that never arrived has no cause of its own; a latch or our stop explains it.
            excuse = (told.latch or self._withdrawn_by) if told.station is None else None
            cause = told.cause or excuse
            self.result = CutResult(told.outcome, self.objection or fault_of(cause), told.height)

    def _wrong_station(self, station: int) -> Fault:
        return Fault(
            FaultKind.MECHANICAL,
            f"the arm went to station {station} when sent to {self.station}; "
            "inspect both and check its firmware, then reset",
        )
