"""Automatic backups, and putting one back."""

import os
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from gardener.errors import InputError
from gardener.ledger import files
from gardener.ledger.errors import DamagedLedgerError, worded_errors
from gardener.ledger.ledger import Ledger

DAILY_BACKUP_BYTES = 48 * 1024
"""On average. A large ledger is backed up less often, to spare the SD card."""
_ID_EPOCH = 1_700_000_000
_UNKNOWN_GAP = 1_000_000


def backup_is_due(ledger: Ledger, days_since_last: int, every_days: int) -> bool:
    return days_since_last >= max(every_days, ledger.path.stat().st_size // DAILY_BACKUP_BYTES)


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


def restore(backup: Path, state_dir: Path) -> Path | None:
    """Check `backup` and make it the ledger. Returns where the replaced ledger was put."""
    try:
        version = files.inspect(backup)
    except DamagedLedgerError as error:
        raise InputError(
            f"{backup} is not a sound backup ({error.cause}); nothing was changed. Try another"
        ) from None
    path = state_dir / files.LEDGER_NAME
    with files.state_lock(state_dir), worded_errors(path), files.replacing(path) as draft:
        with closing(files.connect(backup, "ro")) as source:
            files.copy(source, draft)
        with closing(files.connect(draft, "rw")) as db:
            files.migrate(db, version)
            _mark_restored(Ledger(draft, db), state_dir)
            db.execute("PRAGMA journal_mode = WAL")
        _give_to_owner(draft, state_dir)
        return _set_aside(path)


def _mark_restored(ledger: Ledger, state_dir: Path) -> None:
    """Step past whatever the robot did after the backup: its cut today, ids and event numbers."""
    with ledger.change(time.time()) as change:
        status = change.status
        try:
            with Ledger.reading(state_dir) as current:
                latest, last_seq = current.status(), current.journal.last_seq()
        except (InputError, sqlite3.DatabaseError):
            # The clock has outrun every earlier id, since a robot uses less than one a second.
            floor = int(time.time()) - _ID_EPOCH
            status.last_cut_id = max(status.last_cut_id + _UNKNOWN_GAP, floor)
            last_seq = max(ledger.journal.last_seq() + _UNKNOWN_GAP, floor)
        else:
            status.last_cut_id = max(status.last_cut_id, latest.last_cut_id)
            # Going back in the record must not set a halted blade going again.
            status.stopped |= latest.stopped
            status.fault = latest.fault or status.fault
            if latest.paused:
                status.paused, status.resume_day = True, latest.resume_day
        status.restored = True
        ledger.journal.continue_after(last_seq)
        change.record("restored")


def _give_to_owner(path: Path, state_dir: Path) -> None:
    """Run through sudo, leave files that the service's own user can still write."""
    owner = state_dir.stat()
    with suppress(PermissionError):
        os.chown(path, owner.st_uid, owner.st_gid)


def _set_aside(path: Path) -> Path | None:
    """Keep the ledger being replaced, with its log, which must not meet the new file."""
    kept = path.with_name(f"replaced-{time.time_ns()}.sqlite3")
    existed = path.exists()
    for ending in ("", "-wal", "-shm"):
        with suppress(FileNotFoundError):
            Path(f"{path}{ending}").rename(f"{kept}{ending}")
    return kept if existed else None
