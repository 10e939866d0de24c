"""The commands and their arguments."""

import re
import unicodedata
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from gardener.garden.bamboo import MAX_STATION
from gardener.garden.values import check_name, check_number
from gardener.settings.model import MAX_FACTOR, StrategyName
from gardener.strategy.turns import HORIZON

MAX_HISTORY, MAX_DATES, MAX_READINGS = 200, 100, 1000
MAX_PAYLOAD_BYTES = 4096
MAX_SOURCE_LENGTH = 40


def _number(value: object) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, int | Decimal):
        raise ValueError("give a number such as 12.5")
    return check_number(Decimal(value))


def check_source(text: str) -> str | None:
    """A dashboard's empty field names nobody."""
    text = text.strip()
    # Normalising is slow on a long run of accents, and shortens by a factor of four at most.
    if len(text) <= 4 * MAX_SOURCE_LENGTH:
        text = unicodedata.normalize("NFC", text)
    if len(text) > MAX_SOURCE_LENGTH or not text.isprintable():
        raise ValueError(f"give printable text of at most {MAX_SOURCE_LENGTH} characters")
    return text or None


def _day_or_date(value: object) -> str:
    text = str(value).strip()
    if isinstance(value, int | str) and re.fullmatch(r"\d{1,6}|\d{4}-\d\d-\d\d", text, re.ASCII):
        with suppress(ValueError):
            return text if text.isdigit() else date.fromisoformat(text).isoformat()
    raise ValueError('give a date such as "2027-11-15", or the number of a day')


DayOrDate = Annotated[str, BeforeValidator(_day_or_date)]
Source = Annotated[str, AfterValidator(check_source)]
Number = Annotated[Decimal, BeforeValidator(_number)]
Rate = Annotated[Number, Field(gt=0)]
Height = Annotated[Number, Field(ge=0)]
Distance = Annotated[Number, Field(ge=-200_000, le=200_000)]
Name = Annotated[str, AfterValidator(check_name)]
_BAMBOO = AliasChoices("bamboo", "name")


class Command(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, defer_build=True)
    is_query: ClassVar[bool] = False
    only_holds: ClassVar[bool] = False
    """It can only keep the blade still, so it acts even if the disk cannot record it."""
    is_errand: ClassVar[bool] = False
    """It sends the arm out, and its outcome is an event."""
    most_bytes: ClassVar[int] = MAX_PAYLOAD_BYTES
    bare: ClassVar[str | None] = None
    """The argument that a payload of one word or number gives."""


class Pause(Command):
    """make no cuts until resumed, or for some days; from now, or from a date"""

    only_holds = True
    bare = "days"
    days: int | None = Field(default=None, ge=1, le=36500)
    source: Source | None = None
    start: DayOrDate | None = None
    dates: list[DayOrDate] | None = Field(default=None, max_length=MAX_DATES)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.dates is not None and (self.days or self.start):
            raise ValueError("give dates alone, or else days and start")
        return self


class WhatIf(Command):
    """ask how tall the garden would grow with a pause, and make none"""

    is_query = True
    bare = "days"
    days: int = Field(ge=1, le=3660)
    start: DayOrDate | None = None


class Resume(Command):
    """end a pause, and call off a skip"""

    source: Source | None = None
    all: bool | None = None
    kind: Literal["pause", "skip"] | None = None
    start: DayOrDate | None = None


class Skip(Command):
    """leave out the next scheduled cut"""

    only_holds = True
    source: Source | None = None


class Cut(Command):
    """make today's cut now"""

    is_errand = True
    bamboo: Name | None = Field(default=None, validation_alias=_BAMBOO)


class Reset(Command):
    """clear a stop, a fault, a review or a doubt about the clock"""


class Dormant(Command):
    """say that nothing grows, until awake or a last date"""

    only_holds = True
    since: DayOrDate | None = None
    until: DayOrDate | None = None


class Growth(Command):
    """say that the whole garden grows by so many times its rates"""

    bare = "factor"
    factor: Annotated[
        Number, Field(ge=0, le=MAX_FACTOR), AfterValidator(lambda f: round(f, 6).normalize() + 0)
    ]
    since: DayOrDate | None = None
    until: DayOrDate | None = None


class Awake(Command):
    """say that the garden grows again"""


class Serviced(Command):
    """say that the blade was changed or sharpened"""


class Strategy(Command):
    """change the strategy"""

    bare = "strategy"
    strategy: StrategyName = Field(validation_alias=AliasChoices("strategy", "name"))


class Forecast(Command):
    """list the coming cuts"""

    is_query = True
    bare = "days"
    days: int = Field(default=14, ge=1, le=HORIZON)


class History(Command):
    """list the latest events"""

    is_query = True
    bare = "limit"
    limit: int = Field(default=20, ge=1, le=MAX_HISTORY)
    before: int | None = Field(default=None, ge=1, lt=2**63)


class Why(Command):
    """say why a day's bamboo was cut, or why none was"""

    is_query = True
    date: DayOrDate | None = None


class BambooCommand(Command):
    bamboo: Name = Field(validation_alias=_BAMBOO)


class Plant(BambooCommand):
    """add a bamboo"""

    rate: Rate | None = None
    height: Height | None = None
    station: int | None = Field(default=None, ge=1, le=MAX_STATION)
    x: Number | None = None
    y: Number | None = None
    z: Number | None = None


class Remove(BambooCommand):
    """take a bamboo out"""


class SetRate(BambooCommand):
    """correct a bamboo's rate"""

    rate: Rate


class Measure(Command):
    """report a bamboo's height, or those of many"""

    most_bytes = 65_536
    bamboo: Name | None = Field(default=None, validation_alias=_BAMBOO)
    height: Height | None = None
    heights: dict[Name, Height] | None = Field(default=None, min_length=1, max_length=MAX_READINGS)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        wanted = self.heights is None
        if (self.bamboo is not None, self.height is not None) != (wanted, wanted):
            raise ValueError("missing or extra argument; give bamboo and height, or else heights")
        return self

    @property
    def readings(self) -> dict[str, Decimal]:
        return self.heights or {self.bamboo or "": self.height or Decimal(0)}


class Trimmed(BambooCommand):
    """report a cut made by hand"""

    height: Height = Decimal(0)


class Suspend(BambooCommand):
    """leave one bamboo alone until unsuspended, or for some days"""

    only_holds = True
    days: int | None = Field(default=None, ge=1, le=36500)


class Unsuspend(BambooCommand):
    """let a suspended bamboo be cut again"""


class Visit(BambooCommand):
    """move the arm to a bamboo, with the blade off"""

    is_errand = True


class Jog(Command):
    """move a gantry's head by so many mm, with the blade off"""

    is_errand = True
    x: Distance | None = None
    y: Distance | None = None
    z: Distance | None = None

    @model_validator(mode="after")
    def _goes_somewhere(self) -> Self:
        if not (self.x or self.y or self.z):
            raise ValueError("missing argument; give x, y or z, in mm")
        return self


class Teach(BambooCommand):
    """say that the head is at this bamboo, and keep the place"""


class Bamboos(Command):
    """list the bamboos by station, fifty at a time"""

    is_query = True
    after: int = Field(default=0, ge=0, le=MAX_STATION)


Holding = Pause | Skip | Suspend | Dormant

COMMANDS: dict[str, type[Command]] = {
    "pause": Pause,
    "resume": Resume,
    "skip": Skip,
    "cut": Cut,
    "reset": Reset,
    "strategy": Strategy,
    "forecast": Forecast,
    "whatif": WhatIf,
    "history": History,
    "why": Why,
    "plant": Plant,
    "remove": Remove,
    "rate": SetRate,
    "measure": Measure,
    "trimmed": Trimmed,
    "suspend": Suspend,
    "unsuspend": Unsuspend,
    "dormant": Dormant,
    "growth": Growth,
    "awake": Awake,
    "serviced": Serviced,
    "visit": Visit,
    "jog": Jog,
    "teach": Teach,
    "bamboos": Bamboos,
}
"""`stop` is not among them: it acts whatever its payload says."""
