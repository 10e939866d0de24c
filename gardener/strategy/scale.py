"""Turns the schedule's heights into true ones.

The schedule sees each bamboo from the blade up, growing at its own rate on every day that is not
dormant. A shared factor therefore changes nobody's turn, and only the figures allow for it.
"""

from fractions import Fraction
from typing import NamedTuple, overload

from gardener.ledger.plants import Plants
from gardener.ledger.status import Status
from gardener.timing.seasons import greatest_to_come


class Scale(NamedTuple):
    blade: Fraction = Fraction(0)
    factor: Fraction = Fraction(1)
    """The greatest that any stem now standing has grown by, or that is still to come."""

    @overload
    def bound(self, height: int | float | Fraction) -> Fraction: ...
    @overload
    def bound(self, height: int | float | Fraction | None) -> Fraction | None: ...
    def bound(self, height: int | float | Fraction | None) -> Fraction | None:
        """No bamboo is taller than this while the schedule sees none above that height."""
        return None if height is None else self.blade + self.factor * Fraction(height)

    def seen(self, limit: Fraction) -> Fraction:
        return (limit - self.blade) / self.factor


class Allowance(NamedTuple):
    """For heights that were given, and are not those of a cut."""

    look_back: int = 0
    """The most days that a stem had been growing before its height was given."""
    excess: Fraction = Fraction(1)
    """The most times that one is taller than the schedule takes it to be."""


def scale_of(plants: Plants, status: Status, allowance: Allowance) -> Scale:
    factor, growth = greatest_to_come(status), plants.growth()
    if any(span.factor > factor for span in growth.spans):
        oldest = plants.oldest_day() - allowance.look_back
        factor = max([factor, *(span.factor for span in growth.spans if span.last > oldest)])
    return Scale(Fraction(status.blade_height), Fraction(factor) * allowance.excess)
