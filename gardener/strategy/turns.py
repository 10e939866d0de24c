"""The schedule, kept some days ahead of the ledger.

Looking at the turns decides nothing. They move on only when the ledger shows that a day went as
foreseen, and after anything else they are rebuilt from the ledger. While the schedule is not
steady they are rebuilt after every turn, since the peak changes.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, count, islice
from typing import NamedTuple

import structlog

from gardener.holds.gate import Facts, coming_cuts
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant, Plants
from gardener.ledger.status import Promise, Status
from gardener.payload import Payload
from gardener.planning import Plan, PlanError, verify_plan
from gardener.schedule import Strategy, Weather, play
from gardener.settings.model import OracleSettings
from gardener.strategy.start import start_of
from gardener.timing.seasons import spans_ahead
from gardener.timing.trust import Today

log = structlog.get_logger()

HORIZON = 30
"""The longest forecast, in working days."""
UPCOMING_DAYS = 14


class Turn(NamedTuple):
    station: int | None
    """`None` for a rest."""
    cursor: str
    extra: bool = False
    """It makes up a lost day, after another turn on the same day."""
    more: bool = False
    """An extra turn follows it."""
    spared: bool = False
    """The bamboo is suspended, so nothing is cut."""


class Turns:
    def __init__(
        self,
        change: Change,
        options: OracleSettings,
        plan: Plan | None,
        weather: Weather | None = None,
        *,
        blade_fitted: bool = True,
    ) -> None:
        status = change.status
        self._stations, start, self.allowance = start_of(change.plants, status)
        if plan:
            verify_plan(plan, change.plants.rates())
        self.strategy = Strategy(status.strategy, plan, options.x, options.envelope)
        start = replace(start, blade_fitted=blade_fitted)
        self._play = play(self.strategy, start, weather or Weather())
        self.approximate = self._play.approximate
        if status.cursor_day is None and not self.approximate:
            # From here on a lost day makes the schedule wait, even before its first cut.
            status.cursor, status.cursor_day = self._play.schedule.state, status.closed_day
        self.guarantee = self._play.schedule.guarantee
        self.lower_bound = plan.lower_bound if plan else None
        self._revision = status.revision
        self._status = status
        self._closed_day, self._slept_days = status.closed_day, status.slept_days
        # A steady promise lasts, and a vast garden's is slow to make, so the ledger keeps it.
        self._steady = self._play.schedule.is_steady
        kept = status.promise if self._steady else None
        self.promise = kept if kept and kept.revision == status.revision else self._promise()
        status.promise = self.promise if self._steady else None
        self._turns = deque([self._ask(with_cursor=True)])
        self.look(UPCOMING_DAYS)

    def _promise(self) -> Promise:
        try:
            days, peak = self._play.schedule.last_day_over(), self._play.schedule.peak()
        except PlanError as error:
            log.error("the verifier refused the peak, so none is promised", cause=str(error))
            days = peak = None
        # The schedule says 0 for "never", and also for "today, until an extra cut".
        if days or (days == 0 and self._status.extra_slot and self._play.is_over_guarantee()):
            days += 1
        return Promise(
            revision=self._revision,
            from_day=None if days is None else self._closed_day + days,
            peak=None if peak is None else float(peak),
        )

    def _ask(self, *, with_cursor: bool) -> Turn:
        day, index, extra, spared = next(self._play)
        station = None if index is None else self._stations[index]
        cursor = self._play.schedule.state if with_cursor else ""
        return Turn(station, cursor, extra, self._play.next_day == day, spared)

    def look(self, days: int) -> None:
        """Work out the turns of so many working days, which may be slow."""
        while self._turns[-1].more or sum(not turn.extra for turn in self._turns) < days:
            self._turns.append(self._ask(with_cursor=self._steady))

    def follow(self, status: Status) -> bool:
        """Move on to the ledger's day. False if the turns must be built afresh."""
        if status.revision != self._revision:
            return False
        if not self._steady and status.closed_day != self._closed_day:
            return False
        for _ in range(status.closed_day - self._closed_day - status.slept_days + self._slept_days):
            self._turns.append(self._ask(with_cursor=True))
            self._turns.popleft()
        self._status, self.promise = status, status.promise or self.promise
        self._closed_day, self._slept_days = status.closed_day, status.slept_days
        return True

    def rests_next(self, status: Status) -> bool:
        """Whether the ledger's first open day is known to be one of rest."""
        current = (status.revision, status.closed_day) == (self._revision, self._closed_day)
        return current and (self.next.station is None or self.next.spared) and not self.next.more

    def days_until_turn_of(self, station: int) -> int | None:
        """In working days after the next turn's, if it is among the turns worked out."""
        days = 0
        for turn in islice(self._turns, 1, None):
            days += not turn.extra
            if turn.station == station:
                return days
        return None

    @property
    def next(self) -> Turn:
        return self._turns[0]

    def forecast(
        self, plants: Plants, first_day: int | None, days: int, later_days: Iterable[int] = ()
    ) -> list[Payload]:
        """The coming cuts and their heights, from `first_day` or else the first open day.

        `later_days` are the working days after the first. Where they run out, each day is one.
        """
        first = first_day or self._closed_day + 1
        known = [first, *islice(later_days, days)]
        status = self._status
        growth = plants.growth().plus(spans_ahead(range(status.day + 1, known[-1] + 1), status))
        cuts: list[Payload] = []
        standing: dict[int, Plant] = {}
        self.look(days)
        working_days, day = islice(chain(known, count(known[-1] + 1)), days), None
        for turn in self._turns:
            if (day is None or not turn.extra) and (day := next(working_days, None)) is None:
                break
            rest = {"day": day, "bamboo": None, "height": None}
            plant = None
            if turn.station is not None and not turn.spared:
                plant = standing.get(turn.station) or plants.at_station(turn.station)
            if plant:
                plant.growth, standing[plant.station] = growth, plant
                height = plant.height_on(day)
                plant.cut(status.blade_height, day)
            if plant is None or height < status.blade_height:
                cuts += [rest] * (not turn.extra)
                continue
            if cuts and cuts[-1] == rest:
                cuts.pop()  # A day with an extra cut is no rest.
            cut = {"day": day, "bamboo": plant.name, "height": height}
            cuts.append(cut | {"extra": True} if turn.extra else cut)
        return cuts


def coming(turns: Turns, plants: Plants, facts: Facts, days: int) -> list[Payload]:
    """The cuts of so many working days, up to any announced hold that has no end.

    If such a hold stands now, they are those that would follow if it were lifted today.
    """
    first, *later = [chance.day for chance in islice(coming_cuts(facts), days)] or [0]
    cuts = turns.forecast(plants, first or None, 1 + len(later) if first else days, later)
    return with_dates(cuts, facts.today)


def with_dates(cuts: list[Payload], today: Today | None) -> list[Payload]:
    if today is None or today.date is None:
        return cuts
    return [cut | {"date": today.date_of(cut["day"])} for cut in cuts]
