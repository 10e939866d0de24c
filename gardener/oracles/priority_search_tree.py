"""McCreight's priority search tree, for points (due day, rank) with one point to a rank."""

from collections.abc import Sequence


class PrioritySearchTree:
    """A heap on the due day and a search tree on the rank's bits. O(log n) worst case.

    Days are counted round a dial, so that no number grows. A point left waiting would be lapped;
    but all days up to today mean the same, so each day moves one rank's past due day up to today.
    """

    def __init__(self, due: Sequence[int], longest_wait: int) -> None:
        """Rank `i` is due `due[i]` days from now: at least 0, and at most `longest_wait`."""
        self._count = count = len(due)
        self._depth = (count - 1).bit_length()
        self._period = count + longest_wait + 3
        self._today = self._swept = 0
        # An empty node holds the rank `count`, which is always due last. Leaves have empty
        # children, so that the loops need no test for the bottom.
        # Lists, because packed rows halve the memory but make a query half as slow again.
        self._due = [*due, 0]
        self._rank = rank_at = [count] * (4 << self._depth)
        for rank in sorted(range(count), key=due.__getitem__):
            path, shift = rank | 1 << self._depth, self._depth
            while rank_at[path >> shift] != count:
                shift -= 1
            rank_at[path >> shift] = rank

    def next_day(self) -> int | None:
        """Move on a day and take out the least rank that is due. `insert` it before the next."""
        rank_at, due, period, count = self._rank, self._due, self._period, self._count
        self._today = today = (self._today + 1) % period
        # Counted from `origin`, the days that have come are those up to `count`.
        origin = today - count
        due[count] = (origin - 1) % period
        self._swept = swept = (self._swept + 1) % count
        if (due[swept] - origin) % period < count:
            due[swept] = today

        least = rank = rank_at[1]
        if (due[rank] - origin) % period > count:
            return None
        hole = node = 1
        while True:
            node += node
            rank = rank_at[node]
            if (due[rank] - origin) % period > count:
                node += 1
                rank = rank_at[node]
                if (due[rank] - origin) % period > count:
                    break
            if rank < least:
                least, hole = rank, node

        while True:
            node = hole + hole
            rank, other = rank_at[node], rank_at[node + 1]
            if (due[other] - origin) % period < (due[rank] - origin) % period:
                rank = other
                node += 1
            rank_at[hole] = rank
            if rank == count:
                return least
            hole = node

    def insert(self, rank: int, wait: int) -> None:
        rank_at, due, period, count = self._rank, self._due, self._period, self._count
        origin = self._today - count
        due[rank] = (self._today + wait) % period
        key = count + wait
        shift = self._depth
        leaves = 1 << shift
        while (held := rank_at[node := (leaves + rank) >> shift]) != count:
            if (held_key := (due[held] - origin) % period) > key:
                rank_at[node] = rank
                rank, key = held, held_key
            shift -= 1
        rank_at[node] = rank
