"""Units of length and growth, as people write them."""

import re
from collections.abc import Callable
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache, partial

from gardener.garden.bamboo import EXACT

_METRE = "m[eè]t(?:er|re|ro|ri)s?"
_CM = {
    f"mm|mill?[ií]{_METRE}": Fraction(1, 10),
    f"cms?|[cz]ent[ií]{_METRE}": Fraction(1),
    f"dm|d[eé][cz][ií]{_METRE}": Fraction(10),
    f"m|{_METRE}": Fraction(100),
    'in|inch(?:es)?|"|″|′′|zoll|pouces?|pulgadas?|pollic[ei]': Fraction("2.54"),
    "ft|foot|feet|fuss|pieds?|pies|piedi": Fraction("30.48"),
    "yds?|yards?": Fraction("91.44"),
}
# No months or years: their length varies, and a year's growth comes in one season.
_DAYS = {
    "d|days?|daily|24 ?h|tag|jour|j|d[ií]a|dag|giorno|gg?": Fraction(1),
    "h|hrs?|hours?|hourly|stunde|std|heure|h?ora": Fraction(1, 24),
    "w|wks?|weeks?|weekly|woche|semaine|semana|sem|settimana|sett": Fraction(7),
}
_PER = "per|an?|pro|je|am|par|por|al|alla"
_RATE = re.compile(rf"(?:(.*?) ?(?:/|\b(?:{_PER})\b) ?|(\S+?)[ ·*])(.+?)(?:\^?[-−]1)?")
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


def period_in_days(unit: str) -> Fraction | None:
    """Of a period such as "week", or of a rate's unit such as "mm/week"."""
    found = _RATE.fullmatch(unit)
    return _look_up(_DAYS, unit) or (_look_up(_DAYS, found[3]) if found else None)


@lru_cache(maxsize=256)
def unit_factor(field: str, unit: str) -> Fraction | None:
    """What turns this unit into the field's own, or None if it is not a unit of that field."""
    if field == "rate":
        return rate_in_cm_a_day(unit)
    length = length_in_cm(unit)
    if length is None or field in ("name", "station", "date"):
        return None
    return length if field == "height" else 10 * length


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
