"""An upper envelope with O(log² n) worst-case updates, after Overmars and van Leeuwen."""

from itertools import repeat

from gardener.oracles.lines import Lines
from gardener.oracles.storage import row


class CrossingTree:
    """Each node holds the two lines on which its children's envelopes cross.

    The left child is the faster, so there is one crossing: the first day on which the left is
    at least as tall as the right. `late` is the left's tallest line on that day, and `early` the
    right's tallest on the day before. The day itself is worked out from them when needed.
    """

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self._late = row(repeat(0, lines.count), lines.count)
        self._early = row(repeat(0, lines.count), lines.count)
        for node in range(lines.count - 1, 0, -1):
            self._cross(node)

    def tallest(self) -> int:
        height, count = self._lines.height, self._lines.count
        node = 1
        while node < count:
            node = 2 * node + (height(self._late[node]) < height(self._early[node]))
        return node - count

    def lowered(self, line: int) -> None:
        node = self._lines.count + line
        while node := node >> 1:
            # Lowering any other line leaves the crossing where it is.
            if line == self._late[node] or line == self._early[node]:
                self._cross(node)

    def _cross(self, node: int) -> None:
        """Walk down both children at once, halving one of them at each step."""
        lines, count = self._lines, self._lines.count
        between = 2 * node + 1
        while between < count:
            between *= 2
        slope = lines.rate[between - count]

        # Less a slope that lies between the two sides, the left envelope never falls and the
        # right never rises. So one point of each tells on which side of one the crossing is.
        left, left_day, left_height = self._probe(2 * node, before=True)
        right, right_day, right_height = self._probe(2 * node + 1, before=False)
        while left < count or right < count:
            if left >= count:
                crossed = left_height + lines.rate[left - count] * right_day >= right_height
                halve_left = False
            elif right >= count:
                crossed = left_height >= right_height + lines.rate[right - count] * left_day
                halve_left = True
            else:
                crossed = left_height - slope * left_day >= right_height - slope * right_day
                halve_left = crossed == (left_day > right_day)
            if halve_left:
                left, left_day, left_height = self._probe(2 * left + crossed, before=True)
            else:
                right, right_day, right_height = self._probe(2 * right + crossed, before=False)
        self._late[node] = left - count
        self._early[node] = right - count

    def _probe(self, node: int, *, before: bool) -> tuple[int, int, int]:
        """A node, a day from today, and the envelope's height then.

        The day is that of the crossing or the one before; for a leaf it is today. A node whose
        children never cross is passed over for the child that always wins.
        """
        lines = self._lines
        today, period, cut_on, stub = lines.today, lines.period, lines.cut_on, lines.stub
        while node < lines.count:
            late, early = self._late[node], self._early[node]
            late_rate, early_rate = lines.rate[late], lines.rate[early]
            late_height = late_rate * ((today - cut_on[late]) % period) + stub[late]
            early_height = early_rate * ((today - cut_on[early]) % period) + stub[early]
            if late_rate != early_rate:
                day = -((late_height - early_height) // (late_rate - early_rate))
                if before:
                    return node, day - 1, early_height + early_rate * (day - 1)
                return node, day, late_height + late_rate * day
            node = 2 * node + (late_height < early_height)
        return node, 0, lines.height(node - lines.count)
