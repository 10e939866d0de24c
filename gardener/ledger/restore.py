"""Puts a backup in the ledger's place, without widening what the robot may cut."""

import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from gardener.errors import InputError
from gardener.garden.growth import Growth
from gardener.ledger import files
from gardener.ledger.errors import DamagedLedgerError, worded_errors
from gardener.ledger.holds import Hold, add_hold, in_force
from gardener.ledger.ledger import Change, Ledger
from gardener.ledger.status import Status
from gardener.ledger.suspensions import untied

_ID_EPOCH = 1_700_000_000
_UNKNOWN_GAP = 1_000_000
_NAMED = 5


def restore(
    backup: Path,
    state_dir: Path,
    robot_id: str | None = None,
    *,
    force: bool = False,
    tell: Callable[[str], None] = lambda sentence: None,
) -> Path | None:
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
        with closing(files.connect(draft, "rw")) as db, _current(state_dir) as current:
            files.migrate(db, version)
            ledger = Ledger(draft, db)
            foreign = _why_foreign(ledger, current, robot_id)
            if foreign and not force:
                raise InputError(
                    f"{backup} seems to be another robot's: {foreign}. Nothing was changed. "
                    "To restore it all the same, add --force"
                )
            with ledger.change(time.time()) as change:
                _carry_over(change, current, foreign is not None, tell)
                if robot_id:
                    change.status.name_robot(robot_id)
            db.execute("PRAGMA journal_mode = WAL")
        give_to_owner(draft, state_dir)
        return set_aside(path)


@contextmanager
def _current(state_dir: Path) -> Iterator[Ledger | None]:
    """The ledger being replaced, if there is one that can be read."""
    with ExitStack() as stack:
        current = None
        with suppress(InputError, sqlite3.DatabaseError):
            current = stack.enter_context(Ledger.reading(state_dir))
        yield current


def _shares(backup: Ledger, current: Ledger | None, seq: int) -> bool:
    return current is not None and backup.journal.event(seq) == current.journal.event(seq)


def _layout(ledger: Ledger) -> set[tuple[str, int]]:
    return {(plant.name, plant.station) for plant in ledger.plants}


def _why_foreign(backup: Ledger, current: Ledger | None, robot_id: str | None) -> str | None:
    made_by = backup.status().robot_id
    if current and _shares(backup, current, 1):
        names = current.status()
        if made_by in (None, names.robot_id, *names.former_ids):
            return None  # A state of this very ledger, whatever the robot was called then.
    if made_by and robot_id and made_by != robot_id:
        return f"it was made by {made_by!r}, and this robot is {robot_id!r}"
    if current is None or current.last_cut() is None:
        return None
    # Format 1 does not name its robot, and two robots may both bear a board's default name.
    if made_by is None or _layout(backup) != _layout(current):
        return "this robot has made cuts of its own, and their record is not the backup's"
    return None


def _carry_over(
    change: Change, current: Ledger | None, foreign: bool, tell: Callable[[str], None]
) -> None:
    """Step past whatever the robot did after the backup: its cut today, ids and event numbers."""
    status, journal = change.status, change.ledger.journal
    latest = current.status() if current else Status()
    last_cut_id, last_seq = latest.last_cut_id, current.journal.last_seq() if current else 0
    # A ledger that is behind the backup, as on an old image of the card, knows less than it.
    own = not foreign and _shares(change.ledger, current, 1) and last_seq >= journal.last_seq()
    if not own:
        # The clock has outrun every earlier id, since a robot uses less than one a second.
        floor = int(time.time()) - _ID_EPOCH
        last_cut_id = max(last_cut_id, status.last_cut_id + _UNKNOWN_GAP, floor)
        last_seq = max(last_seq, journal.last_seq() + _UNKNOWN_GAP, floor)
    status.last_cut_id = max(status.last_cut_id, last_cut_id)
    journal.continue_after(last_seq)
    if own and current:
        _keep_time(change, current)
    for hold in map(untied, in_force(latest.holds)):
        add_hold(status.holds, hold if own else _undated(hold, latest))
    if cut := (latest.intent and latest.intent.cut) or latest.last_cut:
        status.last_cut = cut if own else cut.model_copy(update={"day": status.day})
    if own and current:
        status.former_ids = latest.former_ids
        status.interlocks, status.lost_interlocks = latest.interlocks, latest.lost_interlocks
        status.calendar, status.awake_until = latest.calendar, latest.awake_until
        status.cuts, status.cuts_at_service = latest.cuts, latest.cuts_at_service
        _keep_layout(change, current, tell)
    else:
        unsure = "the ledger was restored, and the garden may have changed since the backup"
        add_hold(status.holds, Hold(kind="review", source="restore", detail=unsure))
        tell("The robot cannot tell what has changed in the garden since the backup, and holds.")
        tell("Check `gardener export` against what stands there; then `gardener ctl reset`.")
    status.restored, status.move = True, None
    status.head_away |= latest.head_away or latest.move is not None
    change.record("restored")


def _keep_time(change: Change, current: Ledger) -> None:
    """Days and dates are the latest ledger's, since the backup's clock may have been wrong."""
    status, plants, latest = change.status, change.plants, current.status()
    if latest.epoch is None:
        return
    status.day = max(status.day, latest.day)
    status.epoch, status.believed, status.jumps = latest.epoch, latest.believed, latest.jumps
    # A dormancy that has ended since would stop the heights, as well as the blade.
    status.holds = [hold for hold in status.holds if hold.kind != "calendar" or hold.lifted]
    for hold in in_force(status.holds):
        hold.follow_dates(latest.epoch.offset, status.day, may_end=True)
    change.ledger.ended_holds.take(lambda hold: True)
    change.ledger.ended_holds.add(*map(untied, current.ended_holds))
    for first, last in current.plants.unreal_days():
        plants.mark_unreal(first, last)
    # Days were dormant or not as the latest ledger has them, whatever the dates say now.
    known, seasons = plants.seasons(), current.plants.seasons()
    plants.keep_seasons(
        Growth([*(s for s in seasons.spans if s.factor), *(s for s in known.spans if not s.factor)])
    )
    status.told_growth, status.learned_factor = latest.told_growth, latest.learned_factor
    status.holds += (
        Hold(kind="calendar", cause="dormant", first_day=first, end_day=last + 1, lifted=True)
        for first, last, factor in seasons.spans
        if not factor and known.growing_days(first - 1, last)
    )
    status.invalidate_schedule()


def _undated(hold: Hold, status: Status) -> Hold:
    """Another ledger numbers its days differently, so only the length carries over.

    An announced pause therefore holds from now until its end.
    """
    days = hold.days if hold.first_day is None else None
    if hold.end_day is not None:
        days = max(1, hold.end_day - max(status.closed_day + 1, status.day))
    undated = dict.fromkeys(["first_day", "start_day", "end_day", "starts_on", "ends_on"])
    return hold.model_copy(update=undated | {"days": days})


def _keep_layout(change: Change, current: Ledger, tell: Callable[[str], None]) -> None:
    """What stands where is as the robot last knew it. Heights and rates are the backup's."""
    status, plants, latest = change.status, change.plants, current.status()
    then, now = _layout(change.ledger), _layout(current)
    gone, new = sorted(name for name, _ in then - now), {name for name, _ in now - then}
    if (intent := status.intent) and intent.bamboo in gone:
        change.ledger.settle_cut(intent.day, "in_doubt", intent.slot)
        detail = "the bamboo was removed before the ledger was restored"
        told = intent.model_dump(include={"bamboo", "cut_id", "by"})
        change.record("in_doubt", day=intent.day, detail=detail, **told)
        status.intent, status.closed_day = None, max(status.closed_day, intent.day)
    for name in gone:
        plants.remove(name)
    for plant in current.plants:
        if plant.name in new:
            plants.add([plant])
        elif (old := plants.named(plant.name)) and (old.target, old.checked) != (
            plant.target,
            plant.checked,
        ):
            plants.save(replace(old, x=plant.x, y=plant.y, z=plant.z, checked=plant.checked))
    if gone:
        more = f" and {len(gone) - _NAMED:,} more" * (len(gone) > _NAMED)
        tell(f"Removed since the backup, and left out: {', '.join(gone[:_NAMED])}{more}.")
    # The file's later edits of a bamboo that the backup has are applied again.
    old_rows, rows = plants.file_rows(), current.plants.file_rows()
    kept = {name for name, _ in then & now} & old_rows.keys() & rows.keys()
    # Not those of its place, which is the latest already and may have been taught since.
    merged = rows | {
        name: (
            old_rows[name][0],
            " ".join([*old_rows[name][1].split()[:2], *rows[name][1].split()[2:]]),
        )
        for name in kept
    }
    plants.keep_file_rows(((name, *row) for name, row in merged.items()), old_rows)
    status.file_digest = latest.file_digest if merged == rows else ""
    status.file_ended_in_line_end = latest.file_ended_in_line_end
    status.file_last_names = latest.file_last_names
    status.last_station = max(status.last_station, latest.last_station)


def give_to_owner(path: Path, state_dir: Path) -> None:
    """Run through sudo, leave files that the service's own user can still write."""
    owner = state_dir.stat()
    with suppress(PermissionError):
        os.chown(path, owner.st_uid, owner.st_gid)


def set_aside(path: Path) -> Path | None:
    """Keep the ledger being replaced, with its log, which must not meet the new file."""
    kept = path.with_name(f"replaced-{time.time_ns()}.sqlite3")
    existed = path.exists()
    for ending in ("", "-wal", "-shm"):
        with suppress(FileNotFoundError):
            Path(f"{path}{ending}").rename(f"{kept}{ending}")
    return kept if existed else None
