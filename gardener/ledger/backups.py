"""Backups: the automatic ones, and those that the owner asks for."""

import os
from pathlib import Path

from gardener import keep_moved_names
from gardener.errors import InputError
from gardener.ledger import files
from gardener.ledger.errors import worded_errors
from gardener.ledger.ledger import Ledger

keep_moved_names(__name__)

DAILY_BACKUP_BYTES = 48 * 1024
"""On average. A large ledger is backed up less often, to spare the SD card."""
LONGEST_WAIT_DAYS = 120
"""However large the ledger."""


def backup_is_due(ledger: Ledger, days_since_last: int, every_days: int) -> bool:
    for_size = min(ledger.path.stat().st_size // DAILY_BACKUP_BYTES, LONGEST_WAIT_DAYS)
    return days_since_last >= max(every_days, for_size)


def rotate(ledger: Ledger, day: int, keep: int) -> None:
    folder = ledger.path.parent / files.BACKUPS_NAME
    with worded_errors(folder):
        folder.mkdir(exist_ok=True)
        # Numbered by event, which keeps rising after a restore while the day may not.
        ledger.copy_to(folder / f"auto-{ledger.journal.last_seq():010}-day-{day}.sqlite3")
        for old in automatic_backups(ledger.path.parent)[:-keep]:
            old.unlink()


def automatic_backups(state_dir: Path) -> list[Path]:
    """Oldest first."""
    return sorted((state_dir / files.BACKUPS_NAME).glob("auto-*.sqlite3"))


def back_up(state_dir: Path, path: Path) -> int:
    """Copy the ledger, over nothing but an earlier backup. Returns the copy's day."""
    files.refuse_own_file(path, state_dir)
    if Path(os.path.realpath(path)) == Path(os.path.realpath(state_dir), files.BACKUPS_NAME):
        # Before the first automatic backup there is no folder, and a file would take its place.
        raise InputError(f"{path} is for the automatic backups; name a file, or another folder")
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: its folder does not exist; make it, or name another")
    if path.exists() and not (path.is_file() and path.stat().st_size == 0):
        try:
            files.inspect(path)
        except InputError:
            raise InputError(f"{path} exists and is not a backup; name a new file") from None
    with Ledger.reading(state_dir) as ledger:
        day = ledger.status().day
        ledger.copy_to(path)
    files.inspect(path)
    return day
