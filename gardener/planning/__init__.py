"""Lower bounds, the search for a perpetual plan, and its verification. Pure and exact."""

from gardener.planning.bounds import lower_bound
from gardener.planning.plan import Plan, PlanError
from gardener.planning.search import DEFAULT_BUDGET, search_plan
from gardener.planning.verify import verify_plan

__all__ = ["DEFAULT_BUDGET", "Plan", "PlanError", "lower_bound", "search_plan", "verify_plan"]
