"""The installed files, checked offline. The installer needs a machine of its own, so is not run."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gardener.settings import load_settings

FOLDER = Path(__file__).parents[2] / "systemd"
UNITS = ["gardener.service", "gardener-dashboard.service", "gardener-notify.service"]
INSTALLED_PROGRAM = "/opt/gardener/current/bin/gardener"


def tool(name, *arguments, typed=""):
    if not shutil.which(name):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return subprocess.run([name, *arguments], input=typed, capture_output=True, text=True)


def verify(folder, name, text):
    # systemd-analyze insists that the program exists.
    (folder / name).write_text(text.replace(INSTALLED_PROGRAM, sys.executable))
    return tool("systemd-analyze", "verify", "--recursive-errors=no", "--man=no", folder / name)


def exposure(path):
    report = tool("systemd-analyze", "security", "--offline=true", path).stdout
    return float(re.search(r"Overall exposure level for \S+: ([\d.]+)", report)[1])


def allowed_calls(name):
    """The system calls that a unit's filter lines leave, applied in order as systemd does."""

    def expand(word):
        if not word.startswith("@"):
            return {word}
        lines = tool("systemd-analyze", "syscall-filter", word).stdout.splitlines()[1:]
        members = [line.strip() for line in lines if line.strip()[:1] not in ("", "#")]
        return set().union(*map(expand, members))

    allowed = set()
    for rule in re.findall(r"^SystemCallFilter=(.*)", (FOLDER / name).read_text(), re.MULTILINE):
        calls = set().union(*map(expand, rule.lstrip("~").split()))
        allowed = allowed - calls if rule.startswith("~") else allowed | calls
    return allowed


@pytest.mark.parametrize("name", UNITS)
def test_systemd_accepts_the_unit(tmp_path, name):
    result = verify(tmp_path, name, (FOLDER / name).read_text())
    assert result.returncode == 0, result.stderr
    assert name not in result.stderr


def test_a_misspelt_key_would_be_caught(tmp_path):
    text = (FOLDER / UNITS[0]).read_text().replace("WatchdogSec=", "WatchdogSecs=")
    assert verify(tmp_path, UNITS[0], text).returncode != 0


@pytest.mark.parametrize("name", UNITS)
def test_exposure_is_at_most_two(name):
    assert exposure(FOLDER / name) <= 2.0


def test_the_sandbox_lets_the_robot_ask_about_the_clock_but_not_set_it():
    calls = allowed_calls("gardener.service")
    assert {"adjtimex", "clock_adjtime", "setpriority", "flock", "fsync", "ioctl"} <= calls
    assert not {"clock_settime", "settimeofday", "mount", "reboot"} & calls


def test_the_installed_settings_load_with_and_without_their_comments(tmp_path):
    text = (FOLDER / "gardener.toml").read_text()
    path = tmp_path / "gardener.toml"
    path.write_text(text)
    assert load_settings(path).state_dir == Path("/var/lib/gardener")
    path.write_text(re.sub(r"^# ([\w.]+ = )", r"\1", text, flags=re.MULTILINE))
    assert load_settings(path).mqtt.username == "panda"


def test_the_udev_rule_names_the_port_that_the_settings_expect():
    rules = (FOLDER / "70-gardener.rules").read_text()
    [link] = re.findall(r'SYMLINK\+="(.*?)"', rules)
    assert load_settings(FOLDER / "gardener.toml").arm.port == f"/dev/{link}"
    assert set(re.findall(r'GOTO="(.*?)"', rules)) == set(re.findall(r'LABEL="(.*?)"', rules))


def test_the_installer_passes_shellcheck():
    result = tool("shellcheck", "-xa", "-P", FOLDER, FOLDER / "install.sh", FOLDER / "launcher.sh")
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("file", ["dashboard.conf", "notify.conf"])
def test_an_optional_login_names_a_credential_that_its_unit_loads(file):
    options = (FOLDER / file).read_text()
    [(unit, name)] = re.findall(r"PASSWORD_FILE=/run/credentials/(\S+)/(\S+)", options)
    assert f"LoadCredential={name}:/etc/gardener/{name}\n" in (FOLDER / unit).read_text()
