"""The events, and the answers given to commands."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from gardener.payload import Payload, to_json

DAY_RECORDS = ("cut", "rest", "missed", "failed", "in_doubt", "rehearsed")
"""Kept for ever. There are at most two a day, so they cannot outgrow a disk."""
KEPT_ROUTINE_EVENTS = 100_000
KEPT_REPLIES = 10_000


class Request(NamedTuple):
    command: str
    arguments: Payload

    @property
    def digest(self) -> str:
        text = to_json([self.command, sorted(self.arguments.items())])
        return hashlib.sha256(text.encode()).hexdigest()[:24]


class Journal:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def append(self, kind: str, day: int, wall: float, details: Payload) -> Payload:
        seq = self.last_seq() + 1
        time = datetime.fromtimestamp(wall, UTC).isoformat(timespec="seconds")
        event = {"seq": seq, "type": kind, "day": day, "time": time, **details}
        self._db.execute("INSERT INTO events VALUES (?, ?)", [seq, to_json(event)])
        if kind not in DAY_RECORDS and seq > 1:
            self._keep_routine(seq)
        return event

    def _keep_routine(self, seq: int) -> None:
        newest = self._db.execute("INSERT INTO routine_events (seq) VALUES (?)", [seq]).lastrowid
        too_old = [(newest or 0) - KEPT_ROUTINE_EVENTS]
        self._db.execute(
            "DELETE FROM events WHERE seq IN (SELECT seq FROM routine_events WHERE position <= ?)",
            too_old,
        )
        self._db.execute("DELETE FROM routine_events WHERE position <= ?", too_old)

    def last_seq(self) -> int:
        row = self._db.execute("SELECT seq FROM sqlite_sequence WHERE name = 'events'").fetchone()
        return int(row[0]) if row else 0

    def continue_after(self, seq: int) -> None:
        """Number later events above `seq`, so that listeners take none for a repeat."""
        self._db.execute(
            "UPDATE sqlite_sequence SET seq = max(seq, ?) WHERE name = 'events'", [seq]
        )

    def after(self, seq: int, limit: int = -1) -> Iterator[tuple[int, str]]:
        """Each later event's number and JSON text, oldest first."""
        return self._db.execute(
            "SELECT seq, body FROM events WHERE seq > ? ORDER BY seq LIMIT ?", [seq, limit]
        )

    def before(self, seq: int, limit: int) -> Iterator[tuple[int, str]]:
        """Each earlier event's number and JSON text, newest first."""
        return self._db.execute(
            "SELECT seq, body FROM events WHERE seq < ? ORDER BY seq DESC LIMIT ?", [seq, limit]
        )

    def newest(self, kinds: Sequence[str], after: int, limit: int) -> list[tuple[int, str]]:
        """The latest events of these types, newest first."""
        return self._db.execute(
            "SELECT seq, body FROM events WHERE seq > ? AND json_extract(body, '$.type') IN "
            "(SELECT value FROM json_each(?)) ORDER BY seq DESC LIMIT ?",
            [after, to_json(kinds), limit],
        ).fetchall()

    def of_day(self, day: int) -> list[str]:
        """The day's outcomes, oldest first. One of them may stand for a run of days."""
        rows = self._db.execute(
            "SELECT body FROM events WHERE ? BETWEEN coalesce(json_extract(body, '$.first_day'), "
            "json_extract(body, '$.day')) AND json_extract(body, '$.day') "
            "AND json_extract(body, '$.type') IN (SELECT value FROM json_each(?)) ORDER BY seq",
            [day, to_json(DAY_RECORDS)],
        )
        return [body for (body,) in rows]

    def event(self, seq: int) -> str | None:
        row = self._db.execute("SELECT body FROM events WHERE seq = ?", [seq]).fetchone()
        return str(row[0]) if row else None

    def reply_to(self, command_id: str | int, request: Request | None = None) -> Payload | None:
        """The answer that this very request got under this id, or else the first of any."""
        digest = request and request.digest
        rows = self._db.execute(
            "SELECT body, request FROM replies WHERE command_id = ? "
            "AND (? IS NULL OR request IN (?, '')) ORDER BY position",
            [to_json(command_id), digest, digest],
        )
        for body, kept_for in rows.fetchall():
            reply: Payload = json.loads(body)
            if request is None or kept_for or self._answered(reply, request):
                return reply
        return None

    def _answered(self, reply: Payload, request: Request) -> bool:
        """Format 1 kept a command's arguments only in its event."""
        if reply["command"] != request.command:
            return False
        row = self._db.execute(
            "SELECT json_extract(body, '$.args') FROM events "
            "WHERE json_extract(body, '$.id') = json_extract(?, '$') "
            "AND json_extract(body, '$.command') = ? ORDER BY seq LIMIT 1",
            [to_json(reply["id"]), request.command],
        ).fetchone()
        return row is None or json.loads(row[0]) == json.loads(to_json(request.arguments))

    def keep_reply(
        self, command_id: str | int, reply: Payload, request: Request | None = None
    ) -> None:
        self._db.execute(
            "INSERT OR IGNORE INTO replies (command_id, body, request) VALUES (?, ?, ?)",
            [to_json(command_id), to_json(reply), request.digest if request else ""],
        )
        newest = self._db.execute("SELECT max(position) FROM replies").fetchone()[0]
        self._db.execute("DELETE FROM replies WHERE position <= ?", [newest - KEPT_REPLIES])
