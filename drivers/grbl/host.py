"""The host's side of Grbl, with no I/O: bytes and the time go in, bytes come out."""

import math
from dataclasses import dataclass, replace

from drivers.arm import ArmStatus, CutResult, Fault, FaultKind, LinkError, Outcome, Target
from drivers.grbl import trouble
from drivers.grbl.dialogue import HOLD, RESET, Dialogue, Script
from drivers.grbl.options import GrblOptions
from drivers.grbl.replies import Point, Reader
from drivers.grbl.route import refusal, workspace_of
from drivers.grbl.session import ATTEMPTS, Job, Session

_HANDSHAKES = 8
"""How many may fail in a row before the link counts as lost."""
_REOPEN_SECONDS = 30.0
"""How long a silent port is kept open. Opening it again may restart the board."""


@dataclass
class Resetting:
    done: bool = False
    error: str = ""


class Runner:
    """Runs a script. After any call, write what `poll` returns, and poll again at `deadline`."""

    def __init__(self, options: GrblOptions, *, remote: bool = False) -> None:
        self.talk = Dialogue(options, remote=remote)
        self.script: Script[None] | None = None
        self.deadline = math.inf
        self._reader = Reader()
        self._wait = 0.0

    def receive(self, data: bytes) -> None:
        self.talk.inbox.extend(self._reader.feed(data))
        self.talk.stranger = self._reader.stranger or self.talk.stranger

    def poll(self, now: float) -> bytes:
        if self.script is None:
            return b""
        if self._wait:
            self.talk.clock += self._wait - min(max(self.deadline - now, 0.0), self._wait)
        # The floor keeps a wait from vanishing in the rounding of a clock that is years old.
        self._wait = max(next(self.script, math.inf), 1e-4)
        self.deadline = now + self._wait
        output, self.talk.outbox = self.talk.outbox, b""
        return output


class Host(Runner):
    """`poll` raises `LinkError` when the port should be opened afresh."""

    def __init__(self, options: GrblOptions, *, remote: bool = False) -> None:
        super().__init__(options, remote=remote)
        self.setbacks: list[str] = []
        """What has gone wrong, for the caller to log and clear."""
        self._options = options
        self._session = Session(self.talk)
        self._link = ArmStatus(detail="not connected yet")
        self._stopping = False
        self._job: Job | None = None
        self._highest_id = 0
        self._resetting: Resetting | None = None

    @property
    def status(self) -> ArmStatus:
        position = self._session.position if self._link.connected else None
        return replace(self._link, fault=self._session.latch, position=position)

    def poll(self, now: float) -> bytes:
        self._session.now = now
        return super().poll(now)

    def opened(self) -> None:
        self._reader = Reader()
        self.talk.inbox.clear()
        self.script = self._serve(self._options.boot_seconds)

    def closed(self, reason: str) -> None:
        self.script, self.deadline, self._wait, self.talk.outbox = None, math.inf, 0.0, b""
        self._disconnect(reason)

    def farewell(self) -> bytes:
        """Halts any cut. Where homing cannot restore lost steps, travel is braked instead."""
        if self._stopping or self._session.blade_live:
            return RESET
        if self._job is None or self._job.result or self._job.error:
            return b""
        machine = self._session.machine
        return RESET if machine and machine.homes else HOLD

    def cut(self, cut_id: int, target: Target, memory: str) -> Job:
        if cut_id <= self._highest_id:
            return self.ask(cut_id)
        return self._begin(Job(cut_id, target), memory)

    def move(self, goal: Target | Point) -> Job:
        if isinstance(goal, Target):
            return self._begin(Job(0, goal, blade_off=True))
        return self._begin(Job(0, Target(0), blade_off=True, point=goal))

    def _begin(self, job: Job, memory: str = "") -> Job:
        if self._job and not self._job.result and not self._job.error:
            job.fault = Fault(FaultKind.INTERRUPTED, "the arm is still busy with the last cut")
            job.result = CutResult(job.outcome, job.fault)
            return job
        self._job, self._highest_id = job, max(self._highest_id, job.cut_id)
        if reason := None if job.point else refusal(job.target, self._options):
            job.fault = Fault(FaultKind.UNREACHABLE, reason)
        elif memory:
            job.fault = Fault(FaultKind.INTERRUPTED, "the cut was meant for another arm")
        if job.fault or self._session.latch:
            self._finish(job)
        elif not self._link.connected:
            self._disconnect(self._link.detail)
        return job

    def ask(self, cut_id: int) -> Job:
        job = self._job
        if job and job.cut_id == cut_id and (job.result or not job.error):
            return job
        # Only a handshake shows that the blade has stopped, and whether the origin is lost.
        if not self._link.connected:
            raise LinkError(self._link.detail)
        if not (job and job.cut_id == cut_id):
            self._highest_id = max(self._highest_id, cut_id)
            job = Job(cut_id, Target(0), Outcome.IN_DOUBT, trouble.FORGOTTEN)
            if self._session.started_blank:
                self._session.hold(trouble.ORIGIN_LOST)
        self._finish(job)
        return job

    def stop(self) -> None:
        self._session.hold(trouble.STOPPED)
        self._session.may_unlock = False
        self._stopping = True
        if self._job and not self._job.over:
            self._job.over, self._job.fault = True, trouble.STOPPED
        if self.script and not self._session.halting:
            self.script = self._serve(self._options.reply_seconds)

    def reset(self) -> Resetting:
        session = self._session
        if not self._link.connected:
            self._stopping = False
            if session.latch is trouble.STOPPED:
                session.latch = None
            raise LinkError(self._link.detail)
        if session.latch is None:
            return self._resetting or Resetting(done=True)
        if self._job and not self._job.result:
            self._job.over, self._job.fault = True, session.latch
        session.latch, session.started_blank, session.may_unlock = None, False, True
        session.distrust()
        self._resetting = self._resetting or Resetting()
        self.script = self._serve(self._options.reply_seconds)
        return self._resetting

    def _serve(self, patience: float) -> Script[None]:
        failures = 0
        last_heard = self.talk.clock
        while True:
            try:
                failures += 1
                yield from self._session.settle(patience, at_once=self._stopping)
                failures = 0
                self._connect()
                yield from self._work()
            except trouble.Trouble as setback:
                self._note(setback)
                if not failures:
                    last_heard = self.talk.clock
                if isinstance(setback, trouble.Unusable) or failures >= _HANDSHAKES:
                    self._disconnect(str(setback))
                    if self.talk.clock - last_heard > _REOPEN_SECONDS:
                        raise LinkError(str(setback)) from None
                    pause = self.talk.clock + self._options.reconnect_seconds
                    yield from self.talk.hear(pause, polling=False)
            patience = self._options.reply_seconds

    def _work(self) -> Script[None]:
        session, talk = self._session, self.talk
        next_look = talk.clock + self._options.idle_seconds
        while True:
            session.skim()
            job = self._job
            if job and not job.result and not job.error:
                if not (job.over or session.latch):
                    yield from session.perform(job)
                self._finish(job)
            elif talk.clock >= next_look:
                yield from session.look_in()
                next_look = talk.clock + self._options.idle_seconds
            else:
                yield next_look - talk.clock

    def _note(self, setback: trouble.Trouble) -> None:
        session, job = self._session, self._job
        if self._link.connected:
            self.setbacks.append(str(setback))
        if setback.fault.kind.latches:
            session.hold(setback.fault)
        if setback.restarted:
            if session.away:
                session.hold(trouble.ORIGIN_LOST)
            session.distrust()
        if job and not job.over:
            job.setbacks += 1
            job.over = not setback.retry or job.setbacks >= 2 * ATTEMPTS
            # What left the cut in doubt matters more than what went wrong on the way back.
            if not (job.fault and job.outcome is Outcome.IN_DOUBT):
                job.fault = setback.fault

    def _finish(self, job: Job) -> None:
        job.over, job.error = True, ""
        job.result = CutResult(job.outcome, self._session.latch or job.fault)

    def _connect(self) -> None:
        machine = self._session.machine
        workspace = workspace_of(self._options, machine)
        self._link = ArmStatus(True, str(machine or "Grbl"), visits=True, workspace=workspace)
        self._stopping = self._session.may_unlock = False
        if self._resetting:
            self._resetting.done = True
        self._resetting = None

    def _disconnect(self, reason: str) -> None:
        self._link = ArmStatus(detail=reason)
        self._session.distrust()
        self._session.may_unlock = False
        if self._resetting:
            self._resetting.error = reason
        self._resetting = None
        job = self._job
        if job and not job.result and not job.error:
            job.over, job.error = True, reason
            job.fault = job.fault or Fault(FaultKind.INTERRUPTED, reason)
            if job.outcome is Outcome.DONE and not self._session.away:
                self._finish(job)
