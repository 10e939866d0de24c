"""The settings of one sensor that holds the robot."""

from datetime import timedelta
from typing import Annotated, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from gardener.settings.values import AS_TEXT, Duration, duration_or_zero

MAX_INTERLOCKS = 16


def _topic(text: str) -> str:
    if "+" in text or "#" in text or not text.isprintable() or text != text.strip():
        raise ValueError("give the sensor's whole topic, with no + or # and no space around it")
    return text


def _name(text: str) -> str:
    if not (text.strip() and text.isprintable()):
        raise ValueError('give a short name such as "rain"')
    return text.strip()


def _limit(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("give a number; for true or false, use equals")
    return value


def _one_value(value: object) -> bool | float | str:
    if not isinstance(value, bool | int | float | str) or not 0 < len(str(value).strip()) <= 40:
        raise ValueError('give one value, such as "ON", true or 1')
    return value


_ONE_VALUE = WithJsonSchema({"type": ["boolean", "number", "string"]})
_Limit = Annotated[float, BeforeValidator(_limit)]


class InterlockSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    name: Annotated[str, Field(max_length=40), AfterValidator(_name)]
    """What the robot calls the sensor, such as "rain"."""
    topic: Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_topic)]
    """The sensor's whole MQTT topic."""
    key: str | None = Field(default=None, min_length=1, max_length=100)
    """Where the value is in a JSON message, as in "ANALOG.A0", or in one like `a=1&b=2`. Leave it
    out for a bare value."""
    above: _Limit | None = None
    """Hold while the reading is above this number."""
    below: _Limit | None = None
    """Hold while the reading is below this number."""
    equals: Annotated[bool | float | str, PlainValidator(_one_value), _ONE_VALUE] | None = None
    """Hold while the reading is this. `ON`, `true`, `yes` and `1` are alike, and only their
    opposites clear. The same goes for `open` and `closed`, or `wet` and `dry`."""
    rises: bool = False
    """Hold while a running total grows, as a rain gauge's does. From 12.4, a reading of 12.7 holds
    and a second 12.7 clears. A reset to 0 does not hold, and a fall to any other number does."""
    partial: bool = False
    """The sensor sends its values in separate messages, so one without `key` is passed over."""
    time_key: str | None = Field(default=None, max_length=100)
    """Where a message says when the reading was taken: in ISO 8601, or in seconds or milliseconds
    since 1970. A time with no offset is in the robot's zone, or in UTC if the key has `utc` in it.
    Unset, it is `last_seen` in any message that has one. Set "" to ignore that."""
    max_age: Duration
    """Hold once the last reading is this old, up to "24h". Have the sensor report more often."""
    clear_after: Annotated[timedelta, BeforeValidator(duration_or_zero), AS_TEXT] = timedelta(0)
    """How long the sensor must stay clear before the robot is free, also after a restart."""
    halt: bool = False
    """Also stop a cut or a move that is under way. The robot then needs a `reset`."""

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        limited = self.above is not None or self.below is not None
        if limited + (self.equals is not None) + self.rises != 1:
            raise ValueError(
                f"say when {self.name!r} holds, with above or below, or else equals, or else rises"
            )
        if self.key is None and (self.partial or self.time_key):
            raise ValueError("partial and time_key are for a message with keys, so set key too")
        if self.above is not None and self.below is not None and self.below > self.above:
            raise ValueError("every reading is either above or below; swap the two")
        return self


def check_list(value: object) -> object:
    if not isinstance(value, list | tuple):
        raise ValueError("begin each with [[interlocks]], in double brackets")
    return value


def check_interlocks(interlocks: tuple[InterlockSettings, ...]) -> tuple[InterlockSettings, ...]:
    if len(interlocks) > MAX_INTERLOCKS:
        raise ValueError(f"give at most {MAX_INTERLOCKS}")
    if len({interlock.name for interlock in interlocks}) < len(interlocks):
        raise ValueError("two have the same name; give each its own")
    return interlocks
