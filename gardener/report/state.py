"""What the robot says of itself: the `state` and `garden` payloads of docs/mqtt.md."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from drivers.arm import ArmStatus, Point, Workspace
from gardener import __version__
from gardener.board import python_problem
from gardener.control.day_tracker import is_due
from gardener.control.interlocks import NEEDS_A_PERSON
from gardener.control.kept_settings import lost_interlocks_problem
from gardener.control.moves import position_payload
from gardener.control.worker import Worker
from gardener.garden.growth import Growth
from gardener.holds import hold_record
from gardener.holds.gate import (
    KINDS,
    Facts,
    announced,
    coming_cuts,
    first_chance_once_freed,
    holds_now,
    mode,
    sentence,
)
from gardener.ledger.errors import StorageError
from gardener.ledger.holds import Hold
from gardener.ledger.ledger import CutRecord, Ledger
from gardener.ledger.status import Status
from gardener.ledger.suspensions import suspended_names
from gardener.payload import Payload
from gardener.report import schema
from gardener.report.answers import with_answers
from gardener.report.garden import GardenSummary, summarise_garden
from gardener.report.outcomes import RecentOutcomes
from gardener.timing.days_off import DAY_OFF, DORMANT
from gardener.timing.seasons import spans_ahead
from gardener.timing.zone import site_problem

MAX_MESSAGE_LENGTH = schema.MAX_TEXT_LENGTH
_SHOWN_HOLDS = 24
"""With the length of a text, this keeps the state below the 16 KiB that Home Assistant accepts."""
_SHOWN_ANNOUNCED = 8


@dataclass(frozen=True, slots=True)
class Report:
    state: Payload
    garden: str | None
    """JSON, or `None` until the ledger has been read."""


def _iso(wall: float | None) -> str | None:
    return None if wall is None else datetime.fromtimestamp(wall, UTC).isoformat(timespec="seconds")


def _hold(hold: Hold, facts: Facts) -> schema.Hold:
    until = hold.until
    if facts.today and hold.end_day is not None and until is None:
        until = facts.today.begins(hold.end_day)
    return schema.Hold(
        kind=hold.kind,
        source=hold.source,
        since=_iso(hold.since),
        start_day=hold.start_day,
        until=_iso(until),
        until_day=hold.end_day,
        cause=hold.cause or None,
        message=sentence(hold, facts),
    )


def _place(point: Point) -> schema.Place:
    return schema.Place(**position_payload(point))


def _workspace(space: Workspace) -> schema.Workspace:
    low, high, stroke = map(_place, (space.low, space.high, space.stroke))
    return schema.Workspace(low=low, high=high, stroke=stroke, travel_z=space.travel_z)


class Reporter:
    """Runs on the worker's thread. While the ledger is unreadable it keeps what it last saw."""

    def __init__(self, worker: Worker, installation: str) -> None:
        self._worker = worker
        self._installation = installation
        self._status = Status(strategy=worker.settings.strategy)
        self._summary = GardenSummary()
        self._summarised: object = None
        self._upcoming: list[schema.Cut] = []
        self._last_cut: CutRecord | None = None
        self._ledger_problems: dict[str, str | None] = {}
        self._outcomes = RecentOutcomes()
        self._seq = 0
        self._growth = 1.0

    def report(self, arm: ArmStatus) -> Report:
        # The worker adds any trouble with the disk to the problems.
        with suppress(StorageError), self._worker.ledger() as ledger:
            self._read(ledger, arm.workspace)
        state = self._state(self._worker.facts(self._status), arm)
        return Report(with_answers(state, self._upcoming).payload(), self._summary.garden)

    def _read(self, ledger: Ledger, workspace: Workspace | None) -> None:
        worker = self._worker
        self._status = status = ledger.status()
        self._last_cut, self._seq = ledger.last_cut(), ledger.journal.last_seq()
        self._outcomes.read(ledger.journal, self._seq)
        facts, turns = worker.facts(status), worker.strategy.turns
        today = Growth(spans_ahead(range(facts.day, facts.day + 1), status))
        self._growth = float(today.factor(facts.day))
        # A summary reads every bamboo, so it is taken only when something has changed.
        first_day = next((chance.day for chance in coming_cuts(facts)), None)
        holds = status.holds, [(hold.kind, hold.end_day) for hold in facts.unrecorded]
        dates = facts.today and facts.today.date, status.calendar, status.awake_until
        days = facts.day, status.closed_day, first_day, ledger.plants.growth().spans[-1:]
        key = (days, status.revision, status.file_digest, turns, holds, dates, workspace)
        if key != self._summarised:
            self._summary = summarise_garden(
                ledger.plants, facts.day, turns, None, facts, workspace
            )
            self._upcoming = [schema.Cut.model_validate(cut) for cut in self._summary.upcoming]
            self._summarised = key
        self._ledger_problems = {
            "in_doubt": self._doubt(ledger),
            "backup": worker.chores.backup_problem(ledger, worker.settings, facts.day),
        }

    def _doubt(self, ledger: Ledger) -> str | None:
        last = self._last_cut
        if last is None or last.outcome != "in_doubt":
            return None
        if (plant := ledger.plant_last_cut()) is None or plant.known_day is not None:
            return None
        return (
            f"the cut of {plant.name!r} on day {last.day} is in doubt and counts as not "
            "made; if the stem is down, send trimmed"
        )

    def _state(self, facts: Facts, arm: ArmStatus) -> schema.State:
        status, today, summary = facts.status, facts.today, self._summary
        settings, holds = self._worker.settings, holds_now(facts)
        shown = [hold for hold in holds if KINDS[hold.kind].shown]
        blocked = None
        if settings.view_limit and summary.tallest:
            blocked = summary.tallest["height"] > settings.view_limit
        guarantee = self._worker.strategy.guarantee(status, today.day if today else None)
        coming = self._next(facts)
        held = coming and coming.day is None and first_chance_once_freed(facts)
        return schema.State(
            mode=mode(facts),
            day=facts.day if summary.count else None,
            date=today.date if today else None,
            strategy=status.strategy,
            bamboos=summary.count,
            next=coming,
            earliest_day=held.day if held else coming.day if coming else None,
            last_cut=self._last(status),
            tallest=schema.Tallest(**summary.tallest) if summary.tallest else None,
            guarantee=schema.Guarantee(**guarantee),
            peak=self._worker.strategy.peak(status, today.day if today else None),
            view_limit=None if settings.view_limit is None else float(settings.view_limit),
            view_blocked=blocked,
            arm=schema.Arm(
                link="up" if arm.connected else "down",
                driver=settings.arm.driver,
                detail=arm.detail,
                position=_place(arm.position) if arm.position else None,
                workspace=_workspace(arm.workspace) if arm.workspace else None,
            ),
            cutting=status.intent.bamboo if status.intent else None,
            moving=status.move is not None,
            holds=[_hold(hold, facts) for hold in shown[:_SHOWN_HOLDS]],
            announced=[_hold(hold, facts) for hold in announced(facts)[:_SHOWN_ANNOUNCED]],
            due=is_due(facts) and not any(h.kind == "spent" or h.cause == DAY_OFF for h in holds),
            resume_day=hold_record.resume_day(facts),
            skip_day=hold_record.skip_day(facts),
            cuts=status.cuts,
            missed=schema.Missed(**status.missed.model_dump()) if status.missed else None,
            outcomes=self._outcomes.latest,
            timezone=self._worker.days.zone,
            dormant=any(hold.cause == DORMANT for hold in holds),
            growth=self._growth,
            suspended=len(suspended_names(status.holds, facts.day)),
            blade=schema.Blade(
                cuts=status.cuts - status.cuts_at_service,
                fitted=settings.blade.fitted,
                height=float(settings.blade.height),
                service_after=settings.blade.service_after,
            ),
            read_only=settings.read_only,
            learning=settings.learning,
            problems=[
                schema.Problem(kind=kind, message=message)
                for kind, message in self._problems(facts, holds, arm, blocked).items()
                if message
            ],
            seq=self._seq,
            installation=self._installation,
            version=__version__,
        )

    def _next(self, facts: Facts) -> schema.Cut | None:
        if not self._summary.upcoming:
            return None
        day, at = next(coming_cuts(facts), (None, None))
        first = self._summary.upcoming[0]
        extra: Payload = {"extra": True} if "extra" in first else {}
        return schema.Cut(day=day, bamboo=first["bamboo"], at=_iso(at), **extra)

    def _last(self, status: Status) -> schema.Cut | None:
        if self._last_cut is None:
            return None
        cut = status.intent.cut if status.intent else status.last_cut
        known = cut.at.wall if cut and cut.day == self._last_cut.day else None
        return schema.Cut(**self._last_cut._asdict(), time=_iso(known or None))

    def _problems(
        self, facts: Facts, holds: list[Hold], arm: ArmStatus, blocked: bool | None
    ) -> dict[str, str | None]:
        found: dict[str, str | None] = {
            kind: sentence(hold, facts) for hold in holds if (kind := KINDS[hold.kind].problem)
        }
        for hold in holds:
            if hold.kind == "interlock" and hold.cause in NEEDS_A_PERSON:
                found.setdefault("interlock", sentence(hold, facts))
        found |= self._worker.problems
        found["interlock_removed"] = lost_interlocks_problem(facts.status)
        found["python"] = python_problem()
        if facts.today:
            found["site"] = site_problem(self._worker.settings, facts.today.wall)
        worn, limit = (
            facts.status.cuts - facts.status.cuts_at_service,
            self._worker.settings.blade.service_after,
        )
        if limit and worn >= limit:
            found["blade"] = f"the blade has made {worn:,} cuts; service it, then send serviced"
        if not arm.connected:
            found["arm"] = f"the arm is not connected: {arm.detail}"
        found |= self._ledger_problems | self._summary.problems
        if blocked and (tallest := self._summary.tallest):
            found["view"] = f"{tallest['bamboo']!r} is over the view limit"
            if tallest["bamboo"] in suspended_names(facts.status.holds, facts.day):
                found["view"] = (
                    f"{found['view']}, and is suspended; cut it by hand, or unsuspend it"
                )
        return found
