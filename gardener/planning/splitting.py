"""Seating bamboos, fastest first, by splitting a lane's slots into rarer ones.

A slot of stride s has every s-th turn of its lane. It splits into k slots of stride k·s.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from gardener.planning.budget import Budget
from gardener.planning.draft import Share
from gardener.planning.lanes import Deal, cycle_length, sure_turns

Runs = Sequence[tuple[int, int]]
"""(period, how many bamboos have it), by increasing period."""

FreeSlots = list[dict[int, int]]
"""For each lane, how many free slots there are of each stride."""

ROUNDING = 1e-9
"""Floats only steer the search. This margin keeps their errors from losing a perfect fit."""

_SMALL_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47)


class Move(NamedTuple):
    """Split slots of a lane and stride by each factor in turn, and seat bamboos in them."""

    lane: int
    stride: int
    factors: tuple[int, ...]
    seated: int


@dataclass(slots=True)
class Seating:
    """The moves so far, and what they leave."""

    moves: list[Move]
    free: FreeSlots
    spare: float
    """The share of all days that can still be lost to rounding periods down."""
    seated: int = 0


def spare_days(runs: Runs) -> float:
    return 1 + ROUNDING - math.fsum(count / period for period, count in runs)


@lru_cache(maxsize=4096)
def factorise(number: int) -> tuple[int, ...]:
    """Small prime factors in rising order, then whatever remains."""
    found = []
    for prime in _SMALL_PRIMES:
        while number % prime == 0:
            found.append(prime)
            number //= prime
    return (*found, number) if number > 1 else tuple(found)


def seat_greedily(seating: Seating, runs: Runs, deal: Deal, budget: Budget) -> None:
    """Give each bamboo not yet seated the free slot closest to its period, while one is left."""
    length = cycle_length(deal)
    days = sure_turns(deal, length)
    # Strides in different lanes compare by their length in days.
    weights = [math.prod(days) // share for share in days]
    done, steps = seating.seated, 10
    for period, count in runs:
        if done >= count:
            done -= count
            continue
        count, done = count - done, 0
        lanes = list(enumerate(zip(sure_turns(deal, period), seating.free, strict=True)))
        while count:
            longest = lane = stride = ways = 0
            for number, (turns, slots) in lanes:
                steps += 5 + len(slots) // 4
                if slots and turns:
                    lost, widest = turns, 0
                    for slot in slots:
                        if (over := turns % slot) < lost or (over == lost and slot > widest):
                            lost, widest = over, slot
                    if (span := (turns - lost) * weights[number]) > longest:
                        longest, lane, stride, ways = span, number, widest, turns // widest
            if not longest or seating.spare < 0:
                budget.spend(steps)
                return
            move = _split(seating.free[lane], lane, stride, ways, count)
            seating.moves.append(move)
            seating.seated += move.seated
            seating.spare -= move.seated * (days[lane] / (length * stride * ways) - 1 / period)
            count -= move.seated
            steps += 8
    budget.spend(steps)


def _split(slots: dict[int, int], lane: int, stride: int, ways: int, waiting: int) -> Move:
    """Fill whole slots if enough bamboos wait. Otherwise split off one seat, factor by factor."""
    used = min(slots[stride], waiting // ways)
    slots[stride] -= used or 1
    if not slots[stride]:
        del slots[stride]
    if used:
        return Move(lane, stride, (ways,), used * ways)
    factors, finer = factorise(ways), stride
    for factor in factors:
        finer *= factor
        slots[finer] = slots.get(finer, 0) + factor - 1
    return Move(lane, stride, factors, 1)


def build_lanes(moves: Sequence[Move], roots: Sequence[int], bamboos: Iterator[int]) -> list[Share]:
    """Carry out the moves. Slots left free are dropped, which only brings turns sooner."""
    lanes: list[list[Share]] = [[] for _ in roots]
    # For each lane and stride, the rotas with such slots free, and how many each has.
    free = {(lane, count): [(lanes[lane], count)] for lane, count in enumerate(roots)}

    def take(lane: int, stride: int, wanted: int) -> tuple[list[Share], int]:
        rota, spare = free[lane, stride].pop()
        if spare > wanted:
            free[lane, stride].append((rota, spare - wanted))
        return rota, min(spare, wanted)

    for lane, stride, factors, waiting in moves:
        while waiting:
            finer = stride
            for factor in factors:
                rota: list[Share] = []
                take(lane, finer, 1)[0].append(rota)
                finer *= factor
                free.setdefault((lane, finer), []).append((rota, factor))
            rota, seats = take(lane, finer, waiting)
            rota += [next(bamboos) for _ in range(seats)]
            waiting -= seats
    return list(lanes)
