"""The tallest of n growing lines, in O(log n) amortised time a day and a cut, and O(n) space.

Each inner node of the tree is a *match* between its children's winners. The taller wins, and of
equals the left. The left is never the slower, so a match that the left wins is settled. One that
the right wins may *turn* on a known day, and waits for it in slot `day mod n` of a timing wheel.

A cut replays the matches above its leaf. A day replays those in its slot, and the parent of each
whose winner changes. It takes them deepest first, so each is replayed once, with final players.

The bound. Let the tree have L = ceil(log2 n) levels of matches. Play d days, and make c cuts
in all, of any bamboos. Reduce-Max has c = d.

1. Call a bamboo's life between two cuts a *stem*. There are n + c stems. Draw each as a line back
   to day 0: before it starts, it is no higher than zero.
2. Growth makes a stem the winner of a node at most once. For suppose that b takes over from a,
   so b is the faster. Had b won this node before, it was then at least as high as a's line,
   whether a had started or not. Being faster it stayed ahead, and a could not have been winning.
3. A stem lies under at most L matches, so growth changes a winner at most G = (n + c)L times.
4. A replay has one of four causes:
   - A cut: at most cL.
   - Growth changed a child's winner: at most G.
   - The match turned, and so its own winner changed: at most G. It is then settled.
   - Its slot came up a lap or more early. The first such replay follows the building or a replay
     of the first two kinds: at most n + cL + G. Each further one comes n days after the last,
     and there are fewer than n matches: at most d.

So after the building there are at most (3n + 5c)L + n + d replays, and each takes O(1) time:
a slot is a doubly linked list, so a match leaves it at once and no stale entry piles up. Besides,
a day costs O(L), since its matches are sorted into one bucket a level and never compared.
The term in n is no more than sorting the rates costs. One day alone may replay every match.

Only indices are stored, and one day on the dial of `Lines`, so no number grows with time.
"""

from itertools import chain, repeat

from gardener.oracles.lines import Lines
from gardener.oracles.storage import index_row


class KineticTournament:
    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        count = lines.count
        self._winner = index_row(chain(repeat(0, count), range(count)))
        # The wheel's lists. Matches are 1 to count - 1, slot s is count + s, and 0 is "none".
        self._next = index_row(repeat(0, 2 * count))
        self._previous = index_row(repeat(0, count))
        # The day that the winners are right for, and its slot.
        self._day, self._slot = lines.today, 0
        # The matches still to be replayed on that day, by level, and a flag for each match.
        self._due: list[list[int]] = [[] for _ in range((count - 1).bit_length() + 1)]
        self._is_due = bytearray(count)
        for node in range(count - 1, 0, -1):
            self._replay(2 * node, node)

    def tallest(self) -> int:
        """Ask on every day, before that day's cuts."""
        if self._day != self._lines.today:
            self._catch_up()
        return self._winner[1]

    def lowered(self, line: int) -> None:
        self._replay(self._lines.count + line, 1)

    def _catch_up(self) -> None:
        """Turn the wheel by a day, and replay the matches in that slot."""
        count, winner, due, is_due = self._lines.count, self._winner, self._due, self._is_due
        self._day, self._slot = self._lines.today, (self._slot + 1) % count
        node, waiting, level = self._next[count + self._slot], 0, 0
        while node:
            due[node.bit_length()].append(node)
            is_due[node] = True
            waiting, level = waiting + 1, max(level, node.bit_length())
            node = self._next[node]

        while waiting:
            while not due[level]:
                level -= 1
            node = due[level].pop()
            is_due[node] = False
            waiting -= 1
            before, parent = winner[node], node >> 1
            self._replay(2 * node, node)
            if winner[node] != before and parent and not is_due[parent]:
                due[level - 1].append(parent)
                is_due[parent] = True
                waiting += 1

    def _replay(self, node: int, top: int) -> None:
        """Replay the matches above `node`, up to `top`, and move each to its place in the wheel.

        The hot loop, so the heights and the lists' steps are written out.
        """
        lines, winner, following, previous = self._lines, self._winner, self._next, self._previous
        today, period, count, slot = lines.today, lines.period, lines.count, self._slot
        rates, cut_on, stub = lines.rate, lines.cut_on, lines.stub
        best = winner[node]
        rate = rates[best]
        height = rate * ((today - cut_on[best]) % period) + stub[best]
        while node > top:
            rival = winner[node ^ 1]
            rival_rate = rates[rival]
            rival_height = rival_rate * ((today - cut_on[rival]) % period) + stub[rival]
            turns_in = 0  # Days, or 0 for never.
            if node & 1:  # The rival is on the left.
                if rival_height >= height:
                    best, rate, height = rival, rival_rate, rival_height
                elif rival_rate != rate:
                    turns_in = -((rival_height - height) // (rival_rate - rate))
            elif rival_height > height:
                if rival_rate != rate:
                    turns_in = -((height - rival_height) // (rate - rival_rate))
                best, rate, height = rival, rival_rate, rival_height
            node >>= 1
            winner[node] = best

            # Take the match out of its slot, and put it first in its new one.
            if before := previous[node]:
                following[before] = after = following[node]
                if after:
                    previous[after] = before
            if turns_in:
                previous[node] = head = count + (slot + turns_in) % count
                following[node] = after = following[head]
                following[head] = node
                if after:
                    previous[after] = node
            elif before:
                previous[node] = 0
