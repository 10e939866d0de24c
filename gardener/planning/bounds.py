"""The density bound: height K needs a cut every ⌊K / rate⌋ days, and a day has only one cut."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction

from gardener.planning.rates import Rate, whole_rates


def lower_bound(rates: Iterable[Rate]) -> Fraction:
    """The least K with Σ 1/⌊K / rate⌋ ≤ 1. No schedule keeps the garden lower."""
    whole, unit = whole_rates(rates)
    return density_bound(Counter(whole)) * unit


def density_bound(counts: Mapping[int, int]) -> int:
    """The lower bound, given how many bamboos have each rate."""
    low = sum(rate * count for rate, count in counts.items())
    # At this height ⌊K / rate⌋ > H / rate for every bamboo, so the density is below 1.
    high = low + max(counts)
    # Densities are summed in fixed point, each term rounded down.
    one = (high // min(counts)) ** 2 << 64
    # Only rates whose period differs between `low` and `high` are looked at again.
    open_rates, settled = list(counts.items()), 0
    while low < high and open_rates:
        middle = (low + high) // 2
        density = settled + sum(count * one // (middle // rate) for rate, count in open_rates)
        if density + len(counts) <= one or (density <= one and _fits_exactly(counts, middle)):
            high = max(low, *(middle - middle % rate for rate, _ in open_rates))
        else:
            low = min(middle - middle % rate + rate for rate, _ in open_rates)
        still_open = []
        for pair in open_rates:
            rate, count = pair
            if low // rate == high // rate:
                settled += count * one // (low // rate)
            else:
                still_open.append(pair)
        open_rates = still_open
    return low


def fits(periods: Mapping[int, int]) -> bool:
    """Whether Σ 1/period ≤ 1, given how many bamboos have each period."""
    if 0 in periods:
        return False
    density = math.fsum(count / period for period, count in periods.items())
    if not math.isclose(density, 1, rel_tol=1e-12):
        return density < 1
    # Summing in pairs keeps the denominators small for as long as possible.
    terms = [Fraction(count, period) for period, count in periods.items()]
    while len(terms) > 1:
        terms = [sum(terms[k : k + 2], Fraction()) for k in range(0, len(terms), 2)]
    return terms[0] <= 1


def _fits_exactly(counts: Mapping[int, int], height: int) -> bool:
    periods: Counter[int] = Counter()
    for rate, count in counts.items():
        periods[height // rate] += count
    return fits(periods)
