"""A scenario: a garden, days, what happens when, and what should come of it."""

import re
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from gardener.garden.bamboo import MAX_STATION
from gardener.ledger.journal import DAY_RECORDS
from hil.arms.base import Bug
from hil.harness.script import (
    MAX_DAYS,
    AnyLine,
    Command,
    Day,
    Grow,
    Height,
    JsonTable,
    Name,
    Number,
    Obstacle,
    Overrides,
    Rate,
    Sensor,
    SensorText,
    Table,
)

Driver = Literal["native", "grbl"]
DRIVERS: tuple[Driver, ...] = ("native", "grbl")
MAX_HAPPENINGS = 1_000_000


def day_range(text: str) -> range:
    if match := re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", text):
        return range(int(match[1]), int(match[2] or match[1]) + 1)
    return range(0)


def _check_record(record: dict[str, str]) -> dict[str, str]:
    for days, told in record.items():
        if not day_range(days):
            raise ValueError(f"{days!r} is not a day such as 3, or days such as 3-5")
        if told.partition(" ")[0] not in DAY_RECORDS:
            raise ValueError(f"day {days}: begin with one of {', '.join(DAY_RECORDS)}")
    return record


DayRecords = Annotated[dict[str, str], AfterValidator(_check_record)]


class Stem(Table):
    rate: Rate
    height: Height = Decimal(0)
    station: int | None = Field(default=None, ge=1, le=MAX_STATION)
    x: Number | None = None
    y: Number | None = None
    z: Number | None = None

    @model_validator(mode="before")
    @classmethod
    def _rate_alone(cls, value: Any) -> Any:
        return value if isinstance(value, dict | Stem) else {"rate": value}


class Expectations(Table):
    record: DayRecords = Field(default_factory=dict)
    grbl: DayRecords = Field(default_factory=dict)
    """Days on which the record differs with that driver."""
    events: list[JsonTable] = Field(default_factory=list)
    in_turn: bool = False
    heights_known: bool = False
    tallest: Height | None = None
    tallest_within: Rate | None = None
    """On nine days in ten, the state has the tallest right to within this share."""
    estimates_within: Rate | None = None
    lower_than_with: Overrides | None = None
    flat_memory: bool = False


class ArmBuild(Table):
    measures: bool = False
    noise: float = Field(default=0, ge=0, le=1)
    """Of its measurements: the standard deviation, as a share of the height."""
    wild: float = Field(default=0, ge=0, le=1)
    """The share of them that are anything from a tenth to ten times the height."""
    bugs: list[Bug] = Field(default_factory=list)


class Scenario(Table):
    about: str = ""
    days: Annotated[Day, Field(ge=1)]
    seed: int = 0
    start: date = Field(default=date(2027, 1, 1), ge=date(2024, 1, 2), le=date(8000, 1, 1))
    drivers: list[Driver] = Field(default=list(DRIVERS), min_length=1)
    garden: dict[Name, Stem] = Field(min_length=1)
    settings: Overrides = Field(default_factory=dict)
    arm: ArmBuild = ArmBuild()
    sensors: dict[str, SensorText] = Field(default_factory=dict)
    """What each interlock's sensor says in fair weather."""
    script: list[AnyLine] = Field(default_factory=list)
    expect: Expectations = Expectations()

    @field_validator("garden")
    @classmethod
    def _number_stations(cls, garden: dict[str, Stem]) -> dict[str, Stem]:
        holders: dict[int, str] = {}
        for row, (name, stem) in enumerate(garden.items(), 1):
            station = stem.station or row
            if holders.setdefault(station, name) != name:
                raise ValueError(f"{name!r} and {holders[station]!r} share station {station}")
        return {
            name: garden[name].model_copy(update={"station": station})
            for station, name in holders.items()
        }

    @model_validator(mode="after")
    def _within_bounds(self) -> Self:
        planted = (line for line in self.script if isinstance(line, Command))
        names = {*self.garden, *(str(line.args.get("bamboo")) for line in planted)}
        happenings = 0
        for number, line in enumerate(self.script, 1):
            if line.day > self.days:
                raise ValueError(f"script entry {number}: day {line.day} is past days; raise days")
            if isinstance(line, Obstacle | Grow) and line.bamboo and line.bamboo not in names:
                raise ValueError(f"script entry {number}: no bamboo is named {line.bamboo!r}")
            if isinstance(line, Sensor) and line.name not in self.sensors:
                raise ValueError(f"script entry {number}: add {line.name!r} to sensors")
            happenings += len(self.days_of(line))
        if happenings > MAX_HAPPENINGS:
            raise ValueError(f"the script repeats to over {MAX_HAPPENINGS:,} entries; shorten it")
        for days in (*self.expect.record, *self.expect.grbl):
            if day_range(days)[-1] > self.days:
                raise ValueError(f"expect: day {days} is past days; raise days")
        return self

    def days_of(self, line: AnyLine) -> range:
        last = self.days if line.until is None else min(line.until, self.days)
        return range(line.day, last + 1, line.every or MAX_DAYS + 1)
