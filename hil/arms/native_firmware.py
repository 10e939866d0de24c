"""An arm's firmware, as docs/native-protocol.md describes it.

It shares no code with the driver, so that each checks the other's reading of that page.
"""

import re
import zlib
from dataclasses import dataclass, replace
from typing import Protocol

from hil.arms.base import Step

_NAME = "gardener-emulator"
_LOWEST_VERSION = 1
_LINE_BYTES = 128
_NONE = "-"
_LATCHING = ("jam", "mechanical", "stopped")
_NUMBERS_AFTER_TOKEN = {
    "HELLO": 1,
    "PING": 1,
    "STOP": 1,
    "RESET": 1,
    "BYE": 1,
    "ASK": 2,
    "CUT": 3,
    "VISIT": 3,
}


@dataclass(frozen=True, slots=True)
class Record:
    """All that outlives a power cut. It always holds what to say if the power failed now."""

    memory: str
    latch: str = _NONE
    cut_id: int = 0
    station: str = _NONE
    outcome: str = "not_started"
    cause: str = _NONE
    height: str = _NONE


class Board(Protocol):
    """The hardware. Each motion ends by calling the firmware's method named with it."""

    record: Record
    deadman_seconds: float
    version: int
    """The highest that it speaks."""

    def transmit(self, data: bytes) -> None: ...
    def new_token(self) -> str: ...
    def announce(self, step: Step) -> None: ...
    def can_reach(self, station: int) -> bool: ...
    def is_stuck(self) -> bool: ...
    def travel(self, station: int) -> None:
        """Ends in `arrived`."""

    def swing(self) -> None:
        """Ends in `severed` or `halt`."""

    def retract(self) -> None:
        """Ends in `retracted`."""

    def feed_deadman(self) -> None:
        """Unless fed again or `rest` comes first, ends in `halt`."""

    def rest(self) -> None:
        """Cut the power to every motor."""


class Firmware:
    """One run, from power on to power off. Its attributes are the RAM."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._line: bytearray | None = None
        self._nonce = self._session = ""
        self._seq = 0
        self._cutting = False
        self._version = _LOWEST_VERSION
        self._visit, self._progress = (0, 0), "interrupted"
        """The latest visit's number and station, and how far it has come."""

    def boot(self) -> None:
        self._send("BOOT", _LOWEST_VERSION)

    def receive(self, data: bytes) -> None:
        for byte in data:
            if byte == ord("@"):
                self._line = bytearray()
            elif self._line is None:
                continue
            elif byte == ord("\n"):
                line, self._line = bytes(self._line), None
                self._check(line.removesuffix(b"\r"))
            elif len(self._line) < _LINE_BYTES - len("@\n"):
                self._line.append(byte)
            else:
                self._line = None

    def arrived(self, height: str | None) -> None:
        if self._progress == "moving":
            self.halt("arrived")
            return
        self._store(outcome="in_doubt", height=height or _NONE)
        self._board.announce(Step.MOVING)
        self._board.swing()

    def severed(self) -> None:
        self._store(outcome="done")
        self._board.retract()

    def retracted(self) -> None:
        self.halt(_NONE)

    def halt(self, cause: str) -> None:
        """End the cut under way, if any, and latch a cause that latches."""
        self._board.rest()
        if cause in _LATCHING and self._board.record.latch == _NONE:
            self._store(latch=cause)
        if self._progress == "moving":
            self._progress = cause
            if self._session:
                self._tell_place()
        if not self._cutting:
            return
        self._cutting = False
        # This arm senses the stem, so while it has power it is never in doubt.
        outcome = self._board.record.outcome
        self._store(outcome="failed" if outcome == "in_doubt" else outcome, cause=cause)
        self._board.announce(Step.FINISHED)
        if self._session:
            self._tell(self._board.record.cut_id)

    def _check(self, line: bytes) -> None:
        body, _, checksum = line.partition(b"*")
        if checksum != b"%08X" % zlib.crc32(body) or not body.isascii():
            return
        verb, *fields = body.decode().split(" ")
        count = None if verb == "VISIT" and self._version < 2 else _NUMBERS_AFTER_TOKEN.get(verb)
        if count is None or len(fields) <= count or not re.fullmatch("[0-9A-F]{8}", fields[0]):
            return
        words = fields[1 : count + 1]
        if count > 1 and not words[1].strip("0"):  # No cut has the id 0.
            return
        if all(word.isdigit() and len(word) <= 10 and int(word) < 2**32 for word in words):
            self._obey(verb, fields[0], *map(int, words))

    def _obey(self, verb: str, token: str, number: int, cut_id: int = 0, station: int = 0) -> None:
        if verb == "HELLO":
            self._hello(nonce=token, version=number)
        elif verb == "STOP":
            if token == self._session:
                self._seq = max(self._seq, number)
            self.halt("stopped")
            self._send("STATE", token, number, self._board.record.latch)
        elif token != self._session:
            self._send("NOSESSION", token)
        elif number > self._seq:
            self._seq = number
            if self._cutting or self._progress == "moving":
                self._board.feed_deadman()
            self._serve(verb, cut_id, station)

    def _hello(self, nonce: str, version: int) -> None:
        if version < _LOWEST_VERSION:
            self._send("UNSUPPORTED", nonce, _LOWEST_VERSION)
            return
        if nonce != self._nonce or not self._session:
            self._session = ""
            self._end_visit()
            self._visit, self._version = (0, 0), min(version, self._board.version)
            self._nonce, self._session, self._seq = nonce, self._board.new_token(), 0
        record = self._board.record
        deadman_ms = round(self._board.deadman_seconds * 1000)
        about = record.memory, record.cut_id, record.latch, deadman_ms, _NAME
        self._send("WELCOME", nonce, self._version, self._session, *about)

    def _serve(self, verb: str, cut_id: int, station: int) -> None:
        if verb == "BYE":
            self._session = ""
            self.halt("interrupted")
        elif verb in ("PING", "RESET"):
            if verb == "RESET" and not self._board.is_stuck():
                self._store(latch=_NONE)
            self._send("STATE", self._session, self._seq, self._board.record.latch)
        elif verb == "VISIT":
            self._begin_visit(cut_id, station)
        else:
            self._end_visit()
            self._serve_cut(verb, cut_id, station)

    def _begin_visit(self, number: int, station: int) -> None:
        board = self._board
        if number > self._visit[0]:
            self._end_visit()
            self._visit = number, station
            if self._cutting or board.record.latch != _NONE:
                self._progress = "interrupted" if self._cutting else board.record.latch
            elif not board.can_reach(station):
                self._progress = "unreachable"
            else:
                self._progress = "moving"
                board.feed_deadman()
                board.travel(station)
        self._tell_place()

    def _end_visit(self) -> None:
        if self._progress == "moving":
            self._board.rest()
            self._progress = "interrupted"

    def _tell_place(self) -> None:
        latch = self._board.record.latch
        self._send("PLACE", self._session, self._seq, *self._visit, self._progress, latch)

    def _serve_cut(self, verb: str, cut_id: int, station: int) -> None:
        if self._cutting or cut_id <= self._board.record.cut_id:
            self._tell(cut_id)
        elif verb == "ASK":
            self._open_record(cut_id, _NONE, cause=_NONE)
            self._tell(cut_id)
        else:
            self._begin(cut_id, station)

    def _begin(self, cut_id: int, station: int) -> None:
        board = self._board
        board.announce(Step.RECEIVED)
        if board.record.latch != _NONE:
            self._open_record(cut_id, str(station), cause=board.record.latch)
        elif not board.can_reach(station):
            self._open_record(cut_id, str(station), cause="unreachable")
        else:
            self._open_record(cut_id, str(station), cause="interrupted")
            self._cutting = True
            board.announce(Step.ACCEPTED)
            board.feed_deadman()
            board.travel(station)
        self._tell(cut_id)

    def _tell(self, cut_id: int) -> None:
        record, header = self._board.record, (self._session, self._seq)
        if self._cutting:
            self._send("ACK", *header, record.cut_id, record.station)
        elif cut_id == record.cut_id:
            told = record.station, record.outcome, record.cause, record.height
            self._send("RESULT", *header, cut_id, *told, record.latch)
        else:
            self._send("RESULT", *header, cut_id, _NONE, "in_doubt", _NONE, _NONE, record.latch)

    def _open_record(self, cut_id: int, station: str, cause: str) -> None:
        old = self._board.record
        self._board.record = Record(old.memory, old.latch, cut_id, station, cause=cause)

    def _store(self, **changes: str) -> None:
        self._board.record = replace(self._board.record, **changes)  # type: ignore[arg-type]

    def _send(self, *fields: str | int) -> None:
        body = " ".join(map(str, fields)).encode()
        self._board.transmit(b"@%b*%08X\n" % (body, zlib.crc32(body)))
