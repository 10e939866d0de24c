"""Reduce-Max: cut the tallest."""

from gardener.oracles.base import Oracle, ScaledGarden
from gardener.oracles.crossing_tree import CrossingTree
from gardener.oracles.greedy import Bound, GreedyOracle
from gardener.oracles.kinetic_tournament import KineticTournament
from gardener.oracles.lines import Lines

DEFAULT_ENVELOPE = "amortised"
ENVELOPES: dict[str, type[KineticTournament | CrossingTree]] = {
    DEFAULT_ENVELOPE: KineticTournament,
    "worst-case": CrossingTree,
}


class ReduceMax(GreedyOracle):
    """Stays within 4H (Kuszmaul, arXiv:2201.07350)."""

    def __init__(self, garden: ScaledGarden, envelope: str = DEFAULT_ENVELOPE) -> None:
        super().__init__(garden, 4)
        # The potential in `_bound` is at most 2H, so this covers any start.
        self._lines = Lines(garden, ceiling=max(garden.heights) + 4 * garden.total)
        self._envelope = ENVELOPES[envelope](self._lines)

    def query(self) -> int:
        lines = self._lines
        lines.grow()
        line = self._envelope.tallest()
        lines.cut(line)
        self._envelope.lowered(line)
        return lines.bamboo[line]

    def _twin(self, garden: ScaledGarden) -> Oracle:
        return ReduceMax(garden)

    def _bound(self, garden: ScaledGarden, limit: int) -> Bound:
        """By a potential in the manner of Kuszmaul's proof.

        Take the i fastest heights, each capped at 2H, and pour their sum into the bamboos from
        the fastest on, 2H each. The potential Φ(i) weighs what each holds by its rate over H.
        The greatest height(i) + Φ(i) bounds every later height, and cannot rise once above 4H
        or cross 4H from below. While it is above, each cut takes 2H from the capped sum, which
        grows by at most H a day.
        """
        total, cap = garden.total, 2 * garden.total
        order = garden.fastest_first()
        volume = full = full_rates = worst = 0
        for index in order:
            height = garden.heights[index]
            volume += min(height, cap)
            if volume > cap * (full + 1):
                full_rates += garden.rates[order[full]]
                full += 1
            potential = cap * full_rates + (volume - cap * full) * garden.rates[order[full]]
            worst = max(worst, height * total + potential)
        if worst <= limit * total:
            return Bound(0, limit)
        return Bound(volume // total, worst // total)
