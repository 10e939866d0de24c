"""The disk and the ledger."""

import os
import shlex
import shutil
from collections.abc import Iterator
from pathlib import Path

from gardener.doctor.account import Account
from gardener.doctor.findings import Finding, Verdict
from gardener.errors import InputError, UnavailableError
from gardener.holds.gate import KINDS, Facts, sentence
from gardener.ledger import files
from gardener.ledger.backups import automatic_backups
from gardener.ledger.errors import worded_errors
from gardener.ledger.holds import in_force
from gardener.ledger.ledger import Ledger

_MIB = 1 << 20
_LEAST_FREE = 5 * _MIB
"""Room for SQLite's log at its longest."""
_COMFORTABLE_FREE = 100 * _MIB
_WRITTEN = (*(files.LEDGER_NAME + end for end in ("", "-wal", "-shm")), files.BACKUPS_NAME)


def check_disk(state_dir: Path, account: Account) -> Finding:
    # The daemon makes the folder if it is not there.
    folder = next(path for path in (state_dir, *state_dir.absolute().parents) if _exists(path))
    if cause := _why_unwritable(state_dir, folder, account):
        return Finding("disk", Verdict.FAIL, cause)
    return judge_space(folder, shutil.disk_usage(folder).free)


def judge_space(folder: Path, free: int) -> Finding:
    told = f"{free // _MIB:,} MiB free in {folder}"
    if free >= _COMFORTABLE_FREE:
        return Finding("disk", Verdict.OK, told)
    return Finding(
        "disk",
        Verdict.FAIL if free < _LEAST_FREE else Verdict.WARN,
        f"{told}, and the robot makes no cut that it cannot record; free some space, "
        "as with `sudo apt clean` or `sudo journalctl --vacuum-size=20M`",
    )


def _exists(path: Path) -> bool:
    return os.access(path, os.F_OK)


def _why_unwritable(state_dir: Path, folder: Path, account: Account) -> str | None:
    if not folder.is_dir():
        return f"{folder} is not a folder; correct state_dir"
    if os.statvfs(folder).f_flag & os.ST_RDONLY:
        return f"{folder} is on a read-only disk; see `sudo dmesg`, and replace a failing SD card"
    if folder != state_dir and not account.may("w", folder):
        return f"{account.name} may not make {state_dir}; name another state_dir"
    for path in (state_dir, *(state_dir / name for name in _WRITTEN)):
        if _exists(path) and not account.may("rw", path):
            return (
                f"{account.name} may not write to {path}; if the robot runs as that user, "
                f"run `sudo chown -R {account.uid}:{account.gid} {shlex.quote(str(state_dir))}`"
            )
    return None


def check_ledger(state_dir: Path) -> Iterator[Finding]:
    try:
        with worded_errors(state_dir):
            if files.is_new(state_dir):
                yield Finding("ledger", Verdict.OK, "none yet: the first start makes it")
                return
        with Ledger.reading(state_dir) as ledger:
            status, bamboos = ledger.status(), len(ledger.plants)
    except (InputError, UnavailableError) as error:
        yield Finding("ledger", Verdict.FAIL, str(error))
        return
    backups = len(automatic_backups(state_dir))
    told = f"sound; day {status.day}, bamboos: {bamboos:,}, automatic backups: {backups}"
    yield Finding("ledger", Verdict.OK, told)
    facts = Facts(status)
    for hold in in_force(status.holds):
        verdict = Verdict.FAIL if KINDS[hold.kind].problem else Verdict.WARN
        told = sentence(hold, facts)
        words = ["gardener", "ctl", KINDS[hold.kind].lifted_by or "status"]
        if hold.bamboo:
            words.append(hold.bamboo)
        elif hold.source and words[-1] == "resume":
            words += ["--source", hold.source]
        yield Finding("mode", verdict, f"{told} (`{shlex.join(words)}`)")
