"""The garden and the clock, judged by the daemon's own code on a copy of the ledger."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime, time
from functools import partial
from pathlib import Path

from gardener.daemon import build_arm
from gardener.doctor.account import Account
from gardener.doctor.findings import Finding, Verdict
from gardener.errors import InputError, UnavailableError
from gardener.growth.garden_file import apply_garden_file
from gardener.ledger import files
from gardener.ledger.errors import worded_errors
from gardener.ledger.ledger import Change, Ledger
from gardener.ledger.status import Status
from gardener.settings.model import BladeSettings, ScheduleSettings, Settings, SiteSettings
from gardener.timing.clock import Reading
from gardener.timing.trust import ClockTrust
from gardener.timing.zone import zone_of


@contextmanager
def scratch_change(state_dir: Path, wall: float) -> Iterator[Change]:
    """A change to a copy in memory; to a blank ledger if there is no sound one to copy."""
    path = state_dir / files.LEDGER_NAME
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as db:
        version = 0
        with suppress(InputError, UnavailableError), worded_errors(path):
            found = files.inspect(path)
            with closing(files.connect(path, "ro")) as real:
                real.backup(db)
            version = found
        files.migrate(db, version)
        db.execute("BEGIN")
        ledger = Ledger(path, db)
        yield Change(ledger, ledger.status() if version else Status(), wall)


def check_garden(settings: Settings, change: Change, account: Account) -> Finding:
    path, applied = settings.garden, change.status.file_digest
    apply = partial(apply_garden_file, change, path, build_arm(settings.arm).refusal)
    change.status.blade_height = settings.blade.height
    try:
        columns = apply(settings.columns)
    except InputError as error:
        meanwhile = " (until then the robot keeps the garden that it has)" if applied else ""
        return Finding("garden", Verdict.FAIL, f"{error}{meanwhile}")
    if cause := account.why_unreadable(path):
        return Finding("garden", Verdict.FAIL, cause)
    if applied and change.events:
        reload = "run `sudo systemctl reload gardener`" if account.sandboxed else "send SIGHUP"
        told = f"{path} has edits that wait ({_edits(change)}); {reload} or restart to apply them"
        return Finding("garden", Verdict.WARN, f"{told}. Columns: {columns}")
    if columns is None:
        # The daemon does not read an unchanged file again, and an older one may have misread it.
        change.status.file_digest = ""
        try:
            columns = apply(settings.columns)
            if change.events:
                raise InputError(f"{path}: its next edit will bring {_edits(change)}; {columns}")
        except InputError as error:
            told = "the file was read differently when it was applied; see `gardener export`"
            return Finding("garden", Verdict.WARN, f"{told}. {error}")
    return Finding("garden", Verdict.OK, f"{path}, bamboos: {len(change.plants):,}; {columns}")


def _edits(change: Change) -> str:
    return ", ".join(f"{n:,} {kind}" for kind, n in change.events[-1]["counts"].items() if n)


def check_clock(
    schedule: ScheduleSettings, change: Change, now: Reading, site: SiteSettings | None = None
) -> Finding:
    if schedule.day_seconds is not None:
        return Finding(
            "clock",
            Verdict.WARN,
            f"a day lasts {schedule.day_seconds:g} s, which is for the bench; "
            "remove schedule.day_seconds before fitting a blade",
        )
    keeper = ClockTrust(schedule, site)
    keeper.today(change, now)
    if keeper.doubt:
        return Finding("clock", Verdict.FAIL, keeper.doubt)
    local = datetime.fromtimestamp(now.wall).astimezone(zone_of(schedule))
    at = f"{schedule.at:%H:%M}" if isinstance(schedule.at, time) else schedule.at
    source = "set by a time source" if now.synced else "trusted without a time source"
    told = f"{local:%Y-%m-%d %H:%M %Z} (time zone {keeper.zone}), {source}; cuts are at {at}"
    return Finding("clock", Verdict.OK, told)


def check_blade(blade: BladeSettings) -> Iterator[Finding]:
    if not blade.fitted:
        told = "not fitted, so no cut is recorded; once it is on, set blade.fitted = true"
        yield Finding("blade", Verdict.WARN, told)
