"""Builds a strategy's schedule, as often as the heights or the days off change."""

from dataclasses import dataclass

from gardener.oracles.base import Number, ScaledGarden
from gardener.oracles.build import oracle_for
from gardener.planning import Plan
from gardener.schedule.base import Conditions, Schedule
from gardener.schedule.planned import PlannedSchedule
from gardener.schedule.state import State
from gardener.schedule.waiting import WaitingSchedule

MAX_LOOK_AHEAD = 2_000
"""In a larger garden `planned` waits out days off, as the other strategies do."""


@dataclass(frozen=True, slots=True)
class Strategy:
    name: str
    plan: Plan | None = None
    """`planned` needs one, verified for the garden's rates."""
    x: Number | None = None
    envelope: str | None = None
    looks_ahead: bool = True

    def schedule(self, garden: ScaledGarden, state: str | None, conditions: Conditions) -> Schedule:
        """The garden's heights are those at the end of day 0. Raises ValueError for a bad state."""
        last = State.from_text(state or "")
        if self.looks_ahead and self.plan and self.plan.size <= MAX_LOOK_AHEAD:
            return PlannedSchedule(garden, self.plan, last, conditions)
        return WaitingSchedule(
            lambda garden, cursor: oracle_for(
                self.name, garden, self.x, self.envelope, self.plan, cursor or None
            ),
            garden,
            last,
            conditions,
        )
