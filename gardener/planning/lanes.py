"""Dealing the days out to a few lanes, each as evenly spread as whole days allow.

A lane with the share a/b of the days gets at least ⌊p·a/b⌋ of any p days in a row. Lanes with
unrelated shares offer unrelated periods, so most bamboos find one that nearly fits.
"""

import math
from collections.abc import Sequence

MAX_LANES = 4

Deal = Sequence[tuple[int, int]]
"""Each lane takes the share (a, b) of the days still undealt, and a last lane takes the rest."""


def sure_turns(deal: Deal, days: int) -> list[int]:
    """For each lane, the turns it is sure to get in any stretch of this many days."""
    turns = []
    for taken, out_of in deal:
        turns.append(days * taken // out_of)
        days = days * (out_of - taken) // out_of
    return [*turns, days]


def cycle_length(deal: Deal) -> int:
    length = 1
    for taken, out_of in reversed(deal):
        length = out_of * length // math.gcd(length, out_of - taken)
    return length


def cycle_of(deal: Deal) -> list[int]:
    """The lane that has each day, until the pattern repeats."""

    def lane_of(day: int) -> int:
        for lane, (taken, out_of) in enumerate(deal):
            earlier = day * taken // out_of
            if (day + 1) * taken // out_of > earlier:
                return lane
            day -= earlier
        return len(deal)

    return [lane_of(day) for day in range(cycle_length(deal))]
