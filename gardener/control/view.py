"""What the robot says of itself: the `state` and `garden` payloads of docs/mqtt.md."""

from dataclasses import dataclass
from datetime import UTC, datetime

from drivers.arm import ArmStatus
from gardener import __version__
from gardener.control import days
from gardener.control.bookkeeper import Bookkeeper
from gardener.control.survey import Survey, take_survey
from gardener.ledger.errors import StorageError
from gardener.ledger.ledger import CutRecord, Ledger
from gardener.ledger.status import Status
from gardener.payload import Payload

MAX_MESSAGE_LENGTH = 400
"""Keeps the state far below the 16 KiB that Home Assistant accepts."""


@dataclass(frozen=True, slots=True)
class View:
    state: Payload
    garden: str | None
    """JSON, or `None` until the ledger has been read."""


class Viewer:
    """Runs on the bookkeeper's thread. While the ledger is unreadable it keeps what it last saw."""

    def __init__(self, keeper: Bookkeeper, installation: str) -> None:
        self._keeper = keeper
        self._installation = installation
        self._status = Status(strategy=keeper.settings.strategy)
        self._survey = Survey()
        self._surveyed: object = None
        self._last_cut: CutRecord | None = None
        self._seq = 0

    def view(self, arm: ArmStatus) -> View:
        try:
            with self._keeper.books() as ledger:
                self._read(ledger)
        except StorageError:
            pass  # The bookkeeper has added it to the problems.
        return View(self._state(arm), self._survey.garden)

    @property
    def _day(self) -> int:
        today = self._keeper.schedule.today
        return today.day if today else self._status.day

    def _read(self, ledger: Ledger) -> None:
        self._status = status = ledger.status()
        self._last_cut, self._seq = ledger.last_cut(), ledger.journal.last_seq()
        agenda, first_day = self._keeper.outlook.agenda, days.next_cut_day(status)
        # A survey reads every bamboo, so it is taken only when something has changed.
        key = (self._day, status.closed_day, status.revision, first_day, agenda is None)
        if key != self._surveyed:
            self._survey = take_survey(ledger.plants, self._day, agenda, first_day)
            self._surveyed = key

    def _state(self, arm: ArmStatus) -> Payload:
        keeper, status, survey = self._keeper, self._status, self._survey
        settings, today = keeper.settings, keeper.schedule.today
        blocked = None
        if settings.view_limit and survey.tallest:
            blocked = survey.tallest["height"] > settings.view_limit
        return {
            "mode": self._mode(),
            "day": self._day,
            "date": today.date if today else None,
            "strategy": status.strategy,
            "bamboos": survey.count,
            "next": self._next(),
            "last_cut": self._last_cut._asdict() if self._last_cut else None,
            "tallest": survey.tallest,
            "guarantee": keeper.outlook.guarantee(status, today.day if today else None),
            "view_limit": settings.view_limit,
            "view_blocked": blocked,
            "arm": {
                "link": "up" if arm.connected else "down",
                "driver": settings.arm.driver,
                "detail": arm.detail[:MAX_MESSAGE_LENGTH],
            },
            "cutting": status.intent.bamboo if status.intent else None,
            "resume_day": status.resume_day,
            "skip_day": status.skip_day,
            "read_only": settings.read_only,
            "learning": settings.learning,
            "problems": [
                {"kind": kind, "message": message[:MAX_MESSAGE_LENGTH]}
                for kind, message in self._problems(arm, blocked).items()
                if message
            ],
            "seq": self._seq,
            "installation": self._installation,
            "version": __version__,
        }

    def _mode(self) -> str:
        keeper, status = self._keeper, self._status
        if status.stopped or keeper.unsaved_stop:
            return "stopped"
        if status.fault or "storage" in keeper.problems:
            return "fault"
        if status.paused:
            return "paused"
        return "running" if keeper.schedule.today and keeper.outlook.agenda else "waiting"

    def _next(self) -> Payload | None:
        if not self._survey.upcoming:
            return None
        today, day, at = self._keeper.schedule.today, days.next_cut_day(self._status), None
        if today and day is not None and self._mode() in ("running", "paused"):
            at = datetime.fromtimestamp(today.window(day)[0], UTC).isoformat(timespec="seconds")
        return {"day": day if at else None, "bamboo": self._survey.upcoming[0]["bamboo"], "at": at}

    def _problems(self, arm: ArmStatus, blocked: bool | None) -> dict[str, str | None]:
        keeper, fault, last = self._keeper, self._status.fault, self._last_cut
        found: dict[str, str | None] = {}
        if self._mode() == "stopped":
            found["stopped"] = "the robot is stopped; when it is safe, send reset"
        if fault:
            found["fault"] = f"{fault.kind} ({fault.detail}); see to the arm, then send reset"
        found |= keeper.problems
        found["clock"] = keeper.schedule.doubt
        if not arm.connected:
            found["arm"] = f"the arm is not connected: {arm.detail}"
        if last and last.outcome == "in_doubt":
            found["in_doubt"] = (
                f"the cut of {last.bamboo!r} on day {last.day} is in doubt and counts as not "
                "made; if the stem is down, send trimmed"
            )
        found |= self._survey.problems
        if blocked and (tallest := self._survey.tallest):
            found["view"] = f"{tallest['bamboo']!r} is over the view limit"
        return found
