"""The holds that have lately run out. They come back if the clock that ended them was wrong."""

import sqlite3
from collections.abc import Callable, Iterator

from gardener.ledger.holds import Hold

_KEPT = 500


class EndedHolds:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def __iter__(self) -> Iterator[Hold]:
        return (hold for _, hold in self._rows())

    def _rows(self) -> list[tuple[int, Hold]]:
        rows = self._db.execute("SELECT position, body FROM ended_holds ORDER BY position")
        return [(position, Hold.model_validate_json(body)) for position, body in rows]

    def add(self, *holds: Hold) -> None:
        for hold in holds:
            body = hold.model_dump_json(exclude={"lifted"}, exclude_defaults=True)
            self._db.execute("INSERT INTO ended_holds (body) VALUES (?)", [body])
        too_old = "SELECT position FROM ended_holds ORDER BY position DESC LIMIT -1 OFFSET ?"
        self._db.execute(f"DELETE FROM ended_holds WHERE position IN ({too_old})", [_KEPT])

    def take(self, which: Callable[[Hold], bool]) -> list[Hold]:
        taken = [(position, hold) for position, hold in self._rows() if which(hold)]
        self._db.executemany("DELETE FROM ended_holds WHERE position = ?", (t[:1] for t in taken))
        return [hold for _, hold in taken]
