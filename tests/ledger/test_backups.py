import json

import pytest

from drivers.arm import ArmStatus
from gardener.errors import InputError
from gardener.ledger import backups, files
from gardener.ledger.backups import automatic_backups, back_up
from gardener.ledger.restore import restore
from tests.control.yard import DAY, HOUR


@pytest.fixture
def backup(yard, tmp_path):
    """Made on day 2. The robot has since made day 5's cut, and its window is still open."""
    yard.arm = ArmStatus(connected=True)
    yard.start().wait(2 * DAY)
    assert back_up(yard.state_dir, tmp_path / "old.sqlite3") == 2
    yard.wait(2 * DAY + 19 * HOUR)
    return tmp_path / "old.sqlite3"


@pytest.mark.parametrize("ledger_survives", [True, False])
def test_an_old_backup_causes_no_second_cut_and_reuses_no_number(yard, backup, ledger_survives):
    last_seq = yard.state["seq"]
    yard.close()
    if not ledger_survives:
        (yard.state_dir / files.LEDGER_NAME).write_bytes(b"ruined")
    assert restore(backup, yard.state_dir).exists()
    yard.reboot()
    assert "spent" in yard.command("cut")["error"]
    assert yard.holds == ([] if ledger_survives else [("review", "restore")])
    yard.command("reset")
    yard.wait(DAY)
    ids = [cut_id for _, cut_id, _ in yard.ordered]
    assert (len(ids), sorted(set(ids))) == (6, ids)
    assert yard.missed() == [(3, 4, "unrecorded"), (5, 5, "unrecorded")]
    assert yard.events("restored")[0]["seq"] > last_seq


def test_a_damaged_backup_replaces_nothing(yard, backup):
    yard.close()
    before = (yard.state_dir / files.LEDGER_NAME).read_bytes()
    backup.write_bytes(backup.read_bytes()[:10_000])
    with pytest.raises(InputError, match="not a sound backup"):
        restore(backup, yard.state_dir)
    assert (yard.state_dir / files.LEDGER_NAME).read_bytes() == before


def test_a_backup_overwrites_only_a_backup(yard, backup):
    assert back_up(yard.state_dir, backup) == 5
    for precious in (yard.garden, yard.state_dir / files.LEDGER_NAME):
        with pytest.raises(InputError, match="name a"):
            back_up(yard.state_dir, precious)


def test_automatic_backups_rotate(yard):
    yard.start(backup={"every_days": 2, "keep": 3}).wait(12 * DAY)
    kept = automatic_backups(yard.state_dir)
    assert [path.stem.rpartition("-")[2] for path in kept] == ["8", "10", "12"]
    assert all(files.inspect(path) for path in kept)


def test_a_ledger_of_any_size_is_backed_up_in_the_end(yard, monkeypatch):
    monkeypatch.setattr(backups, "DAILY_BACKUP_BYTES", 1)
    yard.start().reboot(off=(backups.LONGEST_WAIT_DAYS - 1) * DAY)
    assert (automatic_backups(yard.state_dir), yard.problems) == ([], {})
    yard.wait(DAY)
    assert len(automatic_backups(yard.state_dir)) == 1


def test_a_backup_that_fails_is_reported_then_overdue_and_costs_no_cut(yard):
    yard.start(backup={"every_days": 2})
    (yard.state_dir / files.BACKUPS_NAME).touch()
    yard.wait(2 * DAY)
    assert yard.problems["backup"].startswith("the automatic backup failed")
    yard.wait(2 * DAY)
    assert "overdue, with none for 4 days" in yard.reboot().problems["backup"]
    (yard.state_dir / files.BACKUPS_NAME).unlink()
    yard.wait(DAY)
    assert (yard.problems, yard.cut_days()) == ({}, [1, 2, 3, 4, 5])


def test_backups_go_on_while_the_robot_is_held(yard):
    yard.start(backup={"every_days": 2}).command("stop")
    yard.wait(4 * DAY)
    assert len(automatic_backups(yard.state_dir)) == 2


def test_backup_and_export_work_beside_a_running_daemon_and_restore_does_not(robot):
    robot.start().command("plant", bamboo="=1+1", rate=0.5, height=4)
    made = json.loads(robot.cli("backup", "--json").stdout)["file"]
    assert robot.cli("export").stdout.splitlines()[-1] == "'=1+1,0.5,4.0,4,,,"
    refused = robot.cli("restore", made)
    assert (refused.returncode, "already running" in refused.stderr) == (2, True)

    robot.command("rate", bamboo="=1+1", rate=7)
    robot.stop()
    assert robot.cli("restore", made).returncode == 0
    assert robot.start().cli("export").stdout.splitlines()[-1] == "'=1+1,0.5,4.0,4,,,"
    assert "restored" in robot.cli("history", "--last", "2").stdout


def test_an_export_spoils_neither_the_settings_nor_the_heights(robot):
    robot.start().command("measure", bamboo="Moso", height=40)
    settings = robot.config.read_text()
    assert robot.cli("export", robot.config).returncode == 2
    assert robot.config.read_text() == settings
    assert "without heights" in robot.cli("export", "garden.csv").stdout
    robot.command("trimmed", bamboo="Moso", height=7)
    assert robot.restart().mqtt.state["tallest"] == {"bamboo": "Moso", "height": 7}
