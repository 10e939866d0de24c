"""The plain planner: split the days into evenly spaced slots, and those into rarer ones."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from gardener.planning.budget import Budget
from gardener.planning.draft import Share

Runs = Sequence[tuple[int, int]]
"""(period, how many bamboos have it), by increasing period."""

Move = tuple[int, tuple[int, ...], int]
"""Split slots of this period by these factors in turn, and seat this many bamboos."""

_SMALL_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47)


@lru_cache(maxsize=4096)
def factors(number: int) -> tuple[int, ...]:
    """Small prime factors in rising order, then whatever remains."""
    found = []
    for prime in _SMALL_PRIMES:
        while number % prime == 0:
            found.append(prime)
            number //= prime
    return (*found, number) if number > 1 else tuple(found)


def split_greedily(runs: Runs, roots: int, budget: Budget) -> list[Move] | None:
    """From `roots` slots, give each bamboo the free slot that comes closest to its period."""
    free = {roots: roots}
    moves: list[Move] = []
    steps = 0
    for period, count in runs:
        while count:
            steps += 4 + len(free) // 2
            if not free:
                budget.spend(steps)
                return None
            slot = min(free, key=lambda slot: (period % slot, -slot))
            ways = period // slot
            if count >= ways:
                used = min(free[slot], count // ways)
                move: Move = (slot, (ways,), used * ways)
            else:
                used = 1
                move = (slot, factors(ways), 1)
                size = slot
                for factor in move[1]:
                    size *= factor
                    free[size] = free.get(size, 0) + factor - 1
            moves.append(move)
            count -= move[2]
            free[slot] -= used
            if not free[slot]:
                del free[slot]
    budget.spend(steps)
    return moves


def seat(moves: Sequence[Move], roots: int, bamboos: Iterator[Share]) -> list[Share]:
    """Carry out the moves. Slots left free are dropped, which only brings turns sooner."""
    top: list[Share] = []
    # For each period, the rotas with free slots of that period and how many each has.
    free = {roots: [(top, roots)]}

    def take(slot: int) -> list[Share]:
        rota, spare = free[slot].pop()
        if spare > 1:
            free[slot].append((rota, spare - 1))
        return rota

    for slot, splits, count in moves:
        while count:
            size = slot
            for factor in splits:
                rota: list[Share] = []
                take(size).append(rota)
                size *= factor
                free.setdefault(size, []).append((rota, factor))
            for _ in range(min(count, splits[-1] if splits else 1)):
                take(size).append(next(bamboos))
                count -= 1
    return top
