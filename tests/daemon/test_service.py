"""The daemon against a real notify socket."""

import asyncio
import errno
import signal
import socket
import threading
import time

import pytest

from gardener import daemon
from gardener.ledger.ledger import Ledger
from gardener.mqtt.connection import Connection
from gardener.mqtt.robot import link
from gardener.service import Service
from gardener.settings import load_settings
from gardener.timing.clock import SystemClock
from hil.brokers import free_port
from tests.rig import Robot


class Manager:
    """Listens as systemd does."""

    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(str(path))
        self.environment = {"NOTIFY_SOCKET": str(path), "WATCHDOG_USEC": "600000"}

    def hears(self, start, seconds=60):
        give_up = time.monotonic() + seconds
        try:
            while (left := give_up - time.monotonic()) > 0:
                self.socket.settimeout(left)
                if (message := self.socket.recv(4096).decode()).startswith(start):
                    return message
        except TimeoutError:
            pass
        return None

    def pings_cease(self):
        return any(not self.hears("WATCHDOG=1", 1.5) for _ in range(50))


@pytest.fixture
def manager(tmp_path_factory):
    manager = Manager(tmp_path_factory.mktemp("n") / "notify")
    with manager.socket:
        yield manager


def test_ready_status_watchdog_reload_and_stopping(robot, manager):
    robot.environment = manager.environment
    robot.launch()
    assert manager.hears("READY=1")
    assert "the arm is not connected" in manager.hears("STATUS=")
    assert all(manager.hears("WATCHDOG=1") for _ in range(6))
    robot.daemon.send_signal(signal.SIGHUP)
    assert "MONOTONIC_USEC=" in manager.hears("RELOADING=1")
    assert manager.hears("READY=1")
    robot.daemon.terminate()
    assert manager.hears("STOPPING=1")
    assert robot.daemon.wait() == 0


def test_bad_settings_are_the_status_and_exit_2(robot, manager):
    robot.environment = manager.environment
    robot.launch({"stratgy": "x"})
    assert "did you mean strategy" in manager.hears("STATUS=")
    assert robot.daemon.wait() == 2


class Parts(SystemClock):
    """A clock and an arm, either of which can be made to hang or fail."""

    def __init__(self, settings):
        super().__init__()
        self.trouble = None
        self.released = threading.Event()
        self.arm = daemon.build_arm(settings.arm)
        self.arm.run = self._run_arm

    def read(self):
        if self.trouble == "ledger" and threading.current_thread() is not threading.main_thread():
            self.released.wait()
        return super().read()

    async def sleep(self, seconds):
        await asyncio.sleep(1000 if self.trouble == "timer" else seconds)

    async def _run_arm(self, changed, alive):
        while self.trouble != "crash":
            if self.trouble != "arm":
                alive()
            await asyncio.sleep(0.05)
        raise RuntimeError("a bug in the driver")


@pytest.fixture
async def running(tmp_path, manager, monkeypatch):
    for name, value in manager.environment.items():
        monkeypatch.setenv(name, value)
    for module in (daemon, link):
        monkeypatch.setattr(module, "LONGEST_SILENCE", 1)
    settings = load_settings(Robot(tmp_path, free_port()).config)
    parts = Parts(settings)
    task = asyncio.create_task(daemon.run_daemon(settings, clock=parts, arm=parts.arm))
    for _ in range(6):
        assert await asyncio.to_thread(manager.hears, "WATCHDOG=1")
    yield parts, task
    parts.released.set()
    task.cancel()
    await asyncio.gather(task, return_exceptions=True)


@pytest.mark.parametrize("part", ["ledger", "timer", "arm", "mqtt"])
async def test_a_hung_part_stops_the_pings(running, manager, monkeypatch, part):
    parts, task = running
    parts.trouble = part
    if part == "mqtt":
        monkeypatch.setattr(Connection, "_connect_once", lambda *_: asyncio.sleep(1000))
    assert await asyncio.to_thread(manager.pings_cease)
    assert not task.done()


async def test_a_part_that_fails_ends_the_daemon(running):
    parts, task = running
    parts.trouble = "crash"
    with pytest.raises(RuntimeError, match="a bug in the driver"):
        await task


def test_a_robot_that_cannot_open_its_ledger_claims_no_day(yard, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    yard.start().wait(2 * 86400)
    monkeypatch.setattr(Ledger, "open", full)
    said = []
    monkeypatch.setattr(Service, "say", lambda self, text: said.append(text))
    Service().show(yard.reboot().state)
    assert said[0].startswith("fault; cannot use")
