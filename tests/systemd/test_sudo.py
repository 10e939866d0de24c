"""Commands run through sudo must leave the service's state usable by its own user."""

import json
import os
import pwd
import subprocess
import sys

import pytest

from gardener.errors import InputError
from gardener.ledger.backups import back_up
from gardener.ledger.ledger import Ledger
from gardener.ledger.restore import restore


@pytest.fixture
def state_dir(tmp_path):
    (tmp_path / "state").mkdir()
    Ledger.open(tmp_path / "state").close()
    return tmp_path / "state"


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_backup_and_restore_leave_no_file_to_root(state_dir, tmp_path):
    user = pwd.getpwnam("nobody")
    for path in (state_dir, *state_dir.iterdir()):
        os.chown(path, user.pw_uid, user.pw_gid)
    back_up(state_dir, tmp_path / "copy.sqlite3")
    assert {path.owner() for path in state_dir.iterdir()} == {"nobody"}
    assert restore(tmp_path / "copy.sqlite3", state_dir).exists()
    assert {path.owner() for path in state_dir.iterdir()} == {"nobody"}


def test_a_backup_never_takes_the_place_of_the_backups_folder(state_dir):
    with pytest.raises(InputError, match="automatic backups"):
        back_up(state_dir, state_dir / "backups")
    assert not (state_dir / "backups").exists()


def test_restore_prints_its_json_and_no_log_line(state_dir, tmp_path):
    back_up(state_dir, tmp_path / "copy.sqlite3")
    (tmp_path / "gardener.toml").write_text('state_dir = "state"')
    command = [sys.executable, "-m", "gardener", "restore", "--json", "copy.sqlite3"]
    output = subprocess.check_output(command, cwd=tmp_path)
    assert json.loads(output)["restored"] == "copy.sqlite3"
