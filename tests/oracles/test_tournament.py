"""The kinetic tournament's answers against brute force, and its work against its proof."""

import random
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.envelopes import gardens as hostile_gardens
from gardener.oracles.base import scale
from gardener.oracles.kinetic_tournament import KineticTournament
from gardener.oracles.lines import Lines
from tests.oracles.model import choose, gardens


class Watched(KineticTournament):
    """Counts the replays, and checks that each has one of the causes that the proof lists."""

    def __init__(self, lines):
        self.replays, self.cuts = 0, Counter()
        self.takeovers = Counter()
        """How often growth made each stem the winner of each node."""
        self.changed_today = None
        """While the day's matches are replayed: whether each one's winner changed."""
        super().__init__(lines)
        self.replays = 0

    def lowered(self, line):
        super().lowered(line)
        self.cuts[line] += 1

    def _catch_up(self):
        self.changed_today = {}
        super()._catch_up()
        self.changed_today = None

    def _replay(self, node, top):
        self.replays += node.bit_length() - top.bit_length()
        before = self._winner[top]
        super()._replay(node, top)
        if (changed := self.changed_today) is not None:
            assert top not in changed
            changed[top] = (line := self._winner[top]) != before
            if changed[top]:
                self.takeovers[top, line, self.cuts[line]] += 1
            elif not changed.get(2 * top) and not changed.get(2 * top + 1):
                assert self._turns_in_whole_laps(top)

    def _turns_in_whole_laps(self, node):
        lines, left, right = self._lines, self._winner[2 * node], self._winner[2 * node + 1]
        lead, gain = lines.height(right) - lines.height(left), lines.rate[left] - lines.rate[right]
        return lead > 0 and gain > 0 and -(-lead // gain) % lines.count == 0


def assert_within_the_proof(tournament, count, days):
    levels, cuts = (count - 1).bit_length(), tournament.cuts.total()
    assert set(tournament.takeovers.values()) <= {1}
    # Step 4 with the true number of changes for G, which is far tighter than the bound itself.
    changes = tournament.takeovers.total()
    assert tournament.replays <= 2 * cuts * levels + 3 * changes + count + days
    assert tournament.replays <= (3 * count + 5 * cuts) * levels + count + days


def families(count, days):
    yield from hostile_gardens(count, days)
    yield "Equal rates", [7] * count, list(range(count))
    yield "Rates that double", [2 ** (i % 60) for i in range(count)], [0] * count
    # Every match will turn, but only after the wheel has gone round many times.
    rates = list(range(count, 2 * count))
    yield "Far crossings", rates, [(2 * count - rate) * 50 * days for rate in rates]


@pytest.mark.parametrize("victim", ["the tallest", "any", "none"])
@pytest.mark.parametrize(("count", "days"), [(3, 300), (37, 400), (700, 900)])
def test_the_work_is_within_the_proven_bound(count, days, victim):
    rng = random.Random(count)
    for _, rates, heights in families(count, days):
        lines = Lines(scale(rates, heights), ceiling=max(heights) + days * max(rates))
        tournament = Watched(lines)
        for _ in range(days):
            lines.grow()
            tallest = tournament.tallest()
            if victim != "none":
                lines.cut(line := tallest if victim == "the tallest" else rng.randrange(count))
                tournament.lowered(line)
        assert_within_the_proof(tournament, count, days)


@settings(max_examples=60)
@given(garden=gardens(), seed=st.integers(0, 99))
def test_it_is_right_with_any_number_of_cuts_a_day(garden, seed):
    (rates, heights), rng, days = garden, random.Random(seed), 150
    lines = Lines(scale(rates, heights), ceiling=max(heights) + days * max(rates))
    tournament, chance_of_a_cut = Watched(lines), rng.choice([0.7, 0.3, 0.02])
    for _ in range(days):
        lines.grow()
        heights = [height + rate for height, rate in zip(heights, rates, strict=True)]
        assert lines.bamboo[tournament.tallest()] == choose("reduce-max", rates, heights)
        while rng.random() < chance_of_a_cut:
            lines.cut(line := rng.randrange(len(rates)))
            tournament.lowered(line)
            heights[lines.bamboo[line]] = 0
    assert_within_the_proof(tournament, len(rates), days)
