"""Seating the fastest bamboos with care: a beam search over the ways to split slots."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations
from operator import itemgetter
from typing import TypeAlias

from gardener.planning.budget import Budget
from gardener.planning.lanes import MAX_LANES, Deal, cycle_length, sure_turns
from gardener.planning.splitting import Move, Seating, factorise

MAX_WAYS = 128
"""A finer split is left to the greedy rule: rounding costs so slow a bamboo almost nothing."""

FRAGMENT_COST = 0.02
"""What a free slot is expected to waste, as a part of the current bamboo's share of days."""

_Trail: TypeAlias = "tuple[_Trail, int, tuple[int, ...]] | None"
_Slots = tuple[int, ...]
"""Sorted free slots, each written stride * MAX_LANES + lane."""


def seat_by_beam(
    periods: Sequence[int],
    deal: Deal,
    roots: Sequence[int],
    spare: float,
    width: int,
    budget: Budget,
) -> Seating:
    """Seat as many of these bamboos as can be, keeping the `width` least wasteful ways open."""
    length = cycle_length(deal)
    shares = [days / length for days in sure_turns(deal, length)]
    start = sorted(
        count * MAX_LANES + lane for lane, count in enumerate(roots) for _ in range(count)
    )
    beam: list[tuple[float, float, _Slots, _Trail]] = [(0, 0, tuple(start), None)]
    steps = 20
    for period in periods:
        turns, needed = sure_turns(deal, period), 1 / period
        fragment = FRAGMENT_COST * needed
        options: dict[int, list[tuple[float, tuple[int, ...], _Slots]]] = {}
        reached: dict[_Slots, tuple[float, float, _Slots, _Trail]] = {}
        for _, waste, free, trail in beam:
            previous = 0
            steps += 3 + len(free) // 3
            for place, slot in enumerate(free):
                if slot == previous:
                    continue
                previous = slot
                if slot not in options:
                    stride, lane = divmod(slot, MAX_LANES)
                    most = min(turns[lane] // stride, MAX_WAYS)
                    # One way fewer often has better factors.
                    options[slot] = [
                        (shares[lane] / (stride * ways) - needed, factors, freed)
                        for ways in range(most, max(0, most - 2), -1)
                        for factors, freed in _splits(slot, ways)
                    ]
                    steps += 7
                for lost, factors, freed in options[slot]:
                    if (total := waste + lost) > spare:
                        break
                    left = tuple(sorted(free[:place] + free[place + 1 :] + freed))
                    score = total + fragment * len(left)
                    reached[left] = (score, total, left, (trail, slot, factors))
                    steps += 4 + len(left) // 8
        steps += 8
        if not reached:
            break
        beam = sorted(reached.values(), key=itemgetter(0))[:width]
        if not beam[0][2] or min(turns) > MAX_WAYS * (beam[0][2][0] // MAX_LANES):
            break
    budget.spend(steps)
    _, waste, free, trail = beam[0]
    return _seating(free, trail, len(roots), spare - waste)


@lru_cache(maxsize=16384)
def _splits(slot: int, ways: int) -> list[tuple[tuple[int, ...], _Slots]]:
    """The orders in which to split off one seat, each with the slots that it frees."""
    primes = factorise(ways)
    orders = set(permutations(primes)) if len(primes) <= 3 else {primes, primes[::-1]}
    splits = []
    for factors in sorted(orders):
        stride, lane = divmod(slot, MAX_LANES)
        freed: list[int] = []
        for factor in factors:
            stride *= factor
            freed += [stride * MAX_LANES + lane] * (factor - 1)
        splits.append((factors, tuple(freed)))
    return splits


def _seating(slots: _Slots, trail: _Trail, lanes: int, spare: float) -> Seating:
    moves = []
    while trail is not None:
        trail, slot, factors = trail
        moves.append(Move(slot % MAX_LANES, slot // MAX_LANES, factors, 1))
    free: list[dict[int, int]] = [{} for _ in range(lanes)]
    for slot, count in Counter(slots).items():
        free[slot % MAX_LANES][slot // MAX_LANES] = count
    return Seating(moves[::-1], free, spare, len(moves))
