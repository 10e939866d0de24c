"""Improves a draft by small changes, which lower all its tall cuts and not just the tallest."""

from collections.abc import Sequence

from gardener.schedule.latest_fit import Stretch

SURE_POWER, HEDGED_POWER = 64, 20
"""A cut costs its height to this power. If any day may be lost, the less tall count for more."""
REACH = 3
"""A turn is compared with this many after it."""
GAIN = 1 - 1e-9
"""A change must gain more than rounding could."""


def polish(
    stretch: Stretch, cuts: Sequence[int], next_cut_on: Sequence[int], sweeps: int
) -> tuple[list[int], float]:
    """Swap near cuts, or give a turn to a bamboo that is cut soon after, while the cost falls.

    `next_cut_on` is the day of each bamboo's first cut after these. Also returns the height that
    costs as much as all the cuts together, by which two drafts can be compared.
    """
    count, size = len(cuts), len(stretch.rates)
    # Each bamboo's cuts are a linked list. Nodes: the turns, then the next cuts, then the last.
    owner = [*cuts, *range(size)]
    day = [*stretch.days[:count], *next_cut_on, *stretch.bare_on]
    before, after = [0] * (count + size), [0] * (count + 2 * size)
    last = list(range(count + size, count + 2 * size))
    for node, bamboo in enumerate(owner):
        before[node], after[last[bamboo]] = last[bamboo], node
        last[bamboo] = node
    hedge, power = stretch.hedge, HEDGED_POWER if stretch.hedge else SURE_POWER
    heights = [
        stretch.rates[bamboo] * (day[node] - day[before[node]] + hedge)
        for node, bamboo in enumerate(owner)
    ]
    top = max(heights)
    rates = [rate / top for rate in stretch.rates]
    cost = [(height / top) ** power for height in heights]

    for _ in range(sweeps):
        changed = False
        for turn in range(count):
            for other in range(turn + 1, min(turn + 1 + REACH, count)):
                its_before = before[other]
                if turn <= its_before < count:
                    continue
                my_before, my_after = before[turn], after[turn]
                mine, its = rates[owner[turn]], rates[owner[other]]
                now, then = day[turn], day[other]
                my_last, my_next = day[my_before] - hedge, day[my_after] + hedge
                sooner = (its * (now - day[its_before] + hedge)) ** power
                old = cost[turn] + cost[my_after] + cost[other]
                if my_after > other:
                    its_after = after[other]
                    later = (mine * (then - my_last)) ** power
                    my_rest = (mine * (my_next - then)) ** power
                    its_rest = (its * (day[its_after] - now + hedge)) ** power
                    if sooner + later + my_rest + its_rest < (old + cost[its_after]) * GAIN:
                        owner[turn], owner[other] = owner[other], owner[turn]
                        before[turn], after[turn] = its_before, its_after
                        before[other], after[other] = my_before, my_after
                        after[its_before] = before[its_after] = turn
                        after[my_before] = before[my_after] = other
                        cost[turn], cost[its_after] = sooner, its_rest
                        cost[other], cost[my_after] = later, my_rest
                        changed = True
                        continue
                skipped = (mine * (my_next - day[my_before])) ** power
                again = (its * (then - now + hedge)) ** power
                if sooner + skipped + again < old * GAIN:
                    owner[turn] = owner[other]
                    after[my_before], before[my_after] = my_after, my_before
                    before[turn], after[turn] = its_before, other
                    after[its_before] = before[other] = turn
                    cost[turn], cost[other], cost[my_after] = sooner, again, skipped
                    changed = True
        if not changed:
            break
    return owner[:count], top * sum(cost) ** (1 / power)
