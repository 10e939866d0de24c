"""The search for a plan."""

from collections import Counter
from collections.abc import Iterable

from gardener.planning.bounds import density_bound
from gardener.planning.budget import Budget, Report
from gardener.planning.draft import make_draft
from gardener.planning.plan import Plan
from gardener.planning.rates import Rate, whole_rates
from gardener.planning.splitting import seat, split_greedily
from gardener.planning.verify import verify_plan

DEFAULT_BUDGET = 2_000_000


def search_plan(
    rates: Iterable[Rate], budget: int | None = None, progress: Report | None = None
) -> Plan:
    """A verified plan within 2H. The same rates and budget always give the same plan."""
    rates = list(rates)
    whole, unit = whole_rates(rates)
    steps = Budget(DEFAULT_BUDGET if budget is None else budget, progress)
    counts = Counter(sorted(whole, reverse=True))
    low, high = density_bound(counts), 2 * sum(whole)
    powers = Counter(1 << (high // rate).bit_length() - 1 for rate in whole)
    best = (split_greedily(sorted(powers.items()), 1, Budget(0)), 1)
    for roots in range(1, low // max(whole) + 2):
        floor = low
        while floor < high and steps.left > 0:
            height = high - 1 if floor == low else (floor + high) // 2
            periods: Counter[int] = Counter()
            for rate, count in counts.items():
                periods[height // rate] += count
            moves = None
            if roots <= min(periods):
                moves = split_greedily(list(periods.items()), roots, steps)
            if moves is None:
                floor = height + 1
            else:
                best, high, floor = (moves, roots), height, floor + (floor == low)
    assert best[0] is not None
    order = sorted(range(len(whole)), key=whole.__getitem__, reverse=True)
    shares = seat(best[0], best[1], iter(order))
    draft = make_draft(whole, shares, range(len(shares)))
    plan = Plan(len(whole), draft.cycle, draft.rotas, draft.height * unit, low * unit, low * unit)
    verify_plan(plan, rates)
    return plan
