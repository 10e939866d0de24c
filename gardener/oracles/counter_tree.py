"""The paper's tree of binary counters: a schedule in which every period is a power of two."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

from gardener.oracles.storage import row

Levels = dict[int, deque[int]]
"""Real and virtual bamboos by level: one of level k takes one day in 2**k."""


class CounterTree:
    """Each node is a virtual bamboo: a regular instance, of shares 1/2, 1/4, …, the last twice.

    The lowest 0 bit of a node's binary counter picks its child. A node of level k is visited
    once in 2**k days, so its counter is the day's number without the k lowest bits, and the
    day's number serves as all the counters at once.

    Nodes lie in one row: the number of bits in the counter, then the children. A child is the
    position of a node, or `~index` for a real bamboo.
    """

    def __init__(self, levels: Sequence[int]) -> None:
        """The shares `2**-level` must sum to 1."""
        self._cells = row([], 4 * len(levels))
        self.height = 0
        bamboos: Levels = defaultdict(deque)
        for index, level in enumerate(levels):
            bamboos[level].append(~index)
        while 0 not in bamboos:
            bamboos = self._merge_phase(bamboos)
            self.height += 1
        self._root = bamboos[0][0]

    def bamboo_on(self, day: int) -> int:
        cells, node = self._cells, self._root
        while node >= 0:
            bits = cells[node]
            if bits == 1:
                node = cells[node + 1 + (day & 1)]
                day >>= 1
            elif (lowest_zero := (day ^ (day + 1)).bit_length()) <= bits:
                node = cells[node + lowest_zero]
                day >>= lowest_zero
            else:
                node = cells[node + bits + 1]
                day >>= bits
        return ~node

    def turns(self) -> Iterator[tuple[int, int, int]]:
        """Each bamboo's index, first day and period."""
        pending = [(self._root, 0, 1)]
        while pending:
            node, first, period = pending.pop()
            if node < 0:
                yield ~node, first, period
                continue
            *children, last = self._cells[node + 1 : node + 2 + self._cells[node]]
            for child in children:
                pending.append((child, first, 2 * period))
                first += period
                period *= 2
            pending.append((last, first, period))

    def _merge_phase(self, bamboos: Levels) -> Levels:
        """Merge maximal regular instances, fastest first, for as long as there are any."""
        merged: Levels = defaultdict(deque)
        pending = sorted(bamboos, reverse=True)
        while pending:
            run = [pending.pop()]
            while pending and pending[-1] == run[-1] + 1:
                run.append(pending.pop())
            # An instance ends on a pair; the single bamboos past the last pair must wait.
            while run and len(bamboos[run[-1]]) < 2:
                level = run.pop()
                merged[level].extend(bamboos[level])
            if run:
                merged[run[0] - 1].append(len(self._cells))
                self._cells.append(len(run))
                self._cells.extend([bamboos[level].popleft() for level in (*run, run[-1])])
                pending.extend([level for level in reversed(run) if bamboos[level]])
        return merged
