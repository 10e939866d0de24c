"""Heights as lines over time, laid out as the leaves of a binary tree."""

from gardener.oracles.base import ScaledGarden
from gardener.oracles.storage import row


class Lines:
    """Line `i` is leaf `count + i` of a tree in which node `v` has children `2v` and `2v + 1`.

    Leaves run from the fastest on the left to the slowest on the right, so a left child can
    overtake its sibling, and never the other way round.

    Days are counted round a dial of `period` days, longer than any bamboo stays uncut. An age
    is then a difference on the dial, and nothing stored ever needs to be shifted or rebuilt.
    """

    def __init__(self, garden: ScaledGarden, ceiling: int) -> None:
        """No height may ever exceed `ceiling`."""
        self.count = count = len(garden.rates)
        order = garden.fastest_first()
        fastest, slowest = garden.rates[order[0]], garden.rates[order[-1]]
        # The deepest leaves are leftmost in the tree but last in its numbering.
        deepest = 2 * count - (1 << (count - 1).bit_length())
        order = order[deepest:] + order[:deepest]

        self.period = period = ceiling // slowest + 3
        self.today = 0
        self.bamboo = row(order, count)
        self.rate = row((garden.rates[i] for i in order), fastest)
        self.cut_on = row((-(garden.heights[i] // garden.rates[i]) % period for i in order), period)
        # The part of a starting height that is less than a day's growth.
        self.stub = row((garden.heights[i] % garden.rates[i] for i in order), fastest)

    def height(self, line: int) -> int:
        return self.rate[line] * ((self.today - self.cut_on[line]) % self.period) + self.stub[line]

    def grow(self) -> None:
        self.today = (self.today + 1) % self.period

    def cut(self, line: int) -> None:
        self.cut_on[line] = self.today
        self.stub[line] = 0
