"""Where the search stands: the garden, the best schedule so far, and what is proven."""

from collections import Counter
from collections.abc import Callable, Sequence

from gardener.planning.bounds import density_bound
from gardener.planning.draft import Draft, Share, make_draft

LARGE = 2048
"""Above this many bamboos, near rates are pooled and schedules are built only when needed."""

Build = Callable[[], tuple[Sequence[Share], Sequence[int]]]
"""Gives a schedule's shares, and the cycle in which they take the days."""


class Standing:
    def __init__(self, rates: list[int]) -> None:
        self.rates = rates
        self.fastest_first = sorted(range(len(rates)), key=rates.__getitem__, reverse=True)
        counts = Counter(map(rates.__getitem__, self.fastest_first))
        self.lower_bound = self.proven = density_bound(counts)
        self.height = 2 * sum(rates) + 1
        """The best schedule stays within this."""
        self._pools = list(counts.items()) if len(counts) <= LARGE else _pool(counts, sum(rates))
        self._best: Draft | Build

    @property
    def solved(self) -> bool:
        return self.height == self.proven

    def runs(self, height: int) -> list[tuple[int, int]]:
        """(period, how many bamboos have it) for this height, by increasing period."""
        periods: dict[int, int] = {}
        for rate, count in self._pools:
            period = height // rate
            periods[period] = periods.get(period, 0) + count
        return list(periods.items())

    @property
    def runs_cost(self) -> int:
        return 5 + len(self._pools)

    def next_height(self, height: int) -> int:
        """The least greater height at which some period is longer."""
        return min(height - height % rate + rate for rate, _ in self._pools)

    def improve(self, height: int, build: Build) -> None:
        """Take a schedule that stays within `height`, which is below the best so far."""
        self.height, self._best = height, build
        if len(self.rates) <= LARGE:
            self.height = self.best().height

    def best(self) -> Draft:
        if not isinstance(self._best, Draft):
            self._best = make_draft(self.rates, *self._best())
        return self._best


def _pool(counts: Counter[int], total: int) -> list[tuple[int, int]]:
    """Round rates up into about LARGE pools, which adds about 1/LARGE to their sum."""
    pools: list[tuple[int, int]] = []
    top = members = added = 0
    for rate, count in counts.items():
        added += (top - rate) * count
        if not members or added * LARGE**2 > total:
            pools += [(top, members)] if members else []
            top, members, added = rate, 0, 0
        members += count
    return [*pools, (top, members)]
