"""The host's side of the protocol, with no I/O: bytes and the time go in, bytes come out."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto

from drivers.arm import ArmStatus, CutResult, Fault, FaultKind, LinkError, Outcome
from drivers.native import frames
from drivers.native.framing import Deframer
from drivers.native.inquiry import Inquiry, fault_of
from drivers.native.options import NativeOptions
from drivers.native.visiting import Visiting

SILENT = "the arm does not answer; check its power, its cable and the baud rate"
_VERSIONS = (frames.VERSION, frames.VERSION_WITH_VISITS)
_HEARTBEATS_PER_DEADMAN = 4
_MIN_HEARTBEAT_SECONDS = 0.01


class _Need(Enum):
    """Something we send until it is answered. The most urgent is first."""

    STOP = auto()
    HELLO = auto()
    RESET = auto()
    INQUIRY = auto()
    PING = auto()


@dataclass
class _Retry:
    due: float = -math.inf
    unanswered: int = 0
    first_seq: int | None = None

    def answered_by(self, seq: int) -> bool:
        return self.first_seq is not None and seq >= self.first_seq


@dataclass
class Resetting:
    done: bool = False
    error: str = ""


class Host:
    """After any call, write what `poll` returns, and poll again at `deadline`."""

    def __init__(self, options: NativeOptions, new_nonce: Callable[[], str]) -> None:
        self.status = ArmStatus(detail="not connected yet")
        self._options = options
        self._new_nonce = new_nonce
        self._deframer = Deframer()
        self._needs: dict[_Need, _Retry] = {}
        self._nonce = ""
        self._greeting_since = 0.0
        self._session = frames.NO_SESSION
        self._sent_seq = self._heard_seq = 0
        self._resend_seconds = options.reply_seconds
        self._stopped = False
        self._inquiry: Inquiry | None = None
        self._visiting: Visiting | None = None
        self._resetting: Resetting | None = None
        self._ordered_id = self._ordered_station = 0

    @property
    def deadline(self) -> float:
        return min((retry.due for retry in self._needs.values()), default=math.inf)

    def opened(self, now: float) -> None:
        self._deframer = Deframer()
        self._greet(self.status.detail, now)

    def closed(self, reason: str) -> None:
        self._needs.clear()
        self._session = frames.NO_SESSION
        self._sent_seq = self._heard_seq = 0
        self._resend_seconds = self._options.reply_seconds
        self.status = replace(self.status, connected=False, detail=reason, fault=None)
        for waiting in (self._inquiry, self._visiting, self._resetting):
            if waiting:
                waiting.error = reason
        if self._resetting:
            self._stopped = False
        self._inquiry = self._visiting = self._resetting = None

    def farewell(self) -> bytes:
        """Halts any cut without latching, unless a stop is still to be confirmed."""
        stop = self._encode(_Need.STOP) if _Need.STOP in self._needs else b""
        if not self.status.connected:
            return stop
        return stop + frames.encode(frames.Bye(self._session, self._sent_seq + 1))

    def cut(self, cut_id: int, station: int, memory: str) -> Inquiry:
        inquiry = Inquiry(cut_id, station, ordering=not self._stopped)
        # Only the arm can answer for an id that it may have seen before.
        is_new = cut_id > max(self._ordered_id, self.status.last_cut_id)
        if self._stopped and is_new:
            inquiry.result = CutResult(Outcome.NOT_STARTED, fault_of(FaultKind.STOPPED))
            return inquiry
        if_forgotten = Outcome.IN_DOUBT if cut_id == self._ordered_id else Outcome.NOT_STARTED
        self._ordered_id, self._ordered_station = cut_id, station
        return self._pursue(inquiry, memory, if_forgotten)

    def ask(self, cut_id: int, memory: str) -> Inquiry:
        station = self._ordered_station if cut_id == self._ordered_id else None
        inquiry = Inquiry(cut_id, station, ordering=False)
        return self._pursue(inquiry, memory, if_forgotten=Outcome.IN_DOUBT)

    def visit(self, station: int) -> Visiting:
        if not self.status.connected:
            raise LinkError(self.status.detail)
        # Sequence numbers rise in a session, as the numbers of its visits must.
        visiting = Visiting(self._sent_seq + 1, station)
        if self._stopped:
            visiting.fail(fault_of(FaultKind.STOPPED))
        else:
            self._visiting, self._needs[_Need.INQUIRY] = visiting, _Retry()
            self._needs.pop(_Need.PING, None)
        return visiting

    def abandon(self, inquiry: Inquiry | Visiting, now: float) -> None:
        if inquiry is self._inquiry or inquiry is self._visiting:
            self._inquiry = self._visiting = None
            del self._needs[_Need.INQUIRY]
            self._needs[_Need.PING] = _Retry(now + self._options.idle_seconds)

    def stop(self) -> None:
        self._end_reset()
        if self._inquiry:
            self._inquiry.withdraw()
        if self._visiting:
            self._visiting.fail(fault_of(FaultKind.STOPPED))
            self.abandon(self._visiting, 0)
        if self.status.connected:
            retry = self._needs.setdefault(_Need.STOP, _Retry())
            # A flood of stops must neither choke the line nor use up the attempts.
            if retry.unanswered < self._options.attempts // 2:
                retry.due = -math.inf
        elif _Need.HELLO in self._needs and not self._stopped:
            self._needs[_Need.HELLO] = _Retry()
        self._stopped = True

    def reset(self) -> Resetting:
        if not self.status.connected:
            self._stopped = False
            raise LinkError(self.status.detail)
        self._resetting = self._resetting or Resetting()
        # A stop that the arm has yet to confirm must halt the blade first.
        if _Need.STOP not in self._needs:
            self._begin_reset()
        return self._resetting

    def receive(self, data: bytes, now: float) -> None:
        for body in self._deframer.feed(data):
            match frame := frames.parse_reply(body):
                case frames.Boot():
                    self._greet("the arm restarted", now)
                case frames.Welcome() | frames.Unsupported():
                    if _Need.HELLO in self._needs and frame.nonce == self._nonce:
                        self._hear_greeting(frame, now)
                case frames.NoSession():
                    if self._is_ours(frame.session):
                        self._greet("the arm restarted, or was greeted by another program", now)
                case frames.State() | frames.Ack() | frames.Result() | frames.Place():
                    # An answer to an older request than the last one answered is out of date.
                    current = self._heard_seq <= frame.seq <= self._sent_seq
                    if current and self._is_ours(frame.session):
                        self._hear(frame, now)

    def poll(self, now: float) -> bytes:
        """What is due to be sent. Raises `LinkError` when the port should be opened afresh."""
        if self.deadline > now:
            return b""
        if self.status.connected:
            if any(self._is_spent(retry, now) for retry in self._needs.values()):
                self._greet(SILENT, now)
            elif self._sent_seq > frames.MAX_NUMBER - len(_Need):
                self._greet("renewing the session", now)
        if _Need.HELLO in self._needs:
            return self._hello(self._needs[_Need.HELLO], now)
        output = b""
        for need in _Need:
            retry = self._needs.get(need)
            if retry and retry.due <= now:
                output += self._encode(need)
                retry.first_seq = retry.first_seq or self._sent_seq
                retry.unanswered += 1
                retry.due = now + self._resend_seconds
        return output

    def _is_ours(self, session: str) -> bool:
        return self.status.connected and session == self._session

    def _is_spent(self, retry: _Retry, now: float) -> bool:
        return retry.due <= now and retry.unanswered >= self._options.attempts

    def _greet(self, reason: str, now: float) -> None:
        """Give up the session but keep the port, since opening it may reset the arm."""
        self.closed(reason)
        self._nonce = self._new_nonce()
        self._greeting_since = now
        self._needs[_Need.HELLO] = _Retry()

    def _hello(self, retry: _Retry, now: float) -> bytes:
        pause = self._options.reply_seconds
        if retry.unanswered >= self._options.attempts:
            if now - self._greeting_since > self._options.reopen_seconds:
                raise LinkError(SILENT)
            pause = self._options.reconnect_seconds
            self.status = replace(self.status, detail=SILENT)
        retry.unanswered += 1
        retry.due = now + pause
        # The latch in the arm's welcome confirms this stop.
        stop = frames.encode(frames.Stop(frames.NO_SESSION, 0)) if self._stopped else b""
        return stop + frames.encode(frames.Hello(self._nonce, frames.VERSION_WITH_VISITS))

    def _encode(self, need: _Need) -> bytes:
        self._sent_seq += 1
        header = self._session, self._sent_seq
        inquiry = self._inquiry
        if need is _Need.STOP:
            return frames.encode(frames.Stop(*header))
        if need is _Need.RESET:
            return frames.encode(frames.Reset(*header))
        if self._visiting:
            return frames.encode(
                frames.Visit(*header, self._visiting.number, self._visiting.station)
            )
        if inquiry is None:
            return frames.encode(frames.Ping(*header))
        if inquiry.ordering and inquiry.station is not None:
            return frames.encode(frames.Cut(*header, inquiry.cut_id, inquiry.station))
        return frames.encode(frames.Ask(*header, inquiry.cut_id))

    def _pursue(self, inquiry: Inquiry, memory: str, if_forgotten: Outcome) -> Inquiry:
        if not self.status.connected:
            raise LinkError(self.status.detail)
        if memory == self.status.memory:
            self._inquiry = inquiry
            self._needs[_Need.INQUIRY] = _Retry()
            self._needs.pop(_Need.PING, None)
        else:
            reason = "the arm has lost its record of cuts, or is another arm"
            inquiry.result = CutResult(if_forgotten, Fault(FaultKind.INTERRUPTED, reason))
        return inquiry

    def _begin_reset(self) -> None:
        self._stopped = False
        self._needs.setdefault(_Need.RESET, _Retry())
        # With no ping in flight behind it, the next state is the answer to the reset.
        self._needs.pop(_Need.PING, None)

    def _end_reset(self) -> None:
        if self._resetting:
            self._resetting.done = True
        self._resetting = None
        self._needs.pop(_Need.RESET, None)

    def _hear_greeting(self, frame: frames.Welcome | frames.Unsupported, now: float) -> None:
        if isinstance(frame, frames.Unsupported) or frame.version not in _VERSIONS:
            mismatch = (
                f"the arm speaks protocol {frame.version} and gardener speaks "
                f"1 and 2; upgrade the older of the two"
            )
            self.status = replace(self.status, detail=mismatch)
            self._greeting_since = now
            self._needs[_Need.HELLO] = _Retry(now + self._options.reconnect_seconds)
            return
        self._session = frame.session
        heartbeat = max(frame.deadman_ms / 1000 / _HEARTBEATS_PER_DEADMAN, _MIN_HEARTBEAT_SECONDS)
        self._resend_seconds = min(self._options.reply_seconds, heartbeat)
        self._needs = {_Need.PING: _Retry(now + self._options.idle_seconds)}
        self.status = ArmStatus(
            connected=True,
            detail=f"{frame.name}, native protocol {frame.version}",
            memory=frame.memory,
            last_cut_id=frame.last_cut_id,
            visits=frame.version >= frames.VERSION_WITH_VISITS,
        )
        self._hear_latch(frame.latch, seq=0)

    def _hear(
        self, frame: frames.State | frames.Ack | frames.Result | frames.Place, now: float
    ) -> None:
        self._heard_seq = frame.seq
        if isinstance(frame, frames.State):
            reset = self._needs.get(_Need.RESET)
            if reset and reset.answered_by(frame.seq):
                self._end_reset()
        elif isinstance(frame, frames.Place):
            self._hear_of_visit(frame, now)
        else:
            last_cut_id = max(self.status.last_cut_id, frame.cut_id)
            self.status = replace(self.status, last_cut_id=last_cut_id)
            self._hear_of_cut(frame, now)
        if not isinstance(frame, frames.Ack):
            self._hear_latch(frame.latch, frame.seq)
        if not (self._inquiry or self._visiting or self._resetting):
            self._needs[_Need.PING] = _Retry(now + self._options.idle_seconds)

    def _hear_of_cut(self, frame: frames.Ack | frames.Result, now: float) -> None:
        inquiry, retry = self._inquiry, self._needs.get(_Need.INQUIRY)
        if not (inquiry and retry and retry.answered_by(frame.seq)):
            return
        if isinstance(frame, frames.Result):
            inquiry.hear_result(frame)
        else:
            retry.unanswered = 0
            halt_seconds = self._options.attempts * self._options.reply_seconds
            inquiry.hear_ack(frame, now, self._options.cut_seconds, halt_seconds)
            if inquiry.objection and not self._stopped:
                self.stop()
        if inquiry.result:
            self.abandon(inquiry, now)

    def _hear_of_visit(self, frame: frames.Place, now: float) -> None:
        if visiting := self._visiting:
            self._needs[_Need.INQUIRY].unanswered = 0
            visiting.hear(frame, now, self._options.cut_seconds)
            if visiting.must_stop:
                self.stop()
            if visiting.result:
                self.abandon(visiting, now)

    def _hear_latch(self, latch: FaultKind | None, seq: int) -> None:
        self.status = replace(self.status, fault=fault_of(latch))
        stop = self._needs.get(_Need.STOP)
        if self._stopped and latch is None:
            self._needs.setdefault(_Need.STOP, _Retry())
        elif stop and stop.answered_by(seq):
            del self._needs[_Need.STOP]
            if self._resetting:
                self._begin_reset()
