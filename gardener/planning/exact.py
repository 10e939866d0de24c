"""Closing in on the optimum of a small garden from both sides, by exhaustive search."""

import math
from bisect import insort
from operator import itemgetter

from gardener.planning.budget import Budget
from gardener.planning.draft import Share
from gardener.planning.pinwheel import Verdict, find_cycle, leaves_no_day_free
from gardener.planning.splitting import ROUNDING
from gardener.planning.standing import Standing

Task = tuple[int, Share]
"""A period, and the bamboos that share it."""

FIRST_ALLOWANCE = 15_000
"""Steps for one question. Each round of questions gets three times as many."""

MAX_TASKS = 12
SLOW = 48
"""A longer period multiplies the states to search far more than it eases the schedule."""
ROOMY = 0.83
"""Up to a density of 5/6 a schedule always exists (Kawamura, STOC 2024)."""


def solve_exactly(standing: Standing, budget: Budget) -> None:
    """Bisect the height. A question left open is passed over, and asked again next round."""
    allowance = FIRST_ALLOWANCE
    while budget.left > 0 and not standing.solved:
        low = standing.proven
        while low < standing.height and budget.left > 0:
            height = (low + standing.height) // 2
            verdict = _decide(standing, height, allowance, budget)
            if verdict is Verdict.IMPOSSIBLE:
                low = standing.proven = standing.next_height(height)
            elif verdict is Verdict.UNKNOWN:
                # Near heights pose nearly the same question.
                low = max(standing.next_height(height), height + height // 200)
        allowance *= 3


def _decide(standing: Standing, height: int, allowance: int, budget: Budget) -> Verdict | None:
    """Improve the standing to this height and give None, or say why not."""
    tasks: list[Task] = [(height // standing.rates[i], i) for i in standing.fastest_first]
    periods = [period for period, _ in tasks]
    tried = []
    for most, slow in ((MAX_TASKS - 3, SLOW // 2), (MAX_TASKS, SLOW), (MAX_TASKS + 2, 2 * SLOW)):
        folded = _fold(tasks, most, slow, budget)
        easier = [period for period, _ in folded]
        if easier != periods and easier not in tried and _density(easier) <= 1 + ROUNDING:
            tried.append(easier)
            if _schedule(standing, height, folded, budget.part(allowance)) is None:
                return None
    # What is impossible for the fast bamboos alone is impossible for the garden.
    for fast in range(1, min(len(periods), MAX_TASKS)):
        if periods[fast] > max(SLOW, 2 * periods[fast - 1]):
            alone = find_cycle(periods[:fast], budget.part(allowance))
            if alone is Verdict.UNKNOWN:
                break
            if alone is Verdict.IMPOSSIBLE:
                return alone
            if _density(periods[:fast]) > ROOMY and leaves_no_day_free(
                periods[:fast], budget.part(allowance)
            ):
                return Verdict.IMPOSSIBLE
    return _schedule(standing, height, tasks, budget.part(allowance))


def _schedule(standing: Standing, height: int, tasks: list[Task], budget: Budget) -> Verdict | None:
    cycle = find_cycle([period for period, _ in tasks], budget)
    if isinstance(cycle, Verdict):
        return cycle
    kinds: dict[int, list[Share]] = {}
    for period, share in tasks:
        kinds.setdefault(period, []).append(share)
    letters = {period: letter for letter, period in enumerate(kinds)}
    standing.improve(height, lambda: (list(kinds.values()), [letters[period] for period in cycle]))
    return None


def _fold(tasks: list[Task], most: int, slow: int, budget: Budget) -> list[Task]:
    """A smaller, stricter problem: k tasks of period p or more take turns in one of ⌊p/k⌋."""
    tasks = list(tasks)
    while len(tasks) > most or tasks[-1][0] > slow:
        # (days wasted for each task removed, first task, how many, their new period)
        options = []
        for count in (2, 3, 5):
            for first in range(len(tasks) - count + 1):
                group = [period for period, _ in tasks[first : first + count]]
                if group[0] >= count and (len(tasks) > most or group[-1] > slow):
                    waste = 1 / (group[0] // count) - _density(group)
                    options.append((waste / (count - 1), first, count, group[0] // count))
        if len(tasks) <= most:
            options.append((1 / slow - 1 / tasks[-1][0], len(tasks) - 1, 1, slow))
        budget.spend(15 * len(tasks))
        if not options:
            break
        _, first, count, period = min(options)
        members = [share for _, share in tasks[first : first + count]]
        del tasks[first : first + count]
        insort(tasks, (period, members), key=itemgetter(0))
    return tasks


def _density(periods: list[int]) -> float:
    return math.fsum(1 / period for period in periods)
