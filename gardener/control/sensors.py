"""What a sensor's message says: that the robot may cut, that it may not, or nonsense."""

import json
import math
import re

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


class Unreadable(Exception):
    """Completes "the sensor ..."."""


def objection(interlock: InterlockSettings, payload: bytes) -> str | None:
    """The condition that the reading meets, or `None` if it meets none. Raises Unreadable."""
    word = _word(_value(payload, interlock.key))
    if word in _NO_READING:
        raise Unreadable(f"says {word or 'nothing'}")
    if interlock.equals is not None:
        wanted = _word(interlock.equals)
        return f"reads {wanted}" if _matches(word, interlock.equals) else None
    number = _number(word)
    if interlock.above is not None and number > interlock.above:
        return f"reads above {interlock.above:g}"
    if interlock.below is not None and number < interlock.below:
        return f"reads below {interlock.below:g}"
    return None


def _value(payload: bytes, key: str | None) -> object:
    if len(payload) > MAX_READING_BYTES:
        raise Unreadable("sends over 64 KiB")
    try:
        text = payload.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise Unreadable("sends something other than text") from None
    try:
        value = json.loads(text, parse_float=_float)
    except (ValueError, RecursionError):
        value = text
    if key is None or (not isinstance(value, dict | list) and _word(value) in _NO_READING):
        return value
    return _look_up(value, key)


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
            raise Unreadable(f"sends no {key!r}")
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
