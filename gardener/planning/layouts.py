"""Searching over layouts: how the days are dealt to lanes, and how each lane is first split."""

import math
import random
from collections import Counter
from dataclasses import dataclass, replace
from itertools import chain, islice, repeat

from gardener.planning.beam import seat_by_beam
from gardener.planning.budget import Budget
from gardener.planning.draft import Share
from gardener.planning.lanes import MAX_LANES, cycle_length, cycle_of, sure_turns
from gardener.planning.splitting import Runs, Seating, build_lanes, seat_greedily, spare_days
from gardener.planning.standing import Standing

BEAM_BAMBOOS = 100
"""The beam seats at most this many, the fastest. The others are seated greedily."""
NARROW, WIDE = 4, 40
"""Beam widths: for a first look at a layout, and for the most promising."""
ROUND, ELITE = 40, 8
"""Layouts made up in a round, and kept from one round to the next."""


@dataclass(frozen=True, slots=True)
class Layout:
    deal: tuple[tuple[int, int], ...]
    roots: tuple[int, ...]
    """Into how many slots each lane is split at the start."""
    width: int = 0
    """Of the beam. With 0, every bamboo is seated greedily."""


def seat_within_twice_the_total(standing: Standing) -> None:
    """Never fails: at 2H, periods rounded down to powers of two have a density below 1."""
    height = 2 * sum(standing.rates)
    powers = Counter(1 << (height // rate).bit_length() - 1 for rate in standing.rates)
    seating = Seating([], [{1: 1}], math.inf)
    seat_greedily(seating, sorted(powers.items()), (), Budget(0))
    _adopt(standing, height, Layout((), (1,)), seating)


def try_plain_layouts(standing: Standing, budget: Budget) -> None:
    """The plain planner: one lane split into r slots, for every r, the likeliest first."""
    seater = _Seater(standing, budget)
    shortest = standing.lower_bound // max(standing.rates)
    likeliest = math.isqrt(shortest)
    for distance in range(2 * shortest + 2):
        for roots in sorted({likeliest + distance, likeliest - distance}):
            if budget.left <= 0 or standing.solved:
                return
            if 1 <= roots <= standing.height // seater.fastest:
                seater.descend(Layout((), (roots,)), max(1, standing.height >> 14))


def try_dealt_layouts(standing: Standing, budget: Budget) -> None:
    """Try layouts of several lanes: new ones, and variations of those that seated the most."""
    seater, maker = _Seater(standing, budget), _Maker(standing)
    scores: dict[Layout, int] = {}
    elite: list[Layout] = []
    while budget.left > 0 and not standing.solved:
        height = standing.height
        step = max(1, min(height // 700, (height - standing.proven) // 4))
        fresh = [maker.new(elite) for _ in range(ROUND)]
        budget.spend(30 * ROUND)
        untried = [layout for layout in dict.fromkeys(fresh) if layout not in scores]
        widened = (replace(layout, width=WIDE) for layout in elite if layout.width)
        for layout in [*islice((wide for wide in widened if wide not in scores), 2), *untried]:
            if budget.left > 0 and not standing.solved:
                scores[layout] = seater.descend(layout, step)
        elite = sorted(dict.fromkeys([*untried, *elite]), key=lambda x: -scores.get(x, 0))[:ELITE]
        if standing.height < height:
            scores = {layout: seater.descend(layout, step) for layout in elite if budget.left > 0}


class _Seater:
    def __init__(self, standing: Standing, budget: Budget) -> None:
        self._standing, self._budget = standing, budget
        self.fastest = max(standing.rates)
        self._aim(standing.height)

    def _aim(self, height: int) -> None:
        self._height = height
        self._runs: Runs = self._standing.runs(height)
        self._spare = spare_days(self._runs)
        periods = chain.from_iterable(repeat(period, count) for period, count in self._runs)
        self._head = list(islice(periods, BEAM_BAMBOOS))
        self._budget.spend(self._standing.runs_cost)

    def descend(self, layout: Layout, step: int) -> int:
        """Lower the best height as far as this layout allows. Gives how many it seats below."""
        standing, size = self._standing, len(self._standing.rates)
        low, high = standing.proven, standing.height
        target = max(low, high - step)
        best, seated = None, 0
        while high - low >= step or (low < high == standing.height):
            seating = self._seat(layout, target)
            if seating.seated == size:
                best, high = seating, target
            else:
                low, seated = target + 1, seating.seated
            if best is None or self._budget.left <= 0:
                break
            target = (low + high) // 2
        if best is not None:
            _adopt(standing, high, layout, best)
            self._budget.spend(20 * min(size, 2000))
        return seated

    def _seat(self, layout: Layout, height: int) -> Seating:
        if height != self._height:
            self._aim(height)
        deal, roots = layout.deal, layout.roots
        if layout.width:
            seating = seat_by_beam(self._head, deal, roots, self._spare, layout.width, self._budget)
        else:
            seating = Seating([], [{count: count} for count in roots], self._spare)
        seat_greedily(seating, self._runs, deal, self._budget)
        return seating


def _adopt(standing: Standing, height: int, layout: Layout, seating: Seating) -> None:
    def build() -> tuple[list[Share], list[int]]:
        lanes = build_lanes(seating.moves, layout.roots, iter(standing.fastest_first))
        return lanes, [lane for lane in cycle_of(layout.deal) if lanes[lane]]

    standing.improve(height, build)


class _Maker:
    """Makes up layouts, by a generator with a fixed seed."""

    def __init__(self, standing: Standing) -> None:
        # Only `random()` is promised to give the same numbers in every version of Python.
        self._random = random.Random(0).random
        self._shortest = standing.lower_bound // max(standing.rates)
        self._longest_cycle = min(8 * len(standing.rates) + 200, 4000)

    def new(self, elite: list[Layout]) -> Layout:
        while True:
            if elite and self._random() < 0.5:
                layout = self._vary(elite[self._below(len(elite))])
            else:
                deal = tuple(self._share() for _ in range(1 + (self._random() > 0.5)))
                careful = 40 + self._below(80) > self._shortest
                layout = self._with_roots(deal, NARROW if careful else 0)
            if cycle_length(layout.deal) <= self._longest_cycle:
                return layout

    def _vary(self, layout: Layout) -> Layout:
        deal, roots = list(layout.deal), list(layout.roots)
        place, choice = self._below(len(deal)), self._random()
        if not layout.width and choice < 0.5:
            lane = self._below(len(roots))
            roots[lane] = self._with_roots(layout.deal, 0).roots[lane]
        elif choice < 0.75 or len(roots) == MAX_LANES:
            taken, out_of = deal[place]
            deal[place] = self._share(taken / out_of + (self._random() - 0.5) / 25)
        else:
            kept = deal[: place + self._below(2)]
            return self._with_roots((*kept, self._share()), layout.width)
        return Layout(tuple(deal), tuple(roots), layout.width)

    def _with_roots(self, deal: tuple[tuple[int, int], ...], width: int) -> Layout:
        if width:
            return Layout(deal, (1,) * (len(deal) + 1), width)
        turns = sure_turns(deal, self._shortest)
        return Layout(deal, tuple(1 + self._below(2 * math.isqrt(count)) for count in turns))

    def _share(self, near: float | None = None) -> tuple[int, int]:
        out_of = 2 + self._below(40)
        taken = round(out_of * (self._random() if near is None else near))
        taken = min(max(taken, 1), out_of - 1)
        common = math.gcd(taken, out_of)
        return taken // common, out_of // common

    def _below(self, limit: int) -> int:
        return int(self._random() * limit)
