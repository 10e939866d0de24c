"""Units of length and growth, as people write them."""

import re
from collections.abc import Callable
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache, partial

from gardener.garden.bamboo import EXACT

_CM = {
    "mm|millimet(?:er|re)s?": Fraction(1, 10),
    "cms?|centimet(?:er|re)s?": Fraction(1),
    "dm|decimet(?:er|re)s?": Fraction(10),
    "m|met(?:er|re)s?": Fraction(100),
    'in|inch(?:es)?|"|″': Fraction("2.54"),
    "ft|foot|feet": Fraction("30.48"),
    "yds?|yards?": Fraction("91.44"),
}
# No months or years: their length varies, and a year's growth comes in one season.
_DAYS = {
    "d|days?|daily|24 ?h|tag|jour|j|d[ií]a|dag|giorno": Fraction(1),
    "h|hrs?|hours?|hourly": Fraction(1, 24),
    "w|wks?|weeks?|weekly": Fraction(7),
}
_RATE = re.compile(r"(?:(.*?) ?(?:/|\b(?:per|an?)\b) ?|(\S+?)[ ·*])(.+?)(?:\^?[-−]1)?")
_ROUNDED = Context(prec=12)

LENGTH_UNITS = "mm, cm, m, in or ft"
RATE_UNITS = f"{LENGTH_UNITS} per hour, day or week, as in cm/day"


def length_in_cm(unit: str) -> Fraction | None:
    return _look_up(_CM, unit)


def rate_in_cm_a_day(unit: str) -> Fraction | None:
    if not (found := _RATE.fullmatch(unit)):
        return None
    length, days = _look_up(_CM, found[1] or found[2] or "cm"), _look_up(_DAYS, found[3])
    return length / days if length and days else None


@lru_cache(maxsize=64)
def converter(factor: Fraction) -> Callable[[Decimal], Decimal]:
    """Multiplies exactly, or to 12 significant digits if the product never ends (a seventh)."""
    multiplier = EXACT.divide(factor.numerator, factor.denominator)
    if multiplier == factor:
        return partial(EXACT.multiply, multiplier)

    def convert(value: Decimal) -> Decimal:
        scaled = EXACT.multiply(value, factor.numerator)
        product = EXACT.divide(scaled, factor.denominator)
        return product if len(str(product)) < EXACT.prec else _ROUNDED.plus(product)

    return convert


def _look_up(table: dict[str, Fraction], unit: str) -> Fraction | None:
    unit = unit.removesuffix(".")
    return next((size for names, size in table.items() if re.fullmatch(names, unit)), None)
