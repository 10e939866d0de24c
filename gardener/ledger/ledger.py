"""An open ledger."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple, Self

import structlog

from gardener.errors import InputError
from gardener.ledger import files
from gardener.ledger.disk_watch import DiskWatch
from gardener.ledger.ended_holds import EndedHolds
from gardener.ledger.errors import worded_errors
from gardener.ledger.journal import DAY_RECORDS, Journal
from gardener.ledger.plants import Plant, Plants
from gardener.ledger.status import Intent, Status
from gardener.ledger.suspensions import follow_suspensions
from gardener.payload import Payload

log = structlog.get_logger()

Turn = AbstractContextManager[object]
"""A lock that the connections of one process share, to take turns at writing."""


class CutRecord(NamedTuple):
    day: int
    bamboo: str
    outcome: str | None


class Ledger:
    def __init__(self, path: Path, db: sqlite3.Connection, turn: Turn | None = None) -> None:
        self.path = path
        self.plants = Plants(db)
        self.journal = Journal(db)
        self.ended_holds = EndedHolds(db)
        self._db = db
        self._turn = turn or threading.RLock()
        self._parsed = "", Status()
        self._watch = DiskWatch(path) if turn else None

    @classmethod
    def open(cls, state_dir: Path, turn: Turn | None = None) -> Self:
        """Open for writing. The caller holds `state_lock`."""
        return cls(state_dir / files.LEDGER_NAME, files.open_for_writing(state_dir), turn)

    @classmethod
    def join(cls, state_dir: Path, turn: Turn) -> Self:
        """A second connection to a ledger that this process has opened."""
        path = state_dir / files.LEDGER_NAME
        return cls(path, files.connect_to_write(path), turn)

    @classmethod
    @contextmanager
    def reading(cls, state_dir: Path, *, snapshot: bool = True) -> Iterator[Self]:
        """The ledger, unnoticed by a running daemon. A `snapshot` shows none of its changes."""
        path = state_dir / files.LEDGER_NAME
        with worded_errors(path):
            if files.is_new(state_dir):
                raise InputError(
                    f"{state_dir} holds no ledger: the robot has not run yet. "
                    "Start it (systemctl start gardener, or `gardener run` if it is not installed "
                    "as a service), or name its settings with --config"
                )
            version = files.inspect(path)
            db = files.connect(path, "ro")
            try:
                if version < len(files.MIGRATIONS):
                    old, db = db, sqlite3.connect("", isolation_level=None)
                    old.backup(db)
                    old.close()
                    files.migrate(db, version)
                if snapshot:
                    db.execute("BEGIN")
                yield cls(path, db)
            finally:
                db.close()

    def close(self) -> None:
        self._db.close()

    def copy_to(self, path: Path) -> None:
        with worded_errors(path):
            files.copy(self._db, path)

    def status(self) -> Status:
        """A copy, to be read. Only a `change` saves its status."""
        if (text := self._status_text()) != self._parsed[0]:
            self._parsed = text, Status.model_validate_json(text)
        status = self._parsed[1]
        return status.model_copy(update={"holds": [hold.model_copy() for hold in status.holds]})

    def _status_text(self) -> str:
        return str(self._db.execute("SELECT body FROM status").fetchone()[0])

    @contextmanager
    def change(self, wall: float) -> Iterator["Change"]:
        """All of it is on disk when the block ends, or none. No change means no write."""
        with self._turn, worded_errors(self.path):
            rows_before = self._db.total_changes
            self._db.execute("BEGIN")
            try:
                before = self._status_text()
                change = Change(self, Status.model_validate_json(before), wall)
                self.plants.watcher = change
                yield change
                follow_suspensions(change.status.holds, self.plants)
                if (after := change.status.model_dump_json()) != before:
                    self._db.execute("UPDATE status SET body = ?", [after])
                if wrote := self._db.total_changes != rows_before:
                    self.check_disk()
                self._db.execute("COMMIT")
                if wrote:
                    self.check_disk()
            finally:
                self.plants.watcher = None
                if self._db.in_transaction:
                    self._db.execute("ROLLBACK")
        for event in change.events:
            brief = {key: value for key, value in event.items() if not isinstance(value, list)}
            log.info(brief.pop("type"), **brief)

    def check_disk(self) -> None:
        """Raises StorageError if what is written would seem to succeed and be lost."""
        if self._watch:
            self._watch.check()

    def cut_on(self, day: int) -> CutRecord | None:
        row = self._db.execute("SELECT day, bamboo, outcome FROM cuts WHERE day = ?", [day])
        return next((CutRecord(*found) for found in row), None)

    def last_cut(self) -> CutRecord | None:
        rows = self._db.execute(
            "SELECT day, bamboo, outcome FROM cuts ORDER BY day DESC, slot DESC LIMIT 1"
        )
        return next((CutRecord(*found) for found in rows), None)

    def plant_last_cut(self) -> Plant | None:
        query = "SELECT bamboo_id FROM cuts ORDER BY day DESC, slot DESC LIMIT 1"
        return next((self.plants.with_id(found) for (found,) in self._db.execute(query)), None)

    def add_cut(self, intent: Intent) -> None:
        self._db.execute(
            "INSERT INTO cuts (day, slot, cut_id, bamboo, bamboo_id) VALUES (?, ?, ?, ?, ?)",
            [intent.day, intent.slot, intent.cut_id, intent.bamboo, intent.bamboo_id],
        )

    def settle_cut(self, day: int, outcome: str, slot: int = 0) -> None:
        self._db.execute(
            "UPDATE cuts SET outcome = ? WHERE day = ? AND slot = ?", [outcome, day, slot]
        )

    def withdraw_cut(self, day: int) -> None:
        self._db.execute("DELETE FROM cuts WHERE day = ? AND outcome IS NULL", [day])

    def plan(self, budget: int | None) -> str | None:
        """The stored plan, if it was searched with this budget."""
        row = self._db.execute("SELECT body FROM plan WHERE budget IS ?", [budget]).fetchone()
        return str(row[0]) if row else None

    def keep_plan(self, budget: int | None, body: str) -> None:
        self._db.execute("INSERT OR REPLACE INTO plan VALUES (1, ?, ?)", [budget, body])

    def drop_plan(self) -> None:
        self._db.execute("DELETE FROM plan")


class Change:
    """One transaction: the ledger, and a status that is saved with it."""

    def __init__(self, ledger: Ledger, status: Status, wall: float) -> None:
        self.ledger = ledger
        self.plants = ledger.plants
        self.status = status
        self.events: list[Payload] = []
        self._wall = wall

    def record(self, kind: str, /, *, day: int | None = None, **details: object) -> None:
        when = self.status.day if day is None else day
        if kind in DAY_RECORDS and (tallest := self.plants.tallest(when, 1)):
            details["tallest"] = tallest[0].height_on(when)
        if kind in DAY_RECORDS and (date := self.status.date_of(when)):
            details["date"] = date  # A later step of the clock gives the days' numbers new dates.
        self.events.append(self.ledger.journal.append(kind, when, self._wall, details))

    def heights_changed(self) -> None:
        self.status.invalidate_schedule()

    def rates_changed(self) -> None:
        self.ledger.drop_plan()
        self.status.restart_schedule()
