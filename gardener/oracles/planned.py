"""The `planned` strategy: follow a verified perpetual plan."""

from gardener.oracles.base import Oracle, Recovery, ScaledGarden
from gardener.planning import Plan
from gardener.planning.timetable import Timetable, Turns


class PlannedOracle(Oracle):
    """The plan must have been verified for this garden's rates."""

    def __init__(self, garden: ScaledGarden, plan: Plan, cursor: str | None = None) -> None:
        self.plan = plan
        self.guarantee = plan.guarantee
        self._garden = garden
        self._timetable = Timetable(plan.size, plan.cycle, plan.rotas)
        self._position = int(cursor) if cursor else 0

    def query(self) -> int:
        self._position += 1
        return self._timetable.cut_at(self._position - 1)

    @property
    def cursor(self) -> str:
        return str(self._position)

    def recovery(self) -> Recovery:
        garden, plan = self._garden, self.plan
        turns = Turns(plan.size, plan.cycle, plan.rotas)
        days, peak = 0, plan.guarantee
        for bamboo, (rate, height) in enumerate(zip(garden.rates, garden.heights, strict=True)):
            wait = turns.next_turn(bamboo, self._position) - self._position + 1
            reached = garden.unscale(height + rate * wait)
            if reached > plan.guarantee:
                days, peak = max(days, wait), max(peak, reached)
        return Recovery(days, peak)
