"""What Grbl says, a class for each kind of line. Anything else is noise, and is dropped."""

import re
from dataclasses import dataclass, field

from drivers.arm import Point as Point
from drivers.grbl.firmwares import BOOT_ERROR, BOOT_LOG, CHANNEL, STATE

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
    banner: str = field(default="", compare=False)
    """The whole of it, which may name the firmware."""


@dataclass(frozen=True, slots=True)
class Unlocked:
    """The answer to `$X`, which is one bit away from `$H`."""


@dataclass(frozen=True, slots=True)
class Homed:
    """FluidNC has found some of its switches."""


@dataclass(frozen=True, slots=True)
class Report:
    """The answer to `?`."""

    state: str
    braking: bool
    position: Point
    """As printed: in inches if `$13=1`."""
    in_work_coordinates: bool
    spindle_speed: float
    tells_speed: bool = True
    """Some boards leave the speed out, which then reads as 0."""
    pins: str = field(default="", compare=False)
    """A letter for each input that is active."""


@dataclass(frozen=True, slots=True)
class Modes:
    """The answer to `$G`."""

    words: frozenset[str]
    tool: int
    feed: float
    speed: float


@dataclass(frozen=True, slots=True)
class Fact:
    """A line of the answer to a `$` question, named like `$22`, `G54`, `VER` or `$/PWM/pwm_hz`."""

    name: str
    value: str


Reply = Ok | Error | Alarm | Greeting | Unlocked | Homed | Report | Modes | Fact

_NUMBER = r"-?\d{1,9}(?:\.\d{1,6})?"
_AXIS = r"-?\d{1,9}\.\d{3,4}"
# Boards with more than three axes list the others too.
_POINT = rf"({_AXIS}),({_AXIS}),({_AXIS})(?:,{_AXIS})*"
_STATE = "Idle|Run|Hold|Jog|Alarm|Door|Check|Home|Sleep|Tool"
_REPORT = re.compile(rf"<({_STATE})(?::(\d\d?))?\|([MW])Pos:{_POINT}(\|[^<>]*)?>")
_SPINDLE = re.compile(rf"\|FS:{_NUMBER},({_NUMBER})")
_PINS = re.compile(r"\|Pn:(\w+)")
_MODES = re.compile(rf"\[GC:((?:[GM][\d.:]+ )+)T(\d+) F({_NUMBER})(?: S({_NUMBER})\.?)?\]")
_CODE = re.compile(r"(error|ALARM):(\d{1,3})")
_GREETING = re.compile(r"Grbl\w* (\d\.\d\d?\w?) \[.*")
_NAMELESS_FACTS = {
    CHANNEL: re.compile(r"\[MSG:INFO: (\w+) auto report(?:ing| interval) is .*\]"),
    STATE: re.compile(r"State \d+ \((\w+)\)"),
    BOOT_LOG: re.compile(r"\[MSG:INFO: FluidNC (v\S+) .*"),
    BOOT_ERROR: re.compile(
        r"\[MSG:ERR: .*?([Cc]onfig|Ignored key|(?:Validation|Initialization|Critical) error"
        r"|does not support :p|cannot be used as|without motor0|TXD and RXD).*"
    ),
}
_LEGIBLE = re.compile(r"(?=.*[A-Za-z]{3})[ -~]*+")
_FACTS = (
    re.compile(rf"(\$\d+)=({_NUMBER})"),
    re.compile(r"(\$/\w+/speed_map)=([\d.=% ]+)"),
    re.compile(r"(\$/[\w/]+/(?:soft_limits|off_on_alarm|s0_with_disable))=(true|false)"),
    re.compile(rf"(\$/[\w/]+)=({_NUMBER})"),
    re.compile(rf"\[(G54|G92|TLO):({_POINT})\]"),
    re.compile(rf"\[(TLO):({_AXIS})\]"),
    re.compile(r"\[(VER|FIRMWARE):([ -9;-~]{1,80}?) ?(?::.*)?\]"),
    re.compile(r"\[(OPT):([^,]*).*\]"),
)


def parse_reply(line: str) -> Reply | None:
    if line == "ok":
        return Ok()
    if found := _REPORT.fullmatch(line):
        state, stage, frame, x, y, z, rest = found.groups()
        spindle = _SPINDLE.search(rest or "")
        pins = _PINS.search(rest or "")
        braking = (state, stage) in (("Hold", "1"), ("Door", "2"))
        speed = float(spindle[1]) if spindle else 0.0
        place = float(x), float(y), float(z)
        return Report(
            state, braking, place, frame == "W", speed, bool(spindle), pins[1] if pins else ""
        )
    if found := _MODES.fullmatch(line):
        words, tool, feed, rpm = found.groups("0")
        return Modes(frozenset(words.split()), int(tool), float(feed), float(rpm))
    for pattern in _FACTS:
        if found := pattern.fullmatch(line):
            return Fact(found[1], found[2])
    for name, pattern in _NAMELESS_FACTS.items():
        if found := pattern.fullmatch(line):
            return Fact(name, found[1])
    if found := _CODE.fullmatch(line):
        return (Error if found[1] == "error" else Alarm)(int(found[2]))
    # A boot loader's noise can share the greeting's line.
    if found := _GREETING.search(line):
        return Greeting(found[1], found[0])
    if line.startswith("[MSG:Homed:"):
        return Homed()
    return Unlocked() if "Unlocked" in line else None


class Reader:
    """Finds the replies in a stream of bytes, however it is divided."""

    def __init__(self) -> None:
        self._partial = b""
        self.stranger = ""
        """The last line of the latest `feed` that was legible, and no reply."""

    def feed(self, data: bytes) -> list[Reply]:
        *lines, partial = (self._partial + data).replace(b"\r", b"\n").split(b"\n")
        self._partial = partial[-_MAX_LINE_BYTES:]
        texts = (line[-_MAX_LINE_BYTES:].decode("ascii", "replace") for line in lines if line)
        replies, self.stranger = [], ""
        for text in texts:
            if reply := parse_reply(text):
                replies.append(reply)
            elif _LEGIBLE.fullmatch(text):
                self.stranger = text
        return replies
