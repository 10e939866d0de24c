"""The way from each release's format to today's, cut short at every step."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

from tests.released import kill_migration
from tests.released.lives import DAY
from tests.released.outside import assert_says, first_look, history

BUSIEST_CASE = {"2bd1b30": "mid_cut", "1848d41": "everything"}


def test_a_kill_at_any_step_of_the_first_start_loses_nothing(release, tmp_path, no_child):
    original = release.robots / BUSIEST_CASE[release.commit]
    subprocess.run([sys.executable, "-m", kill_migration.__name__, original, tmp_path], check=True)
    killed = sorted(tmp_path.glob("killed-*"))
    assert len(killed) > 15
    old_format, old_contents = read(original / "backup.sqlite3")
    old_events = json.loads((original / "said.json").read_text())["events"]
    wanted, _ = live_on(tmp_path / "whole", original)
    new_format, _ = read(tmp_path / "whole/state/ledger.sqlite3")

    formats = set()
    for folder in {files_in(folder / "state"): folder for folder in killed}.values():
        formats.add(read(folder / "state/ledger.sqlite3")[0])
        said, events = live_on(folder, original)
        assert_says(said, wanted, ignoring=["seq"])
        assert events[: len(old_events)] == old_events
        if old_format < new_format:
            way_back = folder / f"later/state/backups/before-format-{new_format}.sqlite3"
            assert read(way_back) == (old_format, old_contents)
    assert formats == {old_format, new_format}


def files_in(state_dir):
    """Many steps leave the same files, which one look will do for."""
    files = (path for path in state_dir.rglob("*") if path.is_file())
    return frozenset((path.relative_to(state_dir), path.read_bytes()) for path in files)


def read(ledger):
    """Its format and its contents. Read-only, so that a log left by a kill stays as it is."""
    with closing(sqlite3.connect(f"{ledger.as_uri()}?mode=ro", uri=True)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0], list(db.iterdump())


def live_on(folder, original):
    """What the robot says when it starts on these files, the days that follow, and its history."""
    with closing(kill_migration.yard_for(folder / "later", original)) as yard:
        shutil.rmtree(yard.state_dir)
        shutil.copytree(folder / "state", yard.state_dir)
        said = first_look(yard)
        yard.reboot().wait(4 * DAY)
        return said | {"days": yard.events("cut", "rest", "missed")}, history(yard)
