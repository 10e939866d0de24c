"""Schedules as the search builds them, and their numbered form."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from gardener.planning.timetable import Turns

Share: TypeAlias = "int | list[Share]"
"""A bamboo, or shares that take turns."""


@dataclass(frozen=True, slots=True)
class Draft:
    cycle: tuple[int, ...]
    rotas: tuple[tuple[int, ...], ...]
    height: int


def make_draft(rates: Sequence[int], shares: Sequence[Share], word: Sequence[int]) -> Draft:
    """Number the schedule that gives each day to the next share named in `word`, for ever."""
    size = len(rates)
    groups = [share for share in shares if isinstance(share, list)]
    for group in groups:
        groups += [member for member in group if isinstance(member, list)]
    rotas: list[tuple[int, ...]] = []
    entry_of: dict[int, int] = {}
    weights = [1] * size

    def entry(share: Share) -> int:
        return share if isinstance(share, int) else entry_of[id(share)]

    for group in reversed(groups):
        # With the lightest member first, a query's every step halves either the turn number or
        # the bamboos left, however lopsided the tree.
        members = sorted(map(entry, group), key=weights.__getitem__)
        if len(members) == 1:
            entry_of[id(group)] = members[0]
            continue
        entry_of[id(group)] = len(weights)
        weights.append(sum(map(weights.__getitem__, members)))
        rotas.append(tuple(members))
    cycle = tuple(entry(shares[letter]) for letter in word)
    gaps = Turns(size, cycle, rotas).longest_gaps()
    height = max(rate * gap for rate, gap in zip(rates, gaps, strict=True))
    return Draft(cycle, tuple(rotas), height)
