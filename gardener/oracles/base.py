"""What every oracle offers, and the exact integers they all work in."""

import heapq
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gardener.oracles.storage import PIECE

Number = int | float | Fraction | Decimal

MAX_EXPONENT = 1000
"""Writing out a decimal like 1e999999999 would take hours."""


@dataclass(frozen=True, slots=True)
class Recovery:
    """When the guarantee returns, if no more days are lost. Both are None without a guarantee."""

    days: int | None
    """From query number `days + 1` on, no height exceeds the guarantee."""
    peak: Fraction | None
    """No height exceeds this until then. In the rates' unit."""


class Oracle(ABC):
    """Names one cut a day, for ever."""

    guarantee: int | Fraction | None
    """The proven makespan from a start at zero, in the rates' unit."""

    @abstractmethod
    def query(self) -> int | None:
        """The next day's cut, taken as done: an index into the rates, or None to rest."""

    @abstractmethod
    def recovery(self) -> Recovery:
        """The forecast for the starting heights. Ask before the first query."""

    @property
    def cursor(self) -> str:
        """What a rebuild needs, beside the heights, to carry on with the same cuts."""
        return ""


@dataclass(frozen=True, slots=True)
class ScaledGarden:
    """Rates and heights as whole multiples of one `unit`, in the order given."""

    rates: list[int]
    heights: list[int]
    total: int
    """H, the sum of the rates."""
    unit: Fraction

    def unscale(self, height: int | Fraction) -> Fraction:
        return height * self.unit

    def fastest_first(self) -> list[int]:
        """The indices in the order that wins ties: the faster bamboo, then the earlier."""
        indices, rate = range(len(self.rates)), self.rates.__getitem__
        pieces = (indices[start : start + PIECE] for start in indices[::PIECE])
        runs = [sorted(piece, key=rate, reverse=True) for piece in pieces]
        return list(heapq.merge(*runs, key=rate, reverse=True))


def scale(rates: Iterable[Number], heights: Iterable[Number] | None = None) -> ScaledGarden:
    """Check a garden and clear its denominators. Raises ValueError."""
    rate_tops, rate_bottoms = _ratios(rates, "rates")
    if not (count := len(rate_tops)):
        raise ValueError("a garden needs at least one bamboo")
    tops, bottoms = _ratios([0] * count if heights is None else heights, "heights")
    if len(tops) != count:
        raise ValueError(f"{count} rates need as many heights, not {len(tops)}")
    for index in range(count):
        if rate_tops[index] <= 0:
            rate = Fraction(rate_tops[index], rate_bottoms[index])
            raise ValueError(f"rates[{index}] must be above 0, not {rate}")
        if tops[index] < 0:
            height = Fraction(tops[index], bottoms[index])
            raise ValueError(f"heights[{index}] must be at least 0, not {height}")
    common = math.lcm(*{*rate_bottoms, *bottoms})
    whole_rates = _multiply(rate_tops, rate_bottoms, common)
    return ScaledGarden(
        whole_rates, _multiply(tops, bottoms, common), sum(whole_rates), Fraction(1, common)
    )


def exact(value: object, name: str) -> int | Fraction:
    """The value of a number. A float means its shortest decimal text, so 0.1 is one tenth."""
    if isinstance(value, float):
        value = Decimal(str(value))
    if isinstance(value, Decimal) and value.is_finite():
        if abs(value.adjusted()) > MAX_EXPONENT:
            raise ValueError(f"{name} must have an exponent within ±{MAX_EXPONENT}, not {value}")
        return Fraction(*value.as_integer_ratio())
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    raise ValueError(f"{name} must be a finite number, not {value!r}")


def exact_all(values: Iterable[Number], name: str) -> list[int | Fraction]:
    return list(_each_exact(values, name))


def _each_exact(values: Iterable[Number], name: str) -> Iterator[int | Fraction]:
    return (
        value if type(value) is int or type(value) is Fraction else exact(value, f"{name}[{index}]")
        for index, value in enumerate(values)
    )


def _ratios(values: Iterable[Number], name: str) -> tuple[list[int], list[int]]:
    """Numerators and denominators, apart.

    A vast list of fractions would set off full garbage collections, which hold up a stop's record.
    """
    tops, bottoms = [], []
    for value in _each_exact(values, name):
        tops.append(value.numerator)
        bottoms.append(value.denominator)
    return tops, bottoms


def _multiply(tops: list[int], bottoms: list[int], common: int) -> list[int]:
    if common == 1:
        return tops
    return [top * (common // bottom) for top, bottom in zip(tops, bottoms, strict=True)]
