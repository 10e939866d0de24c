"""McCreight's priority search tree, for points (due day, rank) with one point to a rank."""

from collections.abc import Sequence


class PrioritySearchTree:
    """A heap on the due day and a search tree on the rank's bits. O(log n) worst case.

    Days are counted round a dial, so that no number grows. A point left waiting would be lapped;
    but all days up to today mean the same, so each day moves one rank's past due day up to today.
    No due day is then more than `count` days past. The dial is read from that day, `_origin`: a
    smaller number lies in the next lap. The loops test for that, which is quicker than `%`.
    """

    def __init__(self, due: Sequence[int], waits: Sequence[int]) -> None:
        """Rank `i` is due in `due[i]` days, from 0 to `waits[i]`, and then `waits[i]` days after
        each time it is taken. A wait is at least 1.
        """
        self._count = count = len(due)
        self._depth = (count - 1).bit_length()
        self._waits = waits
        self._period = count + max(waits) + 3
        self._origin = self._swept = 0
        # An empty node holds the rank `count`, which is always due last. Leaves have empty
        # children, so that the loops need no test for the bottom.
        # Lists, because packed rows halve the memory but make a query half as slow again.
        self._due = [count + days for days in (*due, 0)]
        self._rank = rank_at = [count] * (4 << self._depth)
        for rank in sorted(range(count), key=due.__getitem__):
            path, shift = rank | 1 << self._depth, self._depth
            while rank_at[path >> shift] != count:
                shift -= 1
            rank_at[path >> shift] = rank

    def next_day(self) -> int | None:
        """Move on a day, and take the least rank that is due, if any."""
        due, period, count = self._due, self._period, self._count
        self._origin = origin = (self._origin + 1) % period
        today = origin + count
        due[count] = (origin - 1) % period
        self._swept = swept = (self._swept + 1) % count
        if (due[swept] - origin) % period < count:
            due[swept] = today % period

        node = self._least_due(today)
        if not node:
            return None
        rank = self._rank[node]
        self._remove(node)
        self._insert(rank, today + self._waits[rank], node)
        return rank

    def _least_due(self, today: int) -> int:
        """Its node, or 0. Nothing under a node is due before it, so one path is enough."""
        rank_at, due, origin = self._rank, self._due, self._origin
        lapped = today - self._period
        least = rank_at[1]
        if not (origin <= due[least] <= today or due[least] <= lapped):
            return 0
        found = node = 1
        while True:
            node += node
            day = due[rank := rank_at[node]]
            if day > today or lapped < day < origin:
                node += 1
                day = due[rank := rank_at[node]]
                if day > today or lapped < day < origin:
                    return found
            if rank < least:
                least, found = rank, node

    def _remove(self, hole: int) -> None:
        rank_at, due, origin, period = self._rank, self._due, self._origin, self._period
        empty = self._count
        while True:
            node = hole + hole
            left, right = rank_at[node], rank_at[node + 1]
            left_day, right_day = due[left], due[right]
            if left_day < origin:
                left_day += period
            if right_day < origin:
                right_day += period
            if right_day < left_day:
                rank_at[hole] = right
                hole = node + 1
            else:
                rank_at[hole] = left
                if left == empty:
                    return
                hole = node

    def _insert(self, rank: int, day: int, node: int) -> None:
        """Start at `node`, which is on the rank's path and has only due points above it."""
        rank_at, due, origin, period = self._rank, self._due, self._origin, self._period
        empty, leaves = self._count, 1 << self._depth
        due[rank] = day % period
        leaf, shift = leaves + rank, self._depth + 1 - node.bit_length()
        while (held := rank_at[node]) != empty:
            held_day = due[held]
            if held_day < origin:
                held_day += period
            if held_day > day:
                rank_at[node] = rank
                rank, day, leaf = held, held_day, leaves + held
            shift -= 1
            node = leaf >> shift
        rank_at[node] = rank
