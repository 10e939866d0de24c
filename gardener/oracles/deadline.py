"""Deadline-driven: of those at least H tall, cut the one that would pass 2H first, else rest."""

from heapq import heapify, heappop, heappush

from gardener.oracles.base import Oracle, ScaledGarden
from gardener.oracles.greedy import Bound, GreedyOracle
from gardener.oracles.storage import row


class Deadline(GreedyOracle):
    """Stays within 2H (Kuszmaul, arXiv:2201.07350). O(log n) amortised.

    A bamboo waits in one heap until it is H tall, then in another by its deadline, the last day
    on which it is within 2H. An entry is `day * count + rank`, so ties go to the lower rank.

    Days restart from 0 with each era, which is longer than any wait. Entries for the next era go
    into heaps of their own, so no number grows and none is ever rewritten.
    """

    def __init__(self, garden: ScaledGarden) -> None:
        super().__init__(garden, 2)
        total, rates, heights = garden.total, garden.rates, garden.heights
        order = garden.fastest_first()
        self._count = count = len(order)
        self._era = era = 2 * total // rates[order[-1]] + 1
        self._today = 0
        self._bamboo = row(order, count)
        self._regrowth = row((-(-total // rates[i]) for i in order), era)
        self._lifetime = row((2 * total // rates[i] for i in order), era)
        # Days from reaching H to the deadline. A starting height shifts the first by up to one.
        self._grace = row([0] * count, era)
        self._growing: list[int] = []
        self._growing_next: list[int] = []
        # One heap an era, ending with this one and the next. Earlier ones hold overdue bamboos.
        self._ripe: list[list[int]] = [[], []]
        for rank, index in enumerate(order):
            ripe_on = -((heights[index] - total) // rates[index])
            deadline = (2 * total - heights[index]) // rates[index]
            if ripe_on <= 0:
                self._ripe[0].append(deadline * count + rank)
            else:
                self._growing.append(ripe_on * count + rank)
                self._grace[rank] = deadline - ripe_on
        heapify(self._growing)
        heapify(self._ripe[0])

    def query(self) -> int | None:
        count, era = self._count, self._era
        today = self._today + 1
        if today == era:
            today = 0
            self._growing, self._growing_next = self._growing_next, []
            self._ripe = [*filter(None, self._ripe[:-1]), self._ripe[-1], []]
        self._today = today

        growing, ripe, tomorrow = self._growing, self._ripe, (today + 1) * count
        while growing and growing[0] < tomorrow:
            rank = heappop(growing) % count
            deadline = today + self._grace[rank]
            heappush(ripe[-2 if deadline < era else -1], deadline % era * count + rank)

        for heap in ripe:
            if heap:
                rank = heappop(heap) % count
                regrowth = self._regrowth[rank]
                self._grace[rank] = self._lifetime[rank] - regrowth
                ripe_on = today + regrowth
                heappush(
                    growing if ripe_on < era else self._growing_next, ripe_on % era * count + rank
                )
                return self._bamboo[rank]
        return None

    def _twin(self, garden: ScaledGarden) -> Oracle:
        return Deadline(garden)

    def _bound(self, garden: ScaledGarden, limit: int) -> Bound:
        """By counting the cuts that fall due, as for any earliest-deadline-first schedule.

        A deadline on day T is missed only if more than T cuts fall due by then, counting from
        the start. Each takes at least H, so a bamboo whose first deadline has come asks for at
        most (min(height − H + rate − 1, H) + rate · T) / H. Once the slowest has had time to
        grow H, the starting heights no longer matter.
        """
        total = garden.total
        pairs = list(zip(garden.rates, garden.heights, strict=True))
        firsts = sorted((max(0, (limit - height) // rate), rate, height) for rate, height in pairs)
        horizon = total // min(garden.rates)
        ends = [first - 1 for first, _, _ in firsts[1:]] + [horizon]
        days = late = backlog = growth = 0
        for (first, rate, height), end in zip(firsts, ends, strict=True):
            backlog += min(height - total + rate - 1, total)
            growth += rate
            end = min(end, horizon)
            excess = backlog + (growth - total) * first
            if first <= end and excess >= total:
                if growth < total:
                    end = min(end, (backlog - total) // (total - growth))
                days = max(days, (backlog + growth * end) // total)
                late = max(late, excess // total)
        return Bound(days, max(max(height, limit) + rate * late for rate, height in pairs))
