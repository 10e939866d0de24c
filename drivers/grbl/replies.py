"""What Grbl says, a class for each kind of line. Anything else is noise, and is dropped."""

import re
from dataclasses import dataclass

Point = tuple[float, float, float]

_MAX_LINE_BYTES = 256


@dataclass(frozen=True, slots=True)
class Ok:
    pass


@dataclass(frozen=True, slots=True)
class Error:
    code: int


@dataclass(frozen=True, slots=True)
class Alarm:
    code: int


@dataclass(frozen=True, slots=True)
class Greeting:
    version: str


@dataclass(frozen=True, slots=True)
class Unlocked:
    """The answer to `$X`, which is one bit away from `$H`."""


@dataclass(frozen=True, slots=True)
class Report:
    """The answer to `?`."""

    state: str
    braking: bool
    position: Point
    """As printed: in inches if `$13=1`."""
    in_work_coordinates: bool
    spindle_speed: float


@dataclass(frozen=True, slots=True)
class Modes:
    """The answer to `$G`."""

    words: frozenset[str]
    tool: int
    feed: float
    speed: float


@dataclass(frozen=True, slots=True)
class Fact:
    """A line of the answer to `$$`, `$#` or `$I`, named like `$22`, `G54` or `VER`."""

    name: str
    value: str


Reply = Ok | Error | Alarm | Greeting | Unlocked | Report | Modes | Fact

_NUMBER = r"-?\d{1,9}(?:\.\d{1,6})?"
_AXIS = r"-?\d{1,9}\.\d{3,4}"
# Boards with more than three axes list the others too.
_POINT = rf"({_AXIS}),({_AXIS}),({_AXIS})(?:,{_AXIS})*"
_STATE = "Idle|Run|Hold|Jog|Alarm|Door|Check|Home|Sleep"
_REPORT = re.compile(rf"<({_STATE})(?::(\d))?\|([MW])Pos:{_POINT}(\|[^<>]*)?>")
_SPINDLE = re.compile(rf"\|FS:{_NUMBER},({_NUMBER})")
_MODES = re.compile(rf"\[GC:((?:[GM][\d.]+ )+)T(\d+) F({_NUMBER})(?: S({_NUMBER}))?\]")
_CODE = re.compile(r"(error|ALARM):(\d{1,3})")
_GREETING = re.compile(r"Grbl\w* (\d\.\d\w?) \[")
_FACTS = (
    re.compile(rf"(\$\d+)=({_NUMBER})"),
    re.compile(rf"\[(G54|G92):({_POINT})\]"),
    re.compile(rf"\[(TLO):({_AXIS})\]"),
    re.compile(r"\[(VER):(\d\.\d[\w.]{0,20}):.*\]"),
    re.compile(r"\[(OPT):([^,]*).*\]"),
)


def parse_reply(line: str) -> Reply | None:
    if line == "ok":
        return Ok()
    if found := _REPORT.fullmatch(line):
        state, stage, frame, x, y, z, rest = found.groups()
        spindle = _SPINDLE.search(rest or "")
        braking = (state, stage) in (("Hold", "1"), ("Door", "2"))
        speed = float(spindle[1]) if spindle else 0.0
        return Report(state, braking, (float(x), float(y), float(z)), frame == "W", speed)
    if found := _MODES.fullmatch(line):
        words, tool, feed, rpm = found.groups("0")
        return Modes(frozenset(words.split()), int(tool), float(feed), float(rpm))
    for pattern in _FACTS:
        if found := pattern.fullmatch(line):
            return Fact(found[1], found[2])
    if found := _CODE.fullmatch(line):
        return (Error if found[1] == "error" else Alarm)(int(found[2]))
    # A boot loader's noise can share the greeting's line.
    if found := _GREETING.search(line):
        return Greeting(found[1])
    return Unlocked() if "Unlocked" in line else None


class Reader:
    """Finds the replies in a stream of bytes, however it is divided."""

    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> list[Reply]:
        *lines, partial = (self._partial + data).replace(b"\r", b"\n").split(b"\n")
        self._partial = partial[-_MAX_LINE_BYTES:]
        texts = (line[-_MAX_LINE_BYTES:].decode("ascii", "replace") for line in lines if line)
        return [reply for reply in map(parse_reply, texts) if reply]
