"""Leaves a stopped robot's ledger so that the previous release can read it.

The backup from before the upgrade knows nothing of the holds that were set since, and the previous
release cannot read them out of today's ledger. So they are written into that backup in its format.
"""

import json
import sqlite3
import time
from contextlib import closing
from pathlib import Path

from gardener.errors import InputError
from gardener.ledger import files
from gardener.ledger.errors import worded_errors
from gardener.ledger.holds import Hold, add_hold, in_force
from gardener.ledger.ledger import Ledger
from gardener.ledger.restore import give_to_owner, set_aside
from gardener.ledger.status import Status
from gardener.payload import Payload
from gardener.words import counted

SOURCE = "rollback"
_NAMED = 10


def _source_for(state_dir: Path, old_format: int) -> Path | None:
    """The newest ledger that the previous release can read. `None` if there is none at all."""
    if files.is_new(state_dir):
        return None
    ledger = state_dir / files.LEDGER_NAME
    if (version := files.inspect(ledger)) <= old_format:
        return ledger
    before = state_dir / files.BACKUPS_NAME / f"before-format-{version}.sqlite3"
    if not before.exists() or files.inspect(before) > old_format:
        raise InputError(
            f"the previous release cannot read the ledger, and there is no {before} that it can"
        )
    return before


def _read(source: Path) -> Ledger:
    db = sqlite3.connect("", isolation_level=None)
    with closing(files.connect(source, "ro")) as real:
        real.backup(db)
    files.migrate(db, files.inspect(source))
    return Ledger(source, db)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)


def _gone(then: Ledger, now: Ledger) -> list[tuple[str, int]]:
    standing = {(plant.name, plant.station) for plant in now.plants}
    return [(p.name, p.station) for p in then.plants if (p.name, p.station) not in standing]


def losses(state_dir: Path, old_format: int) -> list[str]:
    """What the previous release will not know, in sentences. Raises InputError."""
    source = _source_for(state_dir, old_format)
    if source is None or source.name == files.LEDGER_NAME:
        return []
    with Ledger.reading(state_dir) as now, closing(_read(source)) as then:
        status, old = now.status(), then.status()
        events = now.journal.last_seq() - then.journal.last_seq()
        told = [
            f"The record since day {old.day}: {counted(status.cuts - old.cuts, 'cut')} and "
            f"{counted(events, 'event')}. Bamboos that were cut since will count as taller than "
            "they are."
        ]
        known = {(plant.name, plant.target, plant.rate) for plant in then.plants}
        if new := [p.name for p in now.plants if (p.name, p.target, p.rate) not in known]:
            told.append(f"What commands have planted, taught or corrected: {_listed(new)}.")
        if gone := [name for name, _ in _gone(then, now)]:
            fate = "They will be suspended" if old_format > 1 else "THEY MAY BE CUT"
            told.append(f"That these were removed or renamed: {_listed(gone)}. {fate}.")
        if old_format == 1:
            if spared := [hold.bamboo or "" for hold in in_force(status.holds, "suspend")]:
                told.append(f"The suspensions of {_listed(spared)}. THEY MAY BE CUT.")
            if in_force(status.holds, "pause", "skip", "calendar"):
                told.append("The dates of pauses and dormancy. They become one pause with no end.")
    return told


def go_back(state_dir: Path, old_format: int) -> Path | None:
    """Returns where today's ledger is kept, if it had to be replaced. The robot must not run."""
    path = state_dir / files.LEDGER_NAME
    if (source := _source_for(state_dir, old_format)) is None:
        return None
    with files.state_lock(state_dir), worded_errors(path), files.replacing(path) as draft:
        with closing(files.connect(source, "ro")) as db:
            files.copy(db, draft)
        with (
            Ledger.reading(state_dir) as now,
            closing(_read(source)) as then,
            closing(files.connect(draft, "rw")) as db,
        ):
            body = json.loads(db.execute("SELECT body FROM status").fetchone()[0])
            body |= _holds(then, now, old_format)
            if source != path:
                # No cut today, and no number that the arm or a listener has seen.
                body |= {"restored": True, "last_cut_id": now.status().last_cut_id}
                seq = [now.journal.last_seq()]
                db.execute("UPDATE sqlite_sequence SET seq = ? WHERE name = 'events'", seq)
            db.execute("UPDATE status SET body = ?", [json.dumps(body)])
            db.execute("PRAGMA journal_mode = WAL")
        give_to_owner(draft, state_dir)
        return set_aside(path)


def _holds(then: Ledger, now: Ledger, old_format: int) -> Payload:
    status = now.status()
    if old_format == 1:
        paused = bool(in_force(status.holds, "pause", "skip", "calendar"))
        endless = {"paused": True, "resume_day": None} if paused and then.path != now.path else {}
        return {"stopped": True, **endless}
    holds = [_renumbered(hold, then.status(), status) for hold in status.holds]
    for name, station in _gone(then, now):
        add_hold(holds, Hold(kind="suspend", bamboo=name, station=station))
    add_hold(holds, Hold(kind="stop", source=SOURCE, since=time.time(), first_day=status.day))
    return {"holds": [hold.model_dump(mode="json") for hold in holds]}


def _renumbered(hold: Hold, old: Status, new: Status) -> Hold:
    """A step of the clock since the upgrade has given the dates other numbers."""
    shift = old.epoch.offset - new.epoch.offset if old.epoch and new.epoch else 0
    days = {key: getattr(hold, key) for key in ("first_day", "start_day", "end_day")}
    moved = {key: day + shift for key, day in days.items() if day is not None}
    return hold.model_copy(update=moved)
