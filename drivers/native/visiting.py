"""Following one visit to its end. No I/O."""

from dataclasses import dataclass

from drivers.arm import CutResult, Fault, FaultKind, Outcome
from drivers.native.frames import Place
from drivers.native.inquiry import fault_of


@dataclass
class Visiting:
    """Ends with a `result`, or with the `error` that broke the link."""

    number: int
    station: int
    result: CutResult | None = None
    error: str = ""
    must_stop: bool = False
    """The arm is still moving, and should not be."""
    _moving_since: float | None = None

    def fail(self, fault: Fault | None) -> None:
        self.result = self.result or CutResult(Outcome.FAILED, fault)

    def hear(self, told: Place, now: float, longest_seconds: float) -> None:
        if told.number != self.number:
            return
        if self._moving_since is None:
            self._moving_since = now
        if told.station != self.station:
            self._object(f"the arm went to station {told.station} when sent to {self.station}")
        elif told.progress == "arrived":
            self.result = CutResult(Outcome.DONE)
        elif told.progress != "moving":
            self.fail(fault_of(FaultKind(told.progress)))
        elif now - self._moving_since > longest_seconds:
            self._object(f"the visit took over {longest_seconds:g} s")

    def _object(self, cause: str) -> None:
        self.must_stop = True
        self.fail(Fault(FaultKind.MECHANICAL, f"{cause}; inspect the arm, then reset"))
