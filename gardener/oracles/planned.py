"""The `planned` strategy: follow a verified perpetual plan, after a handover if one is needed."""

import re

from gardener.oracles.base import Oracle, Recovery, ScaledGarden
from gardener.oracles.handover import Handover, Overshoot, Route
from gardener.planning import Plan
from gardener.planning.timetable import Timetable

_CURSOR = re.compile(
    r"1:(?P<position>[0-9]{1,30})"
    r"(:catch:(?P<day>[0-9]{1,9}):(?P<left>[0-9]{1,9})|:wait:(?P<excess>[0-9]{1,30}))?"
)
MAX_EXCESS = 10**18
SHORT_DELAY = 7
"""Up to this many days behind, the plan has only waited, and every bamboo keeps its turn."""


class PlannedOracle(Oracle):
    """The plan must have been verified for this garden's rates.

    The cursor is a version, 1, and the next day's position in the plan:

    - `1:POSITION` while no bamboo is late;
    - `1:POSITION:catch:DAY:LEFT` while catching up, with the level reached and the days to come;
    - `1:POSITION:wait:EXCESS` while the late wait their turn, which takes none of them more than
      EXCESS thousandths above the guarantee.

    A handover is resumed if the heights bear its figures out, and is otherwise chosen afresh.
    """

    def __init__(self, garden: ScaledGarden, plan: Plan, cursor: str | None = None) -> None:
        self.plan = plan
        self.guarantee = plan.guarantee
        self._timetable = Timetable(plan.size, plan.cycle, plan.rotas)
        self._limit = plan.guarantee // garden.unit
        self._excess = 0
        self._route = route = self._choose_route(garden, cursor)
        self._excess = self._excess or self._thousandths_over(route.afterwards)
        self._recovery = Recovery(route.overall.days, garden.unscale(route.overall.peak))
        self._position = route.position
        self._joins_at = route.position + len(route.cuts)

    def query(self) -> int:
        position = self._position
        self._position = position + 1
        if position < self._joins_at:
            return self._route.cuts[position - self._route.position]
        return self._timetable.cut_at(position)

    def recovery(self) -> Recovery:
        """Exact, since the whole handover is worked out beforehand."""
        return self._recovery

    @property
    def cursor(self) -> str:
        route, position = self._route, self._position
        if position < self._joins_at:
            day = route.day + position - route.position
            return f"1:{position}:catch:{day}:{self._joins_at - position}"
        if position < self._joins_at + route.afterwards.days:
            return f"1:{position}:wait:{self._excess}"
        return f"1:{position}"

    def _choose_route(self, garden: ScaledGarden, cursor: str | None) -> Route:
        found = _CURSOR.fullmatch(cursor or "1:0")
        if found is None:
            raise ValueError(f"{cursor!r} is not a cursor of this version of planned")
        position = int(found["position"])
        if not any(garden.heights):
            within = Overshoot(self._limit, 0)
            return Route(position, 0, (), within, within)
        handover = Handover(garden, self.plan, self._timetable)
        following = handover.follow(position)
        if not following.overall.days:
            return following
        if found["excess"] and self._thousandths_over(following.overall) <= int(found["excess"]):
            self._excess = int(found["excess"])
            return following
        if found["left"]:
            resumed = handover.catch_up(position, int(found["day"]))
            if len(resumed.cuts) == int(found["left"]):
                return resumed
        elif cursor and handover.days_behind(position) <= SHORT_DELAY:
            return following
        catching_up = handover.best_catch_up(position)
        # In a large garden even a month makes everything only a little late.
        if cursor and following.overall.peak < catching_up.overall.peak:
            return following
        return catching_up

    def _thousandths_over(self, overshoot: Overshoot) -> int:
        return min(-(1000 * (self._limit - overshoot.peak) // self._limit), MAX_EXCESS)
