"""What a plan means for a view that is blocked above some height."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from gardener.planning.bounds import fits
from gardener.planning.plan import Plan
from gardener.planning.timetable import Turns


def days_to_spare(plan: Plan, rates: Sequence[int], limit: int) -> int:
    """How long the plan can pause, on whatever day, with nothing passing the limit.

    Negative if the plan passes it with no pause at all.
    """
    gaps = Turns(plan.size, plan.cycle, plan.rotas).longest_gaps()
    return min(limit // rate - gap for rate, gap in zip(rates, gaps, strict=True))


def culprits(rates: Sequence[int], limit: int) -> list[int]:
    """The fewest bamboos without which the others need at most a cut a day, fastest first.

    If they all do already, the fastest alone.
    """
    order = sorted(range(len(rates)), key=rates.__getitem__, reverse=True)
    periods = [limit // rates[bamboo] for bamboo in order]
    gone = bisect_left(range(len(order)), True, key=lambda k: fits(Counter(periods[k:])))
    return order[: max(1, gone)]


def share_of_days(rate: int, limit: int) -> Fraction | None:
    """The part of all days that a bamboo needs. None if one day's growth passes the limit."""
    return Fraction(1, limit // rate) if rate <= limit else None
