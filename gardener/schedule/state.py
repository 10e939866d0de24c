"""What a schedule carries from one turn to the next, as one line of text."""

import json
from typing import Any, NamedTuple, Self

VERSION = 2
"""Version 1 is an oracle's own cursor, which is read as a state with nothing else in it."""


class State(NamedTuple):
    cursor: str = ""
    """The oracle's."""
    owed: int = 0
    extras: int = 0
    """Extra turns taken on the state's day."""
    cuts: tuple[int, ...] = ()
    """Chosen cuts still to come."""
    seats: tuple[int, ...] = ()
    """Each bamboo's. Empty if each has its own."""
    foreseen: int = 0
    """The days off that the cuts were chosen for, a bit a day from the next day on."""
    settled: int = 0
    """Turns for which news of distant days off can wait."""
    wary: int = 0
    """Turns for which a day lost unforeseen is remembered."""
    heights: int | None = None
    """A checksum, to tell when they are not as expected."""

    def to_text(self) -> str:
        """A state with only a cursor is written as that cursor."""
        given = {k: v for k, v in self._asdict().items() if v != self._field_defaults[k]}
        if given.keys() <= {"cursor"}:
            return self.cursor
        return json.dumps({"version": VERSION, **given}, separators=(",", ":"))

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Raises ValueError."""
        if not text.startswith("{"):
            return cls(text)
        given = json.loads(text)
        if given.pop("version", None) != VERSION or not all(map(_is_sound, given.items())):
            raise ValueError(f"{text!r:.60} is not a schedule's state of this version")
        members: dict[str, Any] = {k: tuple(v) if type(v) is list else v for k, v in given.items()}
        return cls(**members)


def without_debt(text: str | None) -> str | None:
    try:
        return text and State.from_text(text)._replace(owed=0, extras=0).to_text()
    except ValueError:
        return text


def _is_sound(member: tuple[str, object]) -> bool:
    key, value = member
    if key == "cursor":
        return isinstance(value, str)
    numbers = value if key in ("cuts", "seats") else [value]
    return (
        key in State._fields
        and isinstance(numbers, list)
        and all(type(number) is int and number >= 0 for number in numbers)
    )
