"""The events, and the answers given to commands."""

import json
import sqlite3
from collections.abc import Iterator
from datetime import UTC, datetime

from gardener.payload import Payload, to_json

DAY_RECORDS = ("cut", "rest", "missed", "failed", "in_doubt")
"""Kept for ever. There are at most two a day, so they cannot outgrow a disk."""
KEPT_ROUTINE_EVENTS = 100_000
KEPT_REPLIES = 10_000
_LARGE_REPLY = 2_000
_KEPT_LARGE_REPLIES = 100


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

    def reply_to(self, command_id: str | int) -> Payload | None:
        row = self._db.execute(
            "SELECT body FROM replies WHERE command_id = ?", [to_json(command_id)]
        ).fetchone()
        return dict(json.loads(row[0])) if row else None

    def keep_reply(self, command_id: str | int, reply: Payload) -> None:
        self._db.execute(
            "INSERT OR IGNORE INTO replies (command_id, body) VALUES (?, ?)",
            [to_json(command_id), to_json(reply)],
        )
        newest = self._db.execute("SELECT max(position) FROM replies").fetchone()[0]
        self._db.execute("DELETE FROM replies WHERE position <= ?", [newest - KEPT_REPLIES])
        # Only queries have large answers, and asking one again does no harm.
        self._db.execute(
            "DELETE FROM replies WHERE position = ? AND length(body) > ?",
            [newest - _KEPT_LARGE_REPLIES, _LARGE_REPLY],
        )
