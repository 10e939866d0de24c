"""What a sensor's message says: that the robot may cut, that it may not, or nonsense."""

import json
import math
import re
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple
from urllib.parse import parse_qsl

from gardener.settings.interlock import InterlockSettings

MAX_READING_BYTES = 65_536
MAX_VALUE_LENGTH = 100
"""Messages are read on the event loop, which must stay free to hear a stop."""
_NO_READING = {"", "unavailable", "unknown", "none", "null", "nan", "offline", "error", "undefined"}
_OPPOSITES = (
    ({"on", "true", "yes", "1"}, {"off", "false", "no", "0"}),
    # These never stand for true or false: Zigbee2MQTT's `contact` is false when a gate is open.
    ({"open"}, {"closed", "close"}),
    ({"wet"}, {"dry"}),
    ({"detected"}, {"clear"}),
    ({"locked"}, {"unlocked"}),
)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII)
_USUAL_TIME_KEY = "last_seen"
_MILLISECONDS_FROM = 1e11
_MOST_FORM_VALUES = 500
_FORM = re.compile(r"(?:[^\s=&?]*+\?)?([^\s=&]++=[^\n]*+)")


class Unreadable(Exception):
    """Completes "the sensor ..."."""


class _MissingKey(Unreadable):
    pass


class Message(NamedTuple):
    objection: str | None
    """The condition that it meets, if any. A running total has none until it is compared."""
    value: str
    taken: float | None
    """When the reading was taken, if it says."""


def objection(interlock: InterlockSettings, payload: bytes) -> str | None:
    """The condition that the reading meets, or `None` if it meets none. Raises Unreadable."""
    return message.objection if (message := read_message(interlock, payload)) else None


def read_message(
    interlock: InterlockSettings, payload: bytes, zone: tzinfo | None = None
) -> Message | None:
    """`None` if it is about the sensor's other values. Raises Unreadable."""
    whole = value = _parse(payload, has_keys=interlock.key is not None)
    several = isinstance(whole, dict | list)
    if interlock.key is not None and (several or _word(whole) not in _NO_READING):
        try:
            value = _look_up(whole, interlock.key)
        except _MissingKey:
            if interlock.partial and several:
                return None
            raise
    if (word := _word(value)) in _NO_READING:
        raise Unreadable(f"says {word}" if word not in ("", "none") else "sends an empty reading")
    return Message(_objection(interlock, word), word, _taken(whole, interlock.time_key, zone))


def _objection(interlock: InterlockSettings, word: str) -> str | None:
    if interlock.equals is not None:
        return _in_words(interlock) if _matches(word, interlock.equals) else None
    number = _number(word)
    if interlock.above is not None and number > interlock.above:
        return f"reads above {interlock.above:g}"
    if interlock.below is not None and number < interlock.below:
        return f"reads below {interlock.below:g}"
    return None


def _in_words(interlock: InterlockSettings) -> str:
    """As in "reports rain" or "reports no contact", where the message says true or false."""
    if (wanted := _word(interlock.equals)) not in ("true", "false"):
        return f"reads {wanted}"
    if interlock.key is None:
        return "is on" if wanted == "true" else "is off"
    subject = interlock.key.rpartition(".")[2].replace("_", " ")
    return f"reports {subject}" if wanted == "true" else f"reports no {subject}"


def _parse(payload: bytes, *, has_keys: bool) -> object:
    if len(payload) > MAX_READING_BYTES:
        raise Unreadable("sends over 64 KiB")
    try:
        text = payload.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise Unreadable("sends something other than text") from None
    try:
        return json.loads(text, parse_float=_float)
    except (ValueError, RecursionError):
        form = _FORM.fullmatch(text.strip()) if has_keys else None
        return _form_values(form[1]) if form else text


def _form_values(text: str) -> dict[str, object]:
    """Of `a=1&b=2`, as weather stations send. A key that has two values has no one reading."""
    try:
        pairs = parse_qsl(text, keep_blank_values=True, max_num_fields=_MOST_FORM_VALUES)
    except ValueError:
        raise Unreadable(f"sends over {_MOST_FORM_VALUES} values") from None
    values: dict[str, object] = {}
    for key, value in pairs:
        values[key] = value if values.get(key, value) == value else []
    return values


def _taken(message: object, key: str | None, zone: tzinfo | None) -> float | None:
    if key is None and isinstance(message, dict) and message.get(_USUAL_TIME_KEY) is not None:
        key = _USUAL_TIME_KEY
    if not key:
        return None
    try:
        if _NUMBER.fullmatch(word := _word(_look_up(message, key))):
            number = _number(word)
            return number / 1000 if number >= _MILLISECONDS_FROM else number
        if word == "now":
            return None
        time = datetime.fromisoformat(word.upper())
        own_zone = time.tzinfo or (UTC if "utc" in key.lower() else zone)
        return time.replace(tzinfo=own_zone).timestamp()
    except (ValueError, OverflowError, OSError, Unreadable):
        raise Unreadable(f"sends no readable time in {key!r}; correct time_key") from None


def _float(text: str) -> float | str:
    """Rounding would make 0 or infinity of a number that is refused as text."""
    number = float(text)
    return number if len(text) <= MAX_VALUE_LENGTH and math.isfinite(number) else text


def _look_up(value: object, key: str) -> object:
    """Dots part the levels, unless a name has one of its own, as Tasmota's `PM2.5` has."""
    rest = key.split(".")
    while rest:
        if isinstance(value, list):
            value = {str(index): item for index, item in enumerate(value)}
        names = (".".join(rest[:count]) for count in range(len(rest), 0, -1))
        if (
            not isinstance(value, dict)
            or (name := next(filter(value.__contains__, names), "")) == ""
        ):
            raise _MissingKey(f"sends no {key!r}")
        value, rest = value[name], rest[name.count(".") + 1 :]
    return value


def _word(value: object) -> str:
    if isinstance(value, dict | list):
        raise Unreadable("sends several values; name one with key")
    word = str(value).strip().casefold()
    if len(word) > MAX_VALUE_LENGTH:
        raise Unreadable(f"sends a value of over {MAX_VALUE_LENGTH} characters")
    return word.removesuffix(".0") if _NUMBER.fullmatch(word) else word


def _number(word: str) -> float:
    if not (_NUMBER.fullmatch(word) and math.isfinite(number := float(word))):
        raise Unreadable("sends something other than a number")
    return number


def _matches(word: str, equals: object) -> bool:
    """Where the word has an opposite, only that clears: anything else may be a garbled one."""
    wanted = _word(equals)
    if _NUMBER.fullmatch(wanted) and (_NUMBER.fullmatch(word) or wanted not in ("0", "1")):
        return _number(word) == float(wanted)
    for one, other in _OPPOSITES:
        if wanted in (either := one | other):
            if word not in either:
                raise Unreadable(f"sends neither {wanted} nor its opposite")
            return (word in one) == (wanted in one)
    if not re.fullmatch(r"[^\W\d_][\w -]{0,39}", word) and word != wanted:
        raise Unreadable("sends something other than a word")
    return word == wanted
