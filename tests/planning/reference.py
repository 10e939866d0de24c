"""Plans and optima as defined, by brute force."""

import math
from fractions import Fraction
from itertools import count, cycle, product


def cuts_of(plan):
    """Each rota keeps a pointer, as the format describes."""
    rotas = [cycle(rota) for rota in plan.rotas]
    for entry in cycle(plan.cycle):
        while entry >= plan.size:
            entry = next(rotas[entry - plan.size])
        yield entry


def days_to_repeat(plan):
    def turns(entry):
        if entry < plan.size:
            return 1
        rota = plan.rotas[entry - plan.size]
        return len(rota) * math.lcm(*map(turns, rota))

    return len(plan.cycle) * math.lcm(*map(turns, plan.cycle))


def tallest(plan, rates, days):
    last_cut, peak = [0] * len(rates), 0
    for day, cut in zip(range(1, days + 1), cuts_of(plan), strict=False):
        peak = max(peak, rates[cut] * (day - last_cut[cut]))
        last_cut[cut] = day
    return max(peak, *(rate * (days - day) for rate, day in zip(rates, last_cut, strict=True)))


def density_bound(rates):
    return next(
        height
        for height in count(max(rates))
        if sum(Fraction(1, height // rate) for rate in rates) <= 1
    )


def schedulable(periods):
    """Drop every state that has no next day, until none is dropped."""
    alive = set(product(*map(range, periods)))
    while True:
        kept = {
            ages
            for ages in alive
            if any(
                tuple(0 if task == served else age + 1 for task, age in enumerate(ages)) in alive
                for served in range(len(periods))
            )
        }
        if kept == alive:
            return bool(alive)
        alive = kept
