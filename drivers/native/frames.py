"""A class for each frame. Its name is the frame's verb, and its fields follow in order."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from drivers.arm import FaultKind, Outcome
from drivers.native.framing import enframe

VERSION, VERSION_WITH_VISITS = 1, 2
MAX_NUMBER = 2**32 - 1
NO_SESSION = "00000000"


@dataclass(frozen=True)
class Hello:
    nonce: str
    version: int = VERSION


@dataclass(frozen=True)
class InSession:
    session: str
    seq: int


class Ping(InSession):
    pass


class Stop(InSession):
    pass


class Reset(InSession):
    pass


class Bye(InSession):
    pass


@dataclass(frozen=True)
class Cut(InSession):
    cut_id: int
    station: int


@dataclass(frozen=True)
class Ask(InSession):
    cut_id: int


@dataclass(frozen=True)
class Visit(InSession):
    number: int
    station: int


@dataclass(frozen=True)
class Boot:
    version: int


@dataclass(frozen=True)
class Welcome:
    nonce: str
    version: int
    session: str
    memory: str
    last_cut_id: int
    latch: FaultKind | None
    deadman_ms: int
    name: str


@dataclass(frozen=True)
class Unsupported:
    nonce: str
    version: int


@dataclass(frozen=True)
class NoSession:
    session: str


@dataclass(frozen=True)
class State(InSession):
    latch: FaultKind | None


@dataclass(frozen=True)
class Ack(InSession):
    cut_id: int
    station: int


@dataclass(frozen=True)
class Result(InSession):
    cut_id: int
    station: int | None
    outcome: Outcome
    cause: FaultKind | None
    height: Decimal | None
    latch: FaultKind | None


@dataclass(frozen=True)
class Place(InSession):
    number: int
    station: int
    progress: str
    """`moving`, `arrived`, or the cause of a halt."""
    latch: FaultKind | None


Request = Hello | Ping | Stop | Reset | Bye | Cut | Ask | Visit
Reply = Boot | Welcome | Unsupported | NoSession | State | Ack | Result | Place

_Field = tuple[str, Callable[[str], Any]]
_TOKEN: _Field = ("[0-9A-F]{8}", str)
_NUMBER: _Field = ("[0-9]{1,10}", int)
_STATION: _Field = ("-|[0-9]{1,10}", int)
_HEIGHT: _Field = (r"-|[0-9]{1,9}(?:\.[0-9]{1,6})?", Decimal)
_NAME: _Field = ("[A-Za-z0-9][A-Za-z0-9._/-]{0,31}", str)
_OUTCOME: _Field = ("done|not_started|failed|in_doubt", Outcome)
_LATCH: _Field = ("-|jam|mechanical|stopped", FaultKind)
_CAUSE: _Field = (_LATCH[0] + "|unreachable|interrupted", FaultKind)
_PROGRESS: _Field = ("moving|arrived" + _CAUSE[0].removeprefix("-"), str)

_REPLIES: dict[str, tuple[Callable[..., Reply], list[_Field]]] = {
    "BOOT": (Boot, [_NUMBER]),
    "WELCOME": (Welcome, [_TOKEN, _NUMBER, _TOKEN, _TOKEN, _NUMBER, _LATCH, _NUMBER, _NAME]),
    "UNSUPPORTED": (Unsupported, [_TOKEN, _NUMBER]),
    "NOSESSION": (NoSession, [_TOKEN]),
    "STATE": (State, [_TOKEN, _NUMBER, _LATCH]),
    "PLACE": (Place, [_TOKEN, _NUMBER, _NUMBER, _NUMBER, _PROGRESS, _LATCH]),
    "ACK": (Ack, [_TOKEN, _NUMBER, _NUMBER, _NUMBER]),
    "RESULT": (Result, [_TOKEN, _NUMBER, _NUMBER, _STATION, _OUTCOME, _CAUSE, _HEIGHT, _LATCH]),
}


def spell(frame: Request | Reply) -> str:
    """The frame's body."""
    words = ("-" if value is None else str(value) for value in vars(frame).values())
    return " ".join([type(frame).__name__.upper(), *words])


def encode(frame: Request | Reply) -> bytes:
    return enframe(spell(frame))


def parse_reply(body: str) -> Reply | None:
    """None for anything but a well-formed reply. Extra fields are for later versions."""
    verb, *words = body.split(" ")
    if verb not in _REPLIES:
        return None
    build, fields = _REPLIES[verb]
    if len(words) < len(fields):
        return None
    values = []
    for word, (pattern, convert) in zip(words, fields, strict=False):
        if not re.fullmatch(pattern, word):
            return None
        value = None if word == "-" else convert(word)
        if isinstance(value, int) and value > MAX_NUMBER:
            return None
        values.append(value)
    return build(*values)
