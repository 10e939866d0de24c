"""What every command is made of: the kinds of argument, and their limits."""

import re
import unicodedata
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar

from pydantic import (
    AfterValidator,
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
)

from gardener.garden.values import check_name, check_number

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


DayOrDate = Annotated[
    str, BeforeValidator(_day_or_date), WithJsonSchema({"type": ["string", "integer"]})
]
Source = Annotated[str, AfterValidator(check_source)]
Number = Annotated[Decimal, BeforeValidator(_number)]
Rate = Annotated[Number, Field(gt=0)]
Height = Annotated[Number, Field(ge=0)]
Distance = Annotated[Number, Field(ge=-200_000, le=200_000)]
Name = Annotated[str, AfterValidator(check_name)]
BAMBOO_KEYS = AliasChoices("bamboo", "name")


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
