"""A real `gardener run`, an emulated arm on a pty and a listener, around one folder."""

import json
import signal
import subprocess
import sys
import time

from hil.launch import daemon_words, launch
from hil.listener import Listener

GARDEN = "name,rate\nMoso,5\nGolden,3\nBlack,2\n"
LONG_DAY = 100_000
"""Day 0 outlasts the test, so every cut is one that the test asked for."""


def eventually(find, what="the condition", seconds=60):
    give_up = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < give_up, f"gave up waiting for {what}"
        time.sleep(0.01)
    return found


def toml(settings):
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())


class Robot:
    """Settings are given with dots between levels, as in {"arm.driver": "grbl"}."""

    def __init__(self, folder, port, robot_id="panda"):
        self.folder = folder
        self.config = folder / "gardener.toml"
        self.garden = folder / "garden.csv"
        self.state_dir = folder / "state"
        self.garden.write_text(GARDEN)
        self.settings = {
            "id": robot_id,
            "strategy": "reduce-max",
            "schedule.day_seconds": LONG_DAY,
            "arm.port": str(folder / "arm"),
            "arm.native.reconnect_seconds": 0.05,
            "mqtt.host": "127.0.0.1",
            "mqtt.port": port,
            "mqtt.reconnect_seconds": 0.05,
        }
        self.configure({})
        self.mqtt = Listener(port, robot_id)
        self.environment = {}
        self.daemon = self.arm = None

    def configure(self, settings):
        self.settings |= settings
        self.config.write_text(toml({k: v for k, v in self.settings.items() if v is not None}))

    def start_arm(self, *options):
        link, log = self.folder / "arm", self.folder / "arm.log"
        protocol = self.settings.get("arm.driver", "native")
        words = ["arm", "--link", link, "--log", log, "--protocol", protocol, *options]
        self.arm = launch("hil", *words, stdout=subprocess.PIPE)
        assert self.arm.stdout.readline()

    def launch(self, settings=None):
        self.configure(settings or {})
        with (self.folder / "daemon.log").open("ab") as log:
            self.daemon = launch(
                *daemon_words(self.config), environment=self.environment, stderr=log
            )

    def start(self, settings=None):
        """Returns once the robot is online with its arm and knows its next cut."""
        self.configure(settings or {})
        if self.arm is None:
            self.start_arm()
        self.mqtt.availability = None
        self.launch()
        self.mqtt.wait_for(lambda: self.mqtt.availability == "online", "online")
        self.state_where(lambda state: state["arm"]["link"] == "up" and state["next"])
        return self

    def stop(self, number=signal.SIGTERM):
        self.daemon.send_signal(number)
        return self.daemon.wait(60)

    def restart(self, settings=None, number=signal.SIGTERM):
        self.stop(number)
        self.mqtt.wait_for(lambda: self.mqtt.availability == "offline", "offline")
        return self.start(settings)

    def close(self):
        for process in filter(None, (self.daemon, self.arm)):
            process.kill()
            process.communicate()
        print(self.log_text())

    def command(self, name, /, **arguments):
        return self.mqtt.command(name, **arguments)

    def state_where(self, holds):
        mqtt = self.mqtt
        return mqtt.wait_for(lambda: mqtt.state and holds(mqtt.state) and mqtt.state, "a state")

    def events(self, kind):
        once = {event["seq"]: event for event in self.mqtt.events}
        return [event for event in once.values() if event["type"] == kind]

    def await_events(self, kind, count=1):
        return self.mqtt.wait_for(
            lambda: len(found := self.events(kind)) >= count and found, f"{count} {kind} events"
        )

    def physical_cuts(self):
        return [json.loads(line) for line in (self.folder / "arm.log").read_text().splitlines()]

    def log_text(self):
        log = self.folder / "daemon.log"
        return log.read_text() if log.exists() else ""

    def cli(self, command, *words, typed=""):
        return subprocess.run(
            [sys.executable, "-m", "gardener", command, "--config", self.config, *words],
            input=typed,
            capture_output=True,
            text=True,
            cwd=self.folder,
            timeout=120,
        )
