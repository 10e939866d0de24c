"""Rates as exact integers."""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

Rate = int | float | Fraction | Decimal


def whole_rates(rates: Iterable[Rate]) -> tuple[list[int], Fraction]:
    """The rates as multiples of one unit, and that unit. Raises ValueError."""
    try:
        ratios = [
            (Decimal(str(rate)) if isinstance(rate, float) else rate).as_integer_ratio()
            for rate in rates
        ]
    except (AttributeError, OverflowError, ValueError):
        raise ValueError("every rate must be a finite number") from None
    if not ratios:
        raise ValueError("a garden needs at least one bamboo")
    if min(ratios)[0] <= 0:
        raise ValueError("every rate must be above 0")
    common = math.lcm(*{denominator for _, denominator in ratios})
    whole = [top if bottom == common else top * (common // bottom) for top, bottom in ratios]
    return whole, Fraction(1, common)
