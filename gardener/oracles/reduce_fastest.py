"""Reduce-Fastest(x): cut the fastest of those at least xH tall, else rest."""

import math
from fractions import Fraction

from gardener.oracles.base import Oracle, ScaledGarden
from gardener.oracles.greedy import Bound, GreedyOracle
from gardener.oracles.priority_search_tree import PrioritySearchTree
from gardener.oracles.storage import row

BEST_FACTOR = Fraction("2.618034")
"""(3 + √5) / 2 rounded up: the bound at the default x = 1 + 1/√5."""


class ReduceFastest(GreedyOracle):
    def __init__(self, garden: ScaledGarden, x: int | Fraction | None = None) -> None:
        super().__init__(garden, BEST_FACTOR if x is None else _factor(Fraction(x)))
        self._x = x
        total, rates = garden.total, garden.rates
        # Heights are whole, so rounding xH up changes no decision, even for the irrational x.
        self._threshold = threshold = (
            total + math.isqrt(total * total // 5) + 1 if x is None else math.ceil(x * total)
        )
        order = garden.fastest_first()
        longest = -(-threshold // rates[order[-1]])
        self._bamboo = row(order, len(order))
        self._tree = PrioritySearchTree(
            due=[max(0, -((garden.heights[i] - threshold) // rates[i])) for i in order],
            waits=row((-(-threshold // rates[i]) for i in order), longest),
        )

    def query(self) -> int | None:
        rank = self._tree.next_day()
        return None if rank is None else self._bamboo[rank]

    def _twin(self, garden: ScaledGarden) -> Oracle:
        return ReduceFastest(garden, self._x)

    def _bound(self, garden: ScaledGarden, limit: int) -> Bound:
        """By the paper's proof, which asks nothing of the other bamboos' heights.

        So only one that starts at xH or above is in doubt, and only until it is cut. While it
        waits T days, N faster ones are cut, and each repeated cut takes xH that grew meanwhile:
        T · (xH − the faster rates) ≤ N · xH − N² · its rate.
        """
        threshold = self._threshold
        days, peak, faster_rates = 0, limit, 0
        for rank, index in enumerate(self._bamboo):
            rate, height = garden.rates[index], garden.heights[index]
            if height >= threshold:
                rivals = min(rank, (threshold + rate) // (2 * rate))
                cut_by = 1 + rivals * (threshold - rivals * rate) // (threshold - faster_rates)
                if height + rate * cut_by > limit:
                    days, peak = max(days, cut_by), max(peak, height + rate * cut_by)
            faster_rates += rate
        return Bound(days, peak)


def _factor(x: Fraction) -> Fraction | None:
    """The paper's bound, as a multiple of H."""
    if x <= 1:
        return None
    half = Fraction(1, 2)
    return max(x + x * x / (4 * (x - 1)), half + x + x * x / (4 * (x - half)))
