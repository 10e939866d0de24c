"""Follows the path to a first cut, and each recipe, with a real robot on an emulated arm.

A `sh` block is run, a `toml` block is put into the settings, and a `text` block is looked for in
what was last printed, with … for anything.
"""

import re
import shlex
import shutil
import signal
import subprocess
import sys
import tomllib
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from tests.rig import eventually
from tests.systemd.test_units import tool

DOCS = Path(__file__).parents[1] / "docs"
RECIPES = [page for page in sorted(DOCS.glob("recipes/*.md")) if "```" in page.read_text()]
NEED_A_MACHINE_OF_THEIR_OWN = ("apt", "systemd/install.sh")
JOGS = ["x-40 y-25", "z-150", "", "x-50", "", "y-50", ""]


def at_noon():
    """Midnight must not come in mid-page, nor a move's 12 hours reach into the next morning."""
    return {"schedule.timezone": f"Etc/GMT{datetime.now(UTC).hour - 12:+}"}


def flat(values, prefix=""):
    for key, value in values.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


class Reader:
    def __init__(self, robot):
        self.robot, self.printed = robot, ""

    def follow(self, page):
        text = page.read_text(encoding="utf-8").replace("2027-", f"{date.today().year + 1}-")
        for folder in ("/etc/gardener", "/media/stick"):
            text = text.replace(folder, str(self.robot.folder))
        for kind, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text):
            getattr(self, kind)(block)

    def csv(self, block):
        (self.robot.folder / "my-garden.csv").write_text(block)

    def toml(self, block):
        robot, sensors = self.robot, block.startswith("[[")
        robot.configure({} if sensors else dict(flat(tomllib.loads(block))))
        robot.config.write_text(robot.config.read_text() + block * sensors)

    def python(self, block):
        done = subprocess.run([sys.executable, "-c", block], capture_output=True, text=True)
        self.printed = done.stdout + done.stderr

    def yaml(self, block):
        (path := self.robot.folder / "prometheus.yml").write_text(block)
        words = ["rules"] if block.startswith("groups") else ["config", "--syntax-only"]
        assert tool("promtool", "check", *words, path).returncode == 0

    def text(self, block):
        for line in block.splitlines():
            assert re.search(re.escape(line).replace("…", ".*"), self.printed), self.printed

    def sh(self, block):
        self.printed = ""
        for line in block.splitlines():
            program, *words = shlex.split(line.removeprefix("sudo "))
            if program not in NEED_A_MACHINE_OF_THEIR_OWN:
                getattr(self, program)(*words)

    def install(self, *words):
        shutil.copy(self.robot.folder / words[-2], words[-1])

    def systemctl(self, action, unit):
        robot = self.robot
        if action == "reload":
            before = robot.log_text().count("listening to the sensors")
            robot.daemon.send_signal(signal.SIGHUP)
            if "[[interlocks]]" in robot.config.read_text():
                eventually(lambda: robot.log_text().count("listening to the sensors") > before)
            fitted = robot.settings.get("blade.fitted", True)
            robot.state_where(lambda state: state["blade"]["fitted"] == fitted)
            return
        if action != "start":
            robot.stop()
            robot.mqtt.wait_for(lambda: robot.mqtt.availability == "offline")
        if action != "stop":
            robot.mqtt.state = {}
            robot.start()

    def mosquitto_pub(self, _, topic, __, message):
        mqtt, replies = self.robot.mqtt, len(self.robot.mqtt.replies)
        mqtt.client.publish(topic, message, qos=1)
        if "/cmd/" in topic:
            assert mqtt.wait_for(lambda: [r for r in mqtt.replies[replies:] if not r["id"]])[0][
                "ok"
            ]
        else:
            self.robot.state_where(lambda state: "reading" in [h["cause"] for h in state["holds"]])

    def gardener(self, command, *words):
        robot, typed = self.robot, JOGS if words == ("tour",) else []
        if command == "init":
            broker = f"127.0.0.1:{robot.settings['mqtt.port']}"
            typed = ["y", robot.settings["arm.port"], *[""] * 5, broker, "panda"]
        done = robot.cli(command, *words, typed="".join(f"{line}\n" for line in typed))
        assert done.returncode == 0, done.stdout + done.stderr
        self.printed += done.stdout
        if command == "init":
            robot.settings = dict(flat(tomllib.loads(robot.config.read_text())))
            # This machine may have no time source, and the test has no time for a full search.
            robot.configure({"schedule.trust_clock": True, "oracle.budget": 1000} | at_noon())
        if command == "ctl" and words[0] not in ("status", "--robot"):
            seq = robot.command("history", limit=1)["events"][0]["seq"]
            robot.state_where(lambda state: state["seq"] >= seq and state["next"])


def test_the_path_leads_to_a_robot_that_is_ready_to_cut(robot):
    robot.configure({"arm.driver": "grbl"})
    robot.start_arm("--homing", "--soft-limits")
    Reader(robot).follow(DOCS / "first-cut.md")
    assert [(cut["x"], cut["y"], cut["z"]) for cut in robot.physical_cuts()] == [(-41, -26, -151)]


@pytest.mark.parametrize("page", RECIPES, ids=lambda page: page.stem)
def test_the_recipe_works(robot, page):
    robot.garden.write_text("name,rate,height\nMoso,1.2,10\nGolden,0.8,6\n")
    real_dates = {"schedule.day_seconds": None, "schedule.trust_clock": True} | at_noon()
    if page.stem != "python":
        robot.start(real_dates | {"view_limit": 120, "log_level": "debug"})
    Reader(robot).follow(page)
