"""The lines of a scenario's script: what happens, and when."""

import json
import re
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    model_validator,
)

from gardener.garden.values import check_name, check_number

MAX_DAYS = 200 * 366
_UNITS = {"d": 86400, "h": 3600, "m": 60, "s": 1}

CutStep = Literal["decided", "received", "accepted", "moving", "severed", "finished", "answered"]
"""The arm's five steps, between the two that only the daemon's side of the wire can see."""


def _read_span(value: object) -> timedelta:
    if isinstance(value, timedelta):
        return value
    text = str(value).replace(" ", "")
    if re.fullmatch(r"[+-]?(\d{1,9}[dhms])+", text):
        seconds = sum(int(n) * _UNITS[unit] for n, unit in re.findall(r"(\d+)([dhms])", text))
        if seconds <= MAX_DAYS * _UNITS["d"]:
            return timedelta(seconds=-seconds if text.startswith("-") else seconds)
    raise ValueError('write a length of up to 200 years, such as "3d", "90m" or "1d12h"')


def _write_span(span: timedelta) -> str:
    seconds, text = abs(int(span.total_seconds())), ""
    for unit, size in _UNITS.items():
        count, seconds = divmod(seconds, size)
        text += f"{count}{unit}" if count else ""
    return ("-" if span < timedelta(0) else "") + (text or "0s")


def _read_time(value: object) -> time:
    if isinstance(value, time):
        return value
    if match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", str(value).strip()):
        return time(int(match[1]), int(match[2]), int(match[3] or 0))
    raise ValueError('write a time of day on the 24-hour clock, such as "06:30"')


_OPEN_SETTINGS = (
    "strategy",
    "view_limit",
    "learning",
    "read_only",
    "schedule",
    "oracle",
    "backup",
    "site",
    "season",
    "blade",
    "interlocks",
)


def _only_open_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """A scenario from anywhere must not be able to name a real port, broker or ledger."""
    for key in settings:
        if key not in _OPEN_SETTINGS:
            raise ValueError(f"{key} cannot be set here; use {', '.join(_OPEN_SETTINGS)}")
    schedule = settings.get("schedule", {})
    if not isinstance(schedule, dict) or "day_seconds" in schedule:
        raise ValueError("schedule takes at, timezone, window, days_off, make_up and trust_clock")
    return settings


def _check_json(table: dict[str, Any]) -> dict[str, Any]:
    try:
        json.dumps(table, allow_nan=False)
    except (TypeError, ValueError):
        raise ValueError("JSON has no dates, times, nan or inf; put the value in quotes") from None
    return table


Overrides = Annotated[dict[str, Any], AfterValidator(_only_open_settings)]
SensorText = Annotated[str, Field(max_length=100)]
JsonTable = Annotated[dict[str, Any], AfterValidator(_check_json)]
Shift = Annotated[timedelta, BeforeValidator(_read_span), PlainSerializer(_write_span)]
Span = Annotated[Shift, Field(ge=timedelta(0))]
TimeOfDay = Annotated[time, BeforeValidator(_read_time), PlainSerializer(lambda at: at.isoformat())]
Number = Annotated[Decimal, AfterValidator(check_number)]
Rate = Annotated[Number, Field(gt=0)]
Height = Annotated[Number, Field(ge=0)]
Name = Annotated[str, AfterValidator(check_name)]
Day = Annotated[int, Field(ge=0, le=MAX_DAYS, strict=True)]
Chance = Annotated[float, Field(ge=0, le=1)]


class Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, populate_by_name=True, allow_inf_nan=False
    )


class Line(Table):
    day: Day
    do: str
    at: TimeOfDay = time(0)
    step: CutStep | None = None
    """Wait from then on until a cut comes to this step."""
    optional: bool = False
    """If no cut comes to the step that day, let it pass."""
    every: Annotated[Day, Field(ge=1)] | None = None
    until: Day | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.until is not None and (self.every is None or self.until < self.day):
            raise ValueError("until needs every, and cannot be before day")
        if self.step and not isinstance(self, Trouble | ResetArm | Stray | Command):
            raise ValueError(f"{self.do} cannot happen in mid-cut; remove step")
        return self


class Trouble(Line):
    """A state of the world that lasts a while. Troubles may overlap."""

    lasts: Span = Field(default=timedelta(days=1), alias="for")


class Outage(Trouble):
    """`power-cut` takes the arm too, and the board boots anew. `crash` fails one part."""

    do: Literal["kill", "shut-down", "power-cut", "crash"]
    lasts: Span = Field(default=timedelta(0), alias="for")


class Breakdown(Trouble):
    do: Literal[
        "unplug",
        "arm-off",
        "jam",
        "hold-port",
        "fill-disk",
        "stop-broker",
        "cut-network",
        "lose-packets",
        "stall-link",
        "deny-commands",
        "deny-events",
    ]


class Noise(Trouble):
    do: Literal["noise"]
    drop: Chance = 0
    corrupt: Chance = 0
    split: Chance = 0
    delay: Chance = 0
    repeat: Chance = 0


class Obstacle(Trouble):
    do: Literal["block"]
    bamboo: Name


class WrongClock(Trouble):
    do: Literal["clock"]
    by: Shift = timedelta(0)
    to: Annotated[date, Field(ge=date(1970, 1, 2), le=date(9000, 1, 1))] | None = None
    synced: bool = True


class Sensor(Trouble):
    """An interlock's sensor says something other than in fair weather, or falls silent."""

    do: Literal["sensor"]
    name: str
    says: SensorText | None = None
    holds: bool = True
    """What it says must hold the robot."""


class EditSettings(Line):
    do: Literal["edit-settings"]
    settings: Overrides

    @model_validator(mode="after")
    def _same_dates(self) -> Self:
        if "timezone" in self.settings.get("schedule", {}):
            raise ValueError("the harness keeps one time zone; remove schedule.timezone")
        return self


class Backup(Line):
    """`restore` puts back the last backup, once."""

    do: Literal["back-up", "restore"]


class ResetArm(Line):
    do: Literal["reset-arm"]
    forget: bool = False
    noise: str = ""


class Stray(Line):
    """Bytes that another program sends the arm."""

    do: Literal["stray"]
    text: str = Field(max_length=4096)


class Grow(Line):
    """Changes true rates without telling the robot."""

    do: Literal["grow"]
    times: Annotated[Rate, Field(le=1000)]
    bamboo: Name | None = None


class Misread(Line):
    """The arm's next measurement."""

    do: Literal["misread"]
    height: Height


class Command(Line):
    do: Literal["command"]
    name: str = Field(pattern=r"^[\w-]{1,64}$")
    args: JsonTable = Field(default_factory=dict)
    refused: bool | None = False
    """Whether the robot must refuse. `"either"` in a file is `None` here."""
    retain: bool = False
    abandoned: bool = False
    """Sent into a stalled link, where it expires. It must never act."""

    @model_validator(mode="before")
    @classmethod
    def _either(cls, values: Any) -> Any:
        either = isinstance(values, dict) and values.get("refused") == "either"
        return values | {"refused": None} if either else values


class Intrusion(Line):
    """Another program wants the same state, port or client id."""

    do: Literal["second-daemon", "second-robot", "steal-client-id"]


class Damage(Line):
    """The daemon is started on a spoilt ledger, which is then put right."""

    do: Literal["damage-ledger"]
    how: Literal["garbage", "empty", "missing", "truncated", "newer"]


class Look(Line):
    do: Literal["expect"]
    at: TimeOfDay = time(23, 59)
    state: JsonTable = Field(default_factory=dict)
    problem: str | None = None
    log: str | None = None


AnyLine = Annotated[
    Outage
    | Breakdown
    | Noise
    | Obstacle
    | WrongClock
    | Sensor
    | EditSettings
    | Backup
    | ResetArm
    | Stray
    | Grow
    | Misread
    | Command
    | Intrusion
    | Damage
    | Look,
    Field(discriminator="do"),
]
