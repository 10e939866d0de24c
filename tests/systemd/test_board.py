"""A record that will not outlast a boot, a Python that has gone, and the pinned libraries."""

import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from gardener import __version__, board

ROOT = Path(__file__).parents[2]
DISK = "20 1 8:2 / / rw - ext4 /dev/mmcblk0p2 rw\n"
OVERLAY = "21 1 0:20 / / rw shared:1 - overlay root rw,lowerdir=/ro,upperdir=/media/rw/top\n"
IN_MEMORY = OVERLAY + "22 21 0:5 / /media/rw rw - tmpfs tmpfs-root rw\n"


@pytest.mark.parametrize(
    ("mounts", "named"),
    [
        (DISK, None),
        (DISK + "22 20 0:5 / /srv/my\\040robot rw - tmpfs tmpfs rw\n", "on tmpfs"),
        (DISK + "22 20 0:5 / /srv/my rw - tmpfs tmpfs rw\n", None),
        (IN_MEMORY, "an overlay on tmpfs"),
        (OVERLAY + "22 21 8:3 / /media/rw rw - ext4 /dev/sda1 rw\n", None),
        (IN_MEMORY + "23 21 8:3 / /srv rw - ext4 /dev/sda1 rw\n", None),
    ],
)
def test_the_file_system_under_state_dir_is_named(tmp_path, monkeypatch, mounts, named):
    (tmp_path / "mounts").write_text(mounts)
    monkeypatch.setattr(board, "MOUNTS", tmp_path / "mounts")
    problem = board.state_dir_problem(Path("/srv/my robot/state"))
    assert named in problem if named else problem is None


def test_the_robot_and_the_doctor_report_a_record_in_memory_unless_it_is_meant(robot):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        robot.start({"state_dir": folder})
        robot.state_where(lambda state: "on tmpfs" in str(state["problems"]))
        assert re.search("FAIL +disk .* on tmpfs", robot.cli("doctor").stdout)
        robot.restart({"throwaway": True}).state_where(lambda state: not state["problems"])
        robot.stop()


def test_an_installed_robot_says_that_the_system_has_moved_to_another_python(monkeypatch):
    monkeypatch.setattr(board, "INSTALLED_PROGRAM", Path(sys.prefix))
    monkeypatch.setattr(board, "SYSTEM_PYTHON", Path(sys.executable))
    assert board.python_problem() is None
    monkeypatch.setattr(board, "SYSTEM_PYTHON", Path("/usr/bin/python3.99"))
    assert "wheels for python3.99" in board.python_problem()


def test_the_launcher_names_the_remedy_once_its_python_is_gone(tmp_path):
    for folder in ("bin", "libexec"):
        (tmp_path / folder).mkdir()
    (tmp_path / "libexec/gardener").write_text("import sys; print(sys.argv[1:])")
    (tmp_path / "bin/python").symlink_to(sys.executable)
    words = ["sh", shutil.copy(ROOT / "systemd/launcher.sh", tmp_path / "bin/gardener"), "a b"]
    assert subprocess.run(words, capture_output=True, text=True).stdout == "['a b']\n"
    (tmp_path / "bin/python").unlink()
    gone = subprocess.run(words, capture_output=True, text=True)
    assert (gone.returncode, "systemd/install.sh" in gone.stderr) == (2, True)


def test_every_library_that_the_installer_takes_is_pinned_within_its_range():
    text = (ROOT / "systemd/pins.txt").read_text()
    pins = dict(re.findall(r"(?m)^([\w-]+)==(\S+)", text))
    assert len(pins) == len(text.splitlines())
    package = tomllib.loads((ROOT / "pyproject.toml").read_text())
    extras, wanted = package["project"]["optional-dependencies"], package["project"]["dependencies"]
    wanted += [*extras["dashboard"], *extras["notify"], *package["build-system"]["requires"]]
    ranges = list(map(Requirement, wanted))
    assert [each.name for each in ranges if pins.get(each.name, "0") not in each.specifier] == []


def test_the_list_of_versions_begins_with_this_one():
    listed = re.findall(r"(?m)^## ([\d.]+)", (ROOT / "docs/versions.md").read_text())
    assert listed[0] == __version__
