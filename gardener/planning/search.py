"""The search for a plan: its stages, and how they share the budget."""

from collections.abc import Iterable

from gardener.planning.budget import Budget, Report
from gardener.planning.exact import solve_exactly
from gardener.planning.layouts import (
    seat_within_twice_the_total,
    try_dealt_layouts,
    try_plain_layouts,
)
from gardener.planning.plan import Plan
from gardener.planning.rates import Rate, whole_rates
from gardener.planning.standing import Standing
from gardener.planning.verify import verify_plan

DEFAULT_BUDGET = 6_000_000

SMALL = 12
"""Up to this many bamboos, exhaustive search has a fair chance to prove the optimum."""
MEDIUM = 24
"""Up to this many, it still finds good schedules once the slow bamboos are folded."""


def search_plan(
    rates: Iterable[Rate], budget: int | None = None, progress: Report | None = None
) -> Plan:
    """A verified plan within 2H. The same rates and budget always give the same plan.

    `progress` is told the steps done and the steps allowed. Raises ValueError.
    """
    if budget is None:
        budget = DEFAULT_BUDGET
    if type(budget) is not int or budget < 0:
        raise ValueError(f"budget must be a whole number of steps, at least 0, not {budget!r}")
    rates = list(rates)
    whole, unit = whole_rates(rates)
    standing = Standing(whole)
    # A small garden's owner expects an answer at once, and more steps rarely change it.
    _search(standing, Budget(budget // 2 if len(whole) <= SMALL else budget, progress))
    best = standing.best()
    bounds = (best.height * unit, standing.lower_bound * unit, standing.proven * unit)
    plan = Plan(len(whole), best.cycle, best.rotas, *bounds)
    verify_plan(plan, rates)
    return plan


def _search(standing: Standing, budget: Budget) -> None:
    size = len(standing.rates)
    seat_within_twice_the_total(standing)
    try_plain_layouts(standing, budget.part(budget.left * 2 // 3))
    if size <= SMALL:
        try_dealt_layouts(standing, budget.part(budget.left // 30))
        solve_exactly(standing, budget)
    elif size <= MEDIUM:
        try_dealt_layouts(standing, budget.part(budget.left // 3))
        solve_exactly(standing, budget)
    else:
        try_dealt_layouts(standing, budget)
