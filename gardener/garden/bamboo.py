"""A bamboo, and the limits on a garden."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Context, Decimal

MAX_BAMBOOS = 1_000_000
MAX_NAME_LENGTH = 100
MAX_DIGITS = 30
"""A number has at most this many digits when written out without an exponent."""
MAX_STATION = 2**31 - 1
_UPWARDS = Context(prec=3, rounding="ROUND_CEILING")
_FASTER, _FAST_RATE = Decimal("1.5"), Decimal(30)

EXACT = Context(prec=4 * MAX_DIGITS)
"""Wide enough that sums and products of a garden's numbers are never rounded."""


@dataclass(frozen=True, slots=True)
class Bamboo:
    """A bamboo as its owner describes it. `None` means that they did not say."""

    name: str
    rate: Decimal
    """cm a day"""
    height: Decimal | None = None
    """cm"""
    station: int | None = None
    x: Decimal | None = None
    """mm, as are `y` and `z`"""
    y: Decimal | None = None
    z: Decimal | None = None
    provisional: bool = False
    """The owner does not know the rate, so it is a guess."""


def guessed_rate(known: Iterable[Decimal]) -> Decimal:
    """On the fast side, since a bamboo that is cut too often blocks no view."""
    fastest = max(known, default=None)
    return _FAST_RATE if fastest is None else _UPWARDS.multiply(fastest, _FASTER) + 0
