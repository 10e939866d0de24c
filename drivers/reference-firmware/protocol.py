"""The arm's side of docs/native-protocol.md."""

from time import ticks_add, ticks_diff, ticks_ms, ticks_us  # type: ignore[attr-defined]

from mechanics import FaultError, Mechanics
from record import NONE, Record, checksum, new_token

import config

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

_LOWEST_VERSION, _VERSION = 1, 2
_LINE_BYTES = 126  # Between the @ and the LF.
_NUMBERS = {"HELLO": 1, "PING": 1, "STOP": 1, "RESET": 1, "BYE": 1, "ASK": 2, "CUT": 3, "VISIT": 3}
_LATCHES = ("jam", "mechanical", "stopped")


class Protocol:
    def __init__(self, write: "Callable[[bytes], object]", mechanics: Mechanics) -> None:
        self._write, self._mechanics = write, mechanics
        self._record = Record()
        self._line: bytearray | None = None
        self._nonce = self._session = ""
        self._seq = self._fed_ms = self._due_us = 0
        self._version = _LOWEST_VERSION
        self._motion: Iterator[int] | None = None
        self._cut = False
        self._visit, self._progress = (0, 0), "interrupted"
        self._save()
        self._send("BOOT", _LOWEST_VERSION)

    def receive(self, byte: int) -> None:
        line = self._line
        if byte == 0x40:
            self._line = bytearray()
        elif line is not None and byte != 0x0A and len(line) < _LINE_BYTES:
            line.append(byte)
        else:
            self._line = None
            if line and byte == 0x0A:
                self._parse(bytes(line[:-1] if line[-1] == 0x0D else line))

    def tick(self) -> int | None:
        """Do what is due. Returns the microseconds until there is more, or None at rest."""
        if self._mechanics.stop_pressed():
            self._halt("stopped")
        elif self._motion and ticks_diff(ticks_ms(), self._fed_ms) >= config.DEADMAN_MS:
            self._halt("interrupted")
        elif self._motion and ticks_diff(self._due_us, ticks_us()) <= 0:
            try:
                wait = next(self._motion)
                self._due_us = ticks_add(ticks_us(), wait)
            except StopIteration:
                self._halt(NONE)
            except Exception as error:
                self._halt(error.args[0] if isinstance(error, FaultError) else "mechanical")
        return max(0, int(ticks_diff(self._due_us, ticks_us()))) if self._motion else None

    def _parse(self, line: bytes) -> None:
        body, _, check = line.partition(b"*")
        if check != checksum(body) or not all(0x20 <= byte < 0x7F for byte in body):
            return
        verb, *fields = body.decode().split(" ")
        known = verb in _NUMBERS and (verb != "VISIT" or self._version > 1)
        count = _NUMBERS[verb] if known else len(fields)
        if len(fields) <= count or len(fields[0]) != 8 or fields[0].strip("0123456789ABCDEF"):
            return
        words = fields[1 : count + 1]
        if all(word.isdigit() and int(word) < 1 << 32 for word in words):
            numbers = [int(word) for word in words]
            if numbers[1:2] != [0]:  # No cut has the id 0.
                self._obey(verb, fields[0], *numbers)

    def _obey(self, verb: str, token: str, number: int, cut_id: int = 0, station: int = 0) -> None:
        record = self._record
        if verb == "HELLO" and number < _LOWEST_VERSION:
            self._send("UNSUPPORTED", token, _LOWEST_VERSION)
        elif verb == "HELLO":
            if token != self._nonce or not self._session:
                self._end_visit()
                self._visit, self._version = (0, 0), min(number, _VERSION)
                self._nonce, self._session, self._seq = token, new_token(token), 0
            kept = record["memory"], record["id"], record["latch"], config.DEADMAN_MS, config.NAME
            self._send("WELCOME", token, self._version, self._session, *kept)
        elif verb == "STOP":
            if token == self._session:
                self._seq = max(self._seq, number)
            # The answers go before the write, which a slow flash would keep them waiting for.
            self._halt("stopped", record.change)
            self._send("STATE", token, number, record["latch"])
            self._save()
        elif token != self._session:
            self._send("NOSESSION", token)
        elif number > self._seq:
            self._seq, self._fed_ms = number, ticks_ms()
            self._serve(verb, cut_id, station)

    def _serve(self, verb: str, cut_id: int, station: int) -> None:
        if verb == "BYE":
            self._session = ""
            self._halt("interrupted")
        elif verb in ("PING", "RESET"):
            free = verb == "RESET" and not (self._motion or self._mechanics.stop_pressed())
            if free and not self._mechanics.at_anvil():
                self._save(latch=NONE)
            self._send("STATE", self._session, self._seq, self._record["latch"])
        elif verb == "VISIT":
            if cut_id > self._visit[0]:
                self._begin_visit(cut_id, station)
            self._tell_place()
        else:
            self._end_visit()
            if not self._cut and cut_id > int(self._record["id"]):
                self._take(verb, cut_id, station)
            self._tell(cut_id)

    def _begin_visit(self, number: int, station: int) -> None:
        self._end_visit()
        self._visit = number, station
        if self._cut or self._record["latch"] != NONE:
            self._progress = "interrupted" if self._cut else self._record["latch"]
        elif (steps := self._mechanics.locate(station)) is None:
            self._progress = "unreachable"
        else:
            self._progress = "moving"
            self._set_out(self._mechanics.travel(steps))

    def _end_visit(self) -> None:
        if self._progress == "moving":
            self._mechanics.rest()
            self._motion, self._progress = None, "interrupted"

    def _tell_place(self) -> None:
        about = self._visit[0], self._visit[1], self._progress, self._record["latch"]
        self._send("PLACE", self._session, self._seq, *about)

    def _set_out(self, motion: "Iterator[int]") -> None:
        self._motion, self._fed_ms, self._due_us = motion, ticks_ms(), ticks_us()

    def _take(self, verb: str, cut_id: int, station: int) -> None:
        """Record a new id, and set out if nothing stands in the way."""
        new = {"id": str(cut_id), "outcome": "not_started", "height": NONE}
        if verb == "ASK":
            self._save(station=NONE, cause=NONE, **new)
        elif self._record["latch"] != NONE:
            self._save(station=str(station), cause=self._record["latch"], **new)
        elif (steps := self._mechanics.locate(station)) is None:
            self._save(station=str(station), cause="unreachable", **new)
        elif self._save(station=str(station), cause="interrupted", **new):
            self._cut = True
            self._set_out(self._make_cut(station, steps))
        else:
            self._save(cause="mechanical")

    def _make_cut(self, station: int, steps: int) -> "Iterator[int]":
        yield from self._mechanics.travel(steps)
        self._record.save(outcome="in_doubt", height=self._mechanics.measure(station))
        yield 0  # A stop may have come during that write.
        yield from self._mechanics.swing()
        self._record.save(outcome="done")
        yield from self._mechanics.retract()

    def _halt(self, cause: str, keep: "Callable[..., object] | None" = None) -> None:
        self._mechanics.rest()
        cutting, self._cut, self._motion = self._cut, False, None
        changes = {"latch": cause} if cause in _LATCHES and self._record["latch"] == NONE else {}
        if cutting:
            changes["cause"] = cause
            if self._record["outcome"] == "in_doubt":
                changes["outcome"] = self._mechanics.outcome_of_halted_stroke()
        if changes:
            (keep or self._save)(**changes)
        if self._progress == "moving":
            self._progress = "arrived" if cause == NONE else cause
            if self._session:
                self._tell_place()
        if cutting and self._session:
            self._tell(int(self._record["id"]))

    def _save(self, **changes: str) -> bool:
        """For an arm at rest. In a cut, a failed write ends in `_halt`."""
        for fields in (changes, {"latch": "mechanical"}):
            try:
                self._record.save(**fields)
            except OSError:
                continue
            return fields is changes
        return False

    def _tell(self, cut_id: int) -> None:
        record = self._record
        if self._cut:
            self._send("ACK", self._session, self._seq, record["id"], record["station"])
            return
        told = [record[name] for name in ("station", "outcome", "cause", "height")]
        if cut_id != int(record["id"]):
            told = [NONE, "in_doubt", NONE, NONE]
        self._send("RESULT", self._session, self._seq, cut_id, " ".join(told), record["latch"])

    def _send(self, *fields: object) -> None:
        body = " ".join(str(field) for field in fields).encode()
        self._write(b"@" + body + b"*" + checksum(body) + b"\n")
