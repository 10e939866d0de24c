"""What is done once a day, just after it closes, when the next cut is furthest off."""

from gardener.growth.learning import adopt_estimates
from gardener.ledger import backups
from gardener.ledger.errors import StorageError
from gardener.ledger.ledger import Ledger
from gardener.settings import Settings

_DAYS_OF_GRACE = 2


class Chores:
    def __init__(self) -> None:
        self._day: int | None = None
        self._failure: str | None = None

    def do(self, ledger: Ledger, settings: Settings, wall: float) -> None:
        status, options = ledger.status(), settings.backup
        if (day := max(status.closed_day, status.day - 1)) == self._day:
            return
        if status.intent is None:
            with ledger.change(wall) as change:
                adopt_estimates(change)
        self._day = day
        if backups.backup_is_due(ledger, status.day - status.backup_day, options.every_days):
            try:
                backups.rotate(ledger, status.day, options.keep)
            except StorageError as error:
                self._failure = f"the automatic backup failed: {error}"
                return
            self._failure = None
            with ledger.change(wall) as change:
                change.status.backup_day = status.day

    def backup_problem(self, ledger: Ledger, settings: Settings, day: int) -> str | None:
        age = day - ledger.status().backup_day
        if not backups.backup_is_due(ledger, age - _DAYS_OF_GRACE, settings.backup.every_days):
            return self._failure
        cause = self._failure or "run `gardener backup`, and see to the robot's other problems"
        return f"the automatic backup is overdue, with none for {age} days; {cause}"
