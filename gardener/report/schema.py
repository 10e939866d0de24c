"""The payloads of docs/mqtt.md: the robot builds them from these models, and its readers check
them with the same. Anyone on the broker may have written one, so all is checked.
"""

import json
import math
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, NoReturn, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
)

from gardener.payload import Payload

MAX_MESSAGE_BYTES = 1 << 20
MAX_TEXT_LENGTH = 400
MAX_UPCOMING = 30


def _clip(text: str) -> str:
    return text if len(text) <= MAX_TEXT_LENGTH else text[: MAX_TEXT_LENGTH - 1] + "…"


def _inexact(value: object) -> object:
    return float(value) if isinstance(value, Decimal | Fraction) else value


def _whole(value: float) -> int | float:
    return int(value) if value == int(value) else value


Text = Annotated[str, AfterValidator(_clip)]
Count = Annotated[int, Field(ge=0, lt=2**63)]
Number = Annotated[
    float, Field(ge=-1e100, le=1e100), BeforeValidator(_inexact), PlainSerializer(_whole)
]
Length = Annotated[Number, Field(ge=0)]


class Received(BaseModel):
    """Unknown keys are dropped, since payloads may gain some."""

    model_config = ConfigDict(strict=True, frozen=True, defer_build=True)

    def payload(self) -> Payload:
        """To send: the keys that were given."""
        return self.model_dump(exclude_unset=True)


class Cut(Received):
    day: Count | None = None
    bamboo: Text | None = None
    height: Length | None = None
    at: Text | None = None
    outcome: Text | None = None
    time: Text | None = None
    date: Text | None = None
    extra: bool = False


class Tallest(Received):
    bamboo: Text
    height: Length


class Guarantee(Received):
    height: Length | None = None
    holds: bool | None = None
    returns_day: Count | None = None
    peak: Length | None = None
    lower_bound: Length | None = None
    cause: Text | None = None
    excludes: list[Text] = Field(default=[], max_length=200)
    holds_for_others: bool | None = None


class Blade(Received):
    cuts: Count | None = None
    fitted: bool = True
    height: Length = 0
    service_after: Count | None = None


class Place(Received):
    x: Number
    y: Number
    z: Number


class Workspace(Received):
    low: Place
    high: Place
    stroke: Place
    travel_z: Number | None = None


class Arm(Received):
    link: Text
    driver: Text | None = None
    detail: Text | None = None
    position: Place | None = None
    workspace: Workspace | None = None


class Problem(Received):
    kind: Text
    message: Text


class Hold(Received):
    kind: Text
    source: Text | None = None
    since: Text | None = None
    until: Text | None = None
    start_day: Count | None = None
    until_day: Count | None = None
    cause: Text | None = None
    message: Text


class Missed(Received):
    day: Count
    days: Count
    reason: Text
    source: Text | None = None


class Outcome(Received):
    seq: Count
    type: Text
    day: Count
    time: Text
    bamboo: Text | None = None
    reason: Text | None = None
    fault: Text | None = None


class Answer(Received):
    headline: Text
    detail: Text = ""
    tone: Text = "plain"


class Answers(Received):
    view: Answer
    next: Answer
    needs: Answer


class State(Received):
    mode: Text
    day: Count | None = None
    date: Text | None = None
    strategy: Text | None = None
    bamboos: Count | None = None
    next: Cut | None = None
    last_cut: Cut | None = None
    tallest: Tallest | None = None
    guarantee: Guarantee | None = None
    peak: Length | None = None
    view_limit: Length | None = None
    view_blocked: bool | None = None
    arm: Arm | None = None
    cutting: Text | None = None
    moving: bool = False
    resume_day: Count | None = None
    skip_day: Count | None = None
    read_only: bool = False
    learning: bool = False
    problems: list[Problem] = Field(default=[], max_length=100)
    seq: Count = 0
    installation: Text | None = None
    version: Text | None = None
    holds: list[Hold] = Field(default=[], max_length=200)
    announced: list[Hold] = Field(default=[], max_length=200)
    due: bool = False
    cuts: Count | None = None
    missed: Missed | None = None
    outcomes: list[Outcome] = Field(default=[], max_length=100)
    timezone: Text | None = None
    dormant: bool = False
    growth: Length = 1
    suspended: Count = 0
    blade: Blade | None = None
    earliest_day: Count | None = None
    answers: Answers | None = None


class Bamboo(Received):
    name: Text
    station: Count
    rate: Length
    height: Length
    estimate: Number | None = None
    x: Number | None = None
    y: Number | None = None
    z: Number | None = None
    provisional: bool = False
    checked: bool = False
    unreachable: bool = False
    suspended: bool = False
    resume_day: Count | None = None


class Garden(Received):
    day: Count | None = None
    count: Count
    shown: Count | None = None
    bamboos: list[Bamboo] = Field(max_length=200)
    upcoming: list[Cut] = Field(default=[], max_length=MAX_UPCOMING)


class Bamboos(Received):
    bamboos: list[Bamboo]


class Forecast(Received):
    cuts: list[Cut]


class Event(Received):
    seq: Count
    type: Text
    day: Count | None = None
    time: Text | None = None
    bamboo: Text | None = None
    cut_id: Count | None = None
    move_id: Count | None = None


Model = TypeVar("Model", bound=Received)


def read_object(message: bytes) -> Payload | None:
    """The JSON object, or None if the message is anything else."""
    if len(message) > MAX_MESSAGE_BYTES:
        return None
    try:
        value = json.loads(message, parse_float=_finite, parse_constant=_refuse)
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def checked(model: type[Model], payload: object) -> Model | None:
    try:
        return model.model_validate(payload)
    except ValidationError:
        return None


def events_in(reply: Payload) -> list[tuple[Event, Payload]]:
    """Each readable event in an answer to `history`, with its whole payload."""
    listed = reply.get("events")
    payloads = listed if isinstance(listed, list) else []
    return [(event, payload) for payload in payloads if (event := checked(Event, payload))]


def _finite(text: str) -> float:
    return number if math.isfinite(number := float(text)) else _refuse(text)


def _refuse(text: str) -> NoReturn:
    raise ValueError(f"{text} is not a finite number")
