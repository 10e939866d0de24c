"""An arm and its driver in one, whose cuts take virtual time."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Protocol

from drivers.arm import ArmStatus, CutResult, Fault, FaultKind, LinkError, Outcome, Point, Target
from hil.explorer.board import Board

CUT_SECONDS, _MOVE = 15, 0
_STOPPED = Fault(FaultKind.STOPPED, "told to stop")
_INTERRUPTED = Fault(FaultKind.INTERRUPTED, "the host fell silent")
MISHAPS = {
    "jam": CutResult(Outcome.IN_DOUBT, Fault(FaultKind.JAM, "the blade is stuck")),
    "unreachable": CutResult(Outcome.FAILED, Fault(FaultKind.UNREACHABLE, "it is in the way")),
    "no start": CutResult(Outcome.NOT_STARTED, Fault(FaultKind.INTERRUPTED, "the arm restarted")),
}


class Witness(Protocol):
    def ordered(self, cut_id: int, station: int) -> None: ...

    def moved(self, station: int) -> None: ...

    def ended(self, station: int, outcome: Outcome) -> None: ...


class _Cut(NamedTuple):
    cut_id: int
    station: int
    ends: float


class VirtualArm:
    def __init__(self, board: Board, witness: Witness) -> None:
        self._board, self._witness = board, witness
        self._status = ArmStatus(connected=True, memory="A", visits=True)
        self._results: dict[int, CutResult] = {}
        self._news: asyncio.Event | None = None
        self._unsent_stop = False
        self.cutting: _Cut | None = None
        self.mishap: CutResult | None = None
        """What the next cut comes to, if it is not to go well."""
        self.changed: Callable[[], None] = lambda: None

    @property
    def status(self) -> ArmStatus:
        return self._status if self._status.connected else ArmStatus(detail="unplugged")

    async def run(self, changed: Callable[[], None], alive: Callable[[], None]) -> None:
        self.changed = changed

    def refusal(self, target: Target) -> str | None:
        return None

    async def cut(self, cut_id: int, target: Target, memory: str) -> CutResult:
        self._end_move()
        if self._status.connected and cut_id > self._status.last_cut_id:
            if self._status.fault:
                return CutResult(Outcome.NOT_STARTED, self._status.fault)
            self._status = replace(self._status, last_cut_id=cut_id)
            self.cutting = _Cut(cut_id, target.station, self._board.now + CUT_SECONDS)
            self._witness.ordered(cut_id, target.station)
        return await self.outcome(cut_id, memory)

    async def move(self, goal: Target | Point) -> CutResult:
        """It is a cut with no stem, under an id of its own that no cut has."""
        assert isinstance(goal, Target)
        if self._status.connected and self._status.fault:
            return CutResult(Outcome.NOT_STARTED, self._status.fault)
        if self._status.connected and not self.cutting:
            self.cutting = _Cut(_MOVE, goal.station, self._board.now + CUT_SECONDS)
            self._witness.moved(goal.station)
        return await self.outcome(_MOVE, "")

    async def outcome(self, cut_id: int, memory: str) -> CutResult:
        while self._status.connected:
            if not self.cutting:
                return self._results.get(cut_id, CutResult(Outcome.NOT_STARTED))
            self._news = asyncio.Event()
            await self._news.wait()
        raise LinkError("unplugged")

    def stop(self) -> None:
        self._unsent_stop = not self._status.connected
        if self._status.connected:
            self._end(CutResult(Outcome.FAILED, _STOPPED))
            self._change(replace(self._status, fault=self._status.fault or _STOPPED))

    async def reset(self) -> None:
        self._unsent_stop = False
        if not self._status.connected:
            raise LinkError("unplugged")
        self._change(replace(self._status, fault=None))

    def link(self, up: bool) -> None:
        """A cut goes on without its link, as one over a network does for some seconds."""
        if not up:
            self._end_move()
        self._change(replace(self._status, connected=up))
        if up and self._unsent_stop:
            self.stop()

    def lose_host(self, *, power_too: bool) -> None:
        self.changed, self._news, self._unsent_stop = lambda: None, None, False
        self._end(CutResult(Outcome.IN_DOUBT, _INTERRUPTED))
        if power_too:
            self._status = replace(self._status, fault=None)

    def _end_move(self) -> None:
        if self.cutting and self.cutting.cut_id == _MOVE:
            self._end(CutResult(Outcome.FAILED, _INTERRUPTED))

    def follow_clock(self) -> None:
        if self.cutting and self._board.now >= self.cutting.ends:
            result, self.mishap = self.mishap or CutResult(Outcome.DONE), None
            self._end(result)

    def _end(self, result: CutResult) -> None:
        if cut := self.cutting:
            self.cutting, self._results[cut.cut_id] = None, result
            self._witness.ended(cut.station, result.outcome)
            latched = result.fault if result.fault and result.fault.kind.latches else None
            self._change(replace(self._status, fault=latched))

    def _change(self, status: ArmStatus) -> None:
        self._status = status
        if self._news:
            self._news.set()
        self.changed()
