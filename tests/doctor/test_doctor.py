"""The doctor against real files, ptys, processes and Mosquitto."""

import fcntl
import json
import os
import pwd
import shutil
import signal
import subprocess
import tempfile
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import pytest
import structlog

from gardener.cli import main
from gardener.ledger.ledger import Ledger
from hil.brokers import Mosquitto, free_port
from tests.rig import GARDEN, Robot, eventually

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="plays sudo, so needs root")


class Report:
    def __init__(self, status, output):
        self.status = status
        self.checks = json.loads(output)["checks"]

    def said(self, check, verdict):
        found = [c for c in self.checks if (c["check"], c["verdict"]) == (check, verdict)]
        assert found, self.checks
        return found[0]["message"]

    @property
    def failed(self):
        return [check["check"] for check in self.checks if check["verdict"] == "fail"]


@pytest.fixture
def doctor(capsys):
    def examine(robot, settings=None):
        robot.configure(settings or {})
        status = main(["doctor", "--json", "--config", str(robot.config)])
        return Report(status, capsys.readouterr().out)

    yield examine
    structlog.reset_defaults()


@pytest.fixture
def pty(robot):
    """A port with nothing behind it. Gives a function that reads what was sent there."""
    far, near = os.openpty()
    os.set_blocking(far, False)
    (robot.folder / "arm").symlink_to(os.ttyname(near))

    def sent():
        with suppress(BlockingIOError):
            return os.read(far, 4096)
        return b""

    yield sent
    os.close(far)
    os.close(near)


@pytest.mark.parametrize("driver", ["native", "grbl"])
def test_a_sound_new_robot_passes_and_nothing_is_made_or_cut(robot, doctor, driver):
    robot.garden.write_text("name,rate,x,y,z\nMoso,5,10,10,-500\n")
    robot.configure({"arm.driver": driver, "schedule.day_seconds": None})
    robot.start_arm()
    report = doctor(robot, {"schedule.trust_clock": True})
    assert report.status == 0
    assert {check["check"] for check in report.checks if check["verdict"] == "ok"} == {
        *("settings", "garden", "clock", "ledger", "disk", "broker", "port", "arm"),
        *["places"] * (driver == "grbl"),
    }
    assert not robot.state_dir.exists()
    assert robot.physical_cuts() == []


def test_bad_settings_get_one_message(robot):
    robot.configure({"arm.prot": "/dev/null"})
    result = robot.cli("doctor")
    assert (result.returncode, result.stdout) == (2, "")
    assert "did you mean arm.port?" in result.stderr


def test_one_run_names_every_failure_as_plain_text(robot):
    robot.garden.write_text("name,rate\nMoso,-1\n")
    robot.state_dir.mkdir()
    (robot.state_dir / "ledger.sqlite3").write_bytes(b"rubbish" * 1000)
    robot.configure({"mqtt.port": free_port(), "arm.port": str(robot.folder / "\x1b[2Jarm")})
    result = robot.cli("doctor")
    assert (result.returncode, result.stderr) == (2, "")
    assert result.stdout.endswith("To mend: garden, ledger, broker, port.\n")
    for remedy in ("row 2", "gardener restore", "mqtt.host", "plug the arm in"):
        assert remedy in result.stdout
    assert "\x1b" not in result.stdout
    assert (robot.state_dir / "ledger.sqlite3").read_bytes() == b"rubbish" * 1000


def test_a_position_outside_the_work_area_fails_the_garden(robot, doctor):
    robot.garden.write_text("name,rate,x,y\nMoso,5,900,10\n")
    report = doctor(robot, {"arm.driver": "grbl", "arm.grbl.x_range": [0, 500]})
    assert "row 2" in report.said("garden", "fail")


def test_a_lost_ledger_is_not_taken_for_a_new_robot(robot, doctor):
    Ledger.open(_made(robot.state_dir)).close()
    (robot.state_dir / "ledger.sqlite3").unlink()
    assert "gardener restore" in doctor(robot).said("ledger", "fail")


def test_files_of_the_wrong_kind(robot, doctor):
    report = doctor(robot, {"state_dir": "garden.csv/state", "arm.port": str(robot.garden)})
    assert "correct state_dir" in report.said("disk", "fail")
    assert "not a serial port" in report.said("port", "fail")
    assert robot.garden.read_text() == GARDEN


def test_a_silent_arm_fails_the_handshake(robot, doctor, pty):
    assert "115200 baud" in doctor(robot).said("arm", "fail")
    assert b"HELLO" in pty()


def test_a_port_that_another_program_has_open_is_left_alone(robot, doctor, pty):
    port = os.open(robot.folder / "arm", os.O_RDWR | os.O_NOCTTY)
    with subprocess.Popen(["sleep", "600"], stdin=port) as other:
        os.close(port)
        try:
            assert f"sleep (process {other.pid})" in doctor(robot).said("port", "fail")
        finally:
            other.kill()
    assert pty() == b""


def test_even_a_free_port_is_left_to_whoever_holds_the_state(robot, doctor, pty):
    folder = os.open(_made(robot.state_dir), os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_EX)
    report = doctor(robot)
    os.close(folder)
    assert f"process {os.getpid()}" in report.said("arm", "skip")
    assert "cannot see panda online" in report.said("broker", "warn")
    assert pty() == b""


def test_a_running_daemon_is_reported_on_and_not_disturbed(robot, doctor):
    robot.start()
    state, log = robot.mqtt.state, robot.log_text()
    robot.garden.write_text(GARDEN + "Arrow,1\n")
    report = doctor(robot)
    assert report.failed == []
    assert state["arm"]["detail"] in report.said("arm", "ok")
    assert "1 planted" in report.said("garden", "warn")
    with Ledger.reading(robot.state_dir) as ledger:
        assert len(ledger.plants) == 3
    assert robot.command("cut")["ok"]
    robot.await_events("cut")
    assert "connected" not in robot.log_text().removeprefix(log)

    robot.command("stop")
    eventually(lambda: "mode" in doctor(robot).failed)
    robot.arm.send_signal(signal.SIGTERM)
    robot.state_where(lambda state: state["arm"]["link"] == "down")
    assert doctor(robot).failed == ["mode", "port", "arm"]


def test_an_edit_that_the_daemon_would_refuse_is_foreseen(robot, doctor):
    robot.start().stop()
    robot.garden.write_text("name,rate,station\nMoso,5,9\nGolden,3,2\nBlack,2,3\n")
    assert "station 1 for life" in doctor(robot).said("garden", "fail")


def test_the_brokers_login(needs_mosquitto, tmp_path, doctor):
    users = tmp_path / "users"
    subprocess.run(["mosquitto_passwd", "-b", "-c", users, "robot", "sesame"], check=True)
    with Mosquitto(tmp_path, f"allow_anonymous false\npassword_file {users}") as broker:
        robot = Robot(tmp_path, broker.port)
        robot.configure({"mqtt.username": "robot", "mqtt.password_file": "password"})
        assert "password" in doctor(robot).said("broker", "fail")
        (tmp_path / "password").write_text("barley\n")
        report = doctor(robot)
        assert "mqtt.username" in report.said("broker", "fail")
        assert "barley" not in str(report.checks)
        (tmp_path / "password").write_text("sesame\n")
        assert "as robot" in doctor(robot).said("broker", "ok")


@pytest.fixture
def owned(robot):
    """The robot's state, belonging to another user, in a folder that user can reach."""
    user = pwd.getpwnam("nobody")
    folder = Path(tempfile.mkdtemp(dir="/var/tmp"))
    Ledger.open(folder).close()
    for path in (folder, *folder.iterdir()):
        os.chown(path, user.pw_uid, user.pw_gid)
    robot.configure({"state_dir": str(folder)})
    yield folder
    shutil.rmtree(folder)


@as_root
def test_under_sudo_no_file_is_left_to_root(robot, doctor, owned):
    report = doctor(robot)
    assert report.said("ledger", "ok") and report.said("disk", "ok")
    assert {path.owner() for path in owned.iterdir()} == {"nobody"}


@as_root
def test_under_sudo_permissions_are_those_of_the_robots_user(robot, doctor, owned, pty):
    robot.garden.chmod(0o600)
    (owned / "backups").mkdir()
    report = doctor(robot)
    assert "nobody may not read" in report.said("garden", "fail")
    assert "sudo chown -R" in report.said("disk", "fail")
    assert "nobody may not open" in report.said("port", "fail")
    assert pty() == b""


@as_root
def test_a_password_that_systemd_hands_over_may_be_roots_alone(
    needs_mosquitto, tmp_path, doctor, monkeypatch
):
    users = tmp_path / "users"
    subprocess.run(["mosquitto_passwd", "-b", "-c", users, "robot", "sesame"], check=True)
    (tmp_path / "mqtt-password").write_text("sesame\n")
    (tmp_path / "mqtt-password").chmod(0o600)
    unit = defaultdict(str, User="nobody", ActiveState="inactive", UnitFileState="enabled")
    with Mosquitto(tmp_path, f"allow_anonymous false\npassword_file {users}") as broker:
        robot = Robot(tmp_path, broker.port)
        monkeypatch.setattr("gardener.doctor.examination.INSTALLED_SETTINGS", robot.config)
        monkeypatch.setattr("gardener.doctor.service.installed_unit", lambda: unit)
        assert "as robot" in doctor(robot, {"mqtt.username": "robot"}).said("broker", "ok")
        named = doctor(robot, {"mqtt.password_file": "mqtt-password"})
        assert "mqtt-password" in named.said("broker", "fail")


def _made(folder):
    folder.mkdir()
    return folder
