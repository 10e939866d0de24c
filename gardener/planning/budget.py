"""The search's allowance. It counts steps, not time, so every machine finds the same plan."""

from collections.abc import Callable

Report = Callable[[int, int], None]
"""Told the steps done and the steps allowed."""


class Budget:
    def __init__(self, steps: int, report: Report | None = None) -> None:
        self.steps = self.left = steps
        self._report = report

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self._report is not None:
            self._report(min(self.steps - self.left, self.steps), self.steps)

    def part(self, steps: int) -> "Budget":
        """An allowance of at most this many steps, which are charged here too."""
        return _Part(self, min(steps, self.left))


class _Part(Budget):
    def __init__(self, whole: Budget, steps: int) -> None:
        super().__init__(steps)
        self._whole = whole

    def spend(self, steps: int) -> None:
        self.left -= steps
        self._whole.spend(steps)
