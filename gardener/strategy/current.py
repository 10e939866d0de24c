"""The plan and the turns that follow from the ledger, and the guarantee that they give."""

from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import structlog

from gardener.growth.shared_factor import shared_disagreement
from gardener.ledger.ledger import Change, Ledger
from gardener.ledger.status import Promise, Status
from gardener.ledger.suspensions import suspended_names
from gardener.payload import Payload
from gardener.planning import Plan, verify_plan
from gardener.settings.model import Settings
from gardener.strategy import known_days
from gardener.strategy.scale import Allowance, Scale, scale_of
from gardener.strategy.turns import Turns
from gardener.timing.days_off import after_growing_days

log = structlog.get_logger()

_NAMED = 5


class PlanRequest(NamedTuple):
    garden_revision: int
    rates: list[Decimal]


def take_configured_strategy(change: Change, settings: Settings) -> None:
    status = change.status
    x = None if settings.oracle.x is None else str(settings.oracle.x)
    if settings.strategy != status.configured_strategy:
        status.configured_strategy = status.strategy = settings.strategy
        changed = True
    else:
        changed = x != status.configured_x and status.strategy == "reduce-fastest"
    status.configured_x = x
    if changed:
        status.restart_schedule()
        extra: Payload = (
            {"x": settings.oracle.x} if x and status.strategy == "reduce-fastest" else {}
        )
        change.record("strategy", strategy=status.strategy, **extra)


def _against_guarantee(ledger: Ledger, guarantee: Fraction | None) -> str | None:
    """A proof is about the garden on record. This is what shows the real one to differ."""
    plants = ledger.plants
    if unreachable := plants.unreachable():
        return f"the arm cannot reach {unreachable[0].name!r}"
    if ledger.status().needs_places and (placeless := plants.names_with_no_place()):
        return f"the place of {placeless[0]!r} is not known"
    if plant := plants.first_guess():
        return f"the rate of {plant.name!r} is a guess"
    if shared_disagreement(plants, ledger.status()):
        return "the garden does not grow as the robot has it"
    plant = plants.most_overgrown()
    if plant and plant.overgrown and guarantee and plant.overgrown > guarantee:
        return f"the arm measured {plant.name!r} at {plant.overgrown:g} cm"
    for plant in plants.drifting():
        if plant.estimate and plant.estimate > plant.rate:
            return f"{plant.name!r} grows faster than its rate on record"
    return None


class CurrentStrategy:
    def __init__(self, settings: Settings) -> None:
        self._options = settings.oracle
        self._blade_fitted = settings.blade.fitted
        self.make_up = settings.schedule.make_up
        self._sources: object = None
        self._requested: int | None = None
        self._garden_cause: str | None = None
        self._judged: object = None
        self.scale = Scale()
        self.turns: Turns | None = None
        """`None` until there is a plan."""
        self.found_plan: tuple[int, str] | None = None
        """A search's garden revision and result, held until the ledger has taken it."""

    def configure(self, settings: Settings) -> None:
        self._blade_fitted = settings.blade.fitted
        self.make_up = settings.schedule.make_up
        if settings.oracle != self._options:
            self._options, self.turns = settings.oracle, None
            self._requested = self.found_plan = None

    def take_plan(self, garden_revision: int, text: str) -> None:
        self.found_plan = (garden_revision, text)

    def refresh(self, ledger: Ledger, wall: float) -> None:
        """Work only from committed rows: a rollback must not leave the turns ahead of them.

        All that is slow stays outside a transaction, where a stop would have to wait for it.
        """
        if self.found_plan:
            self._keep_plan(ledger, wall, *self.found_plan)
            self.found_plan = None
        status = ledger.status()
        sources = self._sources_of(status)
        if not (self.turns and sources == self._sources and self.turns.follow(status)):
            self.turns = None
            self.turns, self._sources = self._build(ledger, wall), sources
        if self._judged != (judged := (status.revision, status.closed_day, self.turns)):
            allowance = self.turns.allowance if self.turns else Allowance()
            self.scale = scale_of(ledger.plants, status, allowance)
            self._garden_cause, self._judged = _against_guarantee(ledger, self._height()), judged

    def _height(self) -> Fraction | None:
        return self.scale.bound(self.turns.guarantee) if self.turns else None

    def _true_peak(self, promise: Promise) -> float | None:
        return None if (peak := self.scale.bound(promise.peak)) is None else float(peak)

    def _sources_of(self, status: Status) -> object:
        return known_days.sources(status), self.make_up, self._blade_fitted

    def _keep_plan(self, ledger: Ledger, wall: float, garden_revision: int, text: str) -> None:
        if garden_revision != ledger.status().garden_revision:
            return
        plan = Plan.from_json(text)
        verify_plan(plan, ledger.plants.rates())
        with ledger.change(wall) as change:
            ledger.keep_plan(self._options.budget, text)
            change.status.restart_schedule()
            change.record(
                "planned",
                guarantee=plan.guarantee,
                lower_bound=plan.lower_bound,
                optimal=plan.optimal,
            )

    def _build(self, ledger: Ledger, wall: float) -> Turns | None:
        draft = Change(ledger, ledger.status(), wall)
        weather = known_days.weather(draft.status, self.make_up)
        turns_of = partial(
            Turns, draft, self._options, weather=weather, blade_fitted=self._blade_fitted
        )
        if draft.status.strategy != "planned":
            turns = turns_of(None)
        elif (text := ledger.plan(self._options.budget)) is None:
            return None
        else:
            try:
                turns = turns_of(Plan.from_json(text))
            except ValueError as error:
                log.error("the stored plan is unsound; searching again", cause=str(error))
                with ledger.change(wall) as change:
                    change.rates_changed()
                return None
        with ledger.change(wall) as change:
            change.status.cursor, change.status.promise = draft.status.cursor, draft.status.promise
            change.status.cursor_day = draft.status.cursor_day
        return turns

    def plan_request(self, ledger: Ledger) -> PlanRequest | None:
        """A search to start, each one once."""
        if self.turns or (revision := ledger.status().garden_revision) == self._requested:
            return None
        request = PlanRequest(revision, ledger.plants.rates())
        self._requested = revision
        return request

    def guarantee(self, status: Status, day: int | None) -> Payload:
        """The figures in force. `day` is `None` while the clock is in doubt."""
        figures = self._figures(status, day)
        if not (names := suspended_names(status.holds, status.day)):
            return figures
        # `holds` speaks for every bamboo, so what is left of the guarantee has keys of its own.
        others = figures["holds"]
        cause = f"{names[0]!r} is suspended" if len(names) == 1 else f"{len(names)} are suspended"
        return figures | {
            "holds": False,
            "returns_day": None,
            "peak": None,
            "cause": figures["cause"] or cause + "; it holds for all the others" * others,
            "excludes": names[:_NAMED],
            "holds_for_others": others,
        }

    def _figures(self, status: Status, day: int | None) -> Payload:
        turns = self.turns
        cause = self._garden_cause if self._blade_fitted else "no blade is fitted"
        figures: Payload = {
            "height": self._height(),
            "holds": False,
            "returns_day": None,
            "peak": None,
            "lower_bound": self.scale.blade + turns.lower_bound
            if turns and turns.lower_bound
            else None,
            "cause": cause,
        }
        if (promise := self._promise(status, day)) is None:
            return figures
        if promise.from_day is not None and status.day < promise.from_day:
            returns = after_growing_days(promise.from_day - status.closed_day, status)
            if returns is None or known_days.has_no_end(status):
                return figures
            return figures | {"returns_day": returns, "peak": self._true_peak(promise)}
        return figures | {"holds": promise.from_day is not None}

    def peak(self, status: Status, day: int | None) -> float | None:
        """No height will pass this, for ever, if no unknown day is lost."""
        promise = self._promise(status, day)
        if not promise or known_days.has_no_end(status):
            return None
        if suspended_names(status.holds, status.day):
            return None
        returned = promise.from_day is not None and status.day >= promise.from_day
        if returned and status.promise and (height := self._height()):
            return float(height)
        return self._true_peak(promise)

    def _promise(self, status: Status, day: int | None) -> Promise | None:
        """`None` unless it speaks of the real garden, today."""
        turns = self.turns
        on_record = day is not None and status.closed_day >= day - 1
        if not (turns and on_record and self._blade_fitted) or self._garden_cause:
            return None
        current = self._sources_of(status) == self._sources
        return turns.promise if current and turns.promise.revision == status.revision else None

    def announce(self, change: Change) -> None:
        """Record the guarantee's lapse or return."""
        status = change.status
        figures = self.guarantee(status, status.day)
        if figures["holds"] != (status.guarantee_held is not False):
            del figures["lower_bound"]
            if figures["cause"] is None:
                del figures["cause"]
            change.record("guarantee", **figures)
        status.guarantee_held = figures["holds"]
