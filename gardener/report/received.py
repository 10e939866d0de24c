"""What all payloads are made of, and how one is read. Anyone on the broker may have written it."""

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


def _finite(text: str) -> float:
    return number if math.isfinite(number := float(text)) else _refuse(text)


def _refuse(text: str) -> NoReturn:
    raise ValueError(f"{text} is not a finite number")
