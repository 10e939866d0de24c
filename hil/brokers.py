"""MQTT brokers on a free loopback port, each a child process that can be stopped and restarted."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from abc import ABC, abstractmethod
from importlib.util import find_spec
from pathlib import Path
from typing import Self

from gardener.errors import UnavailableError
from gardener.extras import install_hint

HOST = "127.0.0.1"
_START_SECONDS = 60

_AMQTT = """
import asyncio, logging, sys
from amqtt.broker import Broker

class Subscriptions(dict):
    # amqtt walks through these as it greets a client, and never answers
    # that client if another one subscribes meanwhile.
    def __iter__(self):
        return iter(list(self.keys()))

async def serve():
    logging.disable(logging.CRITICAL)
    broker = Broker({
        "listeners": {"default": {"type": "tcp", "bind": sys.argv[1]}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    })
    await broker.start()
    broker._subscriptions = Subscriptions(broker._subscriptions)
    # Ends with its parent, whose end closes this pipe.
    await asyncio.to_thread(sys.stdin.read)

asyncio.run(serve())
"""


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def find_mosquitto() -> str | None:
    return shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin")


class Broker(ABC):
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.port = free_port()
        self.log = folder / f"broker-{self.port}.log"
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    @abstractmethod
    def _command(self) -> list[str]: ...

    def start(self) -> None:
        """Returns once the port answers."""
        if self._process:
            return
        with self.log.open("ab") as log:
            self._process = process = subprocess.Popen(
                self._command(), stdin=subprocess.PIPE, stdout=log, stderr=log, process_group=0
            )
        try:
            give_up = time.monotonic() + _START_SECONDS
            while process.poll() is None and time.monotonic() < give_up:
                with socket.socket() as probe:
                    if probe.connect_ex((HOST, self.port)) == 0:
                        return
                time.sleep(0.005)
            raise UnavailableError(f"the broker did not start: {self.log.read_text()[-300:]}")
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        """Kill it, as a power cut would: no will is sent and nothing retained is kept."""
        if process := self._process:
            self._process = None
            process.kill()
            process.communicate()


class Mosquitto(Broker):
    def __init__(self, folder: Path, extra_config: str = "") -> None:
        super().__init__(folder)
        self._extra_config = extra_config

    def reload(self) -> None:
        """Have it read its ACL again. Whatever is sent to it afterwards meets the new rules."""
        if process := self._process:
            with self.log.open("rb") as log:
                log.seek(0, os.SEEK_END)
                process.send_signal(signal.SIGHUP)
                said = b""
                while b"Reloading config" not in said and process.poll() is None:
                    time.sleep(0.001)
                    said += log.read()

    def _command(self) -> list[str]:
        if (program := find_mosquitto()) is None:
            raise UnavailableError("Mosquitto is not installed; run: apt install mosquitto")
        config = self.folder / f"mosquitto-{self.port}.conf"
        anonymous = "" if "allow_anonymous" in self._extra_config else "allow_anonymous true\n"
        # Run by root, it would otherwise become a user who cannot read these files.
        user = f"user {getpass.getuser()}\n" if os.geteuid() == 0 else ""
        config.write_text(
            f"{user}set_tcp_nodelay true\nlistener {self.port} {HOST}\n"
            f"{anonymous}{self._extra_config}\n"
        )
        return [program, "-c", str(config)]


class Embedded(Broker):
    """amqtt, which needs nothing but Python. Good enough for a demo, not for a robot."""

    def _command(self) -> list[str]:
        if find_spec("amqtt") is None:
            raise UnavailableError(f"no broker is installed; {install_hint('demo')}")
        return [sys.executable, "-P", "-c", _AMQTT, f"{HOST}:{self.port}"]


def any_broker(folder: Path, mosquitto_config: str = "") -> Broker:
    """Mosquitto where it is installed, else the embedded broker. Not yet started."""
    return Mosquitto(folder, mosquitto_config) if find_mosquitto() else Embedded(folder)
