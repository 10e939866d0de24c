"""A real `gardener run` as systemd would start it, with an emulated arm, watched through /proc."""

import asyncio
import json
import os
import random
import re
import signal
import socket
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import aiomqtt

from gardener.mqtt.topics import Topics
from gardener.payload import Payload
from hil.arms.native import NativeEmulator
from hil.launch import daemon_words, launch, own_environment
from hil.wire import Wire

WATCHDOG_SECONDS = 120
"""As in the unit."""
_PATIENCE_SECONDS = 600


def kibibytes(pid: int | str, field: str) -> int:
    with suppress(OSError):
        if found := re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text()):
            return int(found[1])
    return 0


def compiled_environment(cache: Path) -> dict[str, str]:
    """Variables under which the daemon finds its bytecode ready, as an installed one does."""
    variables = own_environment()
    variables |= {"PYTHONPYCACHEPREFIX": str(cache), "PYTHONDONTWRITEBYTECODE": ""}
    imports = "import gardener.cli.run, gardener.daemon"
    subprocess.run([sys.executable, "-c", imports], env=variables, check=True)
    return variables


class Robot:
    def __init__(self, folder: Path, bamboos: int, broker_port: int) -> None:
        self.folder, self.broker_port = folder, broker_port
        self.topics = Topics(folder.name)
        self.state_dir = folder / "state"
        self.state: Payload = {}
        self.replies: dict[object, Payload] = {}
        self.cuts = 0
        self.stops: list[float] = []
        """When each STOP frame was read at the arm's end of the port."""
        self.planner_peak_kib = 0
        self.client: aiomqtt.Client
        self._process: subprocess.Popen[bytes] | None = None
        self._environment = compiled_environment(folder.parent / "bytecode")
        draw = random.Random(bamboos)
        rows = (f"Bamboo {n},{draw.randint(100, 9999) / 100}\n" for n in range(bamboos))
        (folder / "garden.csv").write_text("name,rate\n" + "".join(rows))

    @property
    def pid(self) -> int:
        assert self._process is not None
        return self._process.pid

    async def start(self, day_seconds: float | None = None) -> tuple[float, float]:
        """Seconds from exec to READY=1, and to a state with the arm up and the next cut known."""
        self._write_settings(day_seconds)
        address = self.folder / "notify"
        address.unlink(missing_ok=True)
        service = {"NOTIFY_SOCKET": str(address), "WATCHDOG_USEC": f"{WATCHDOG_SECONDS}000000"}
        self._notify = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._notify.bind(str(address))
        ready: list[float] = []

        def hear() -> None:
            if b"READY=1" in self._notify.recv(4096):
                ready.append(time.perf_counter())

        asyncio.get_running_loop().add_reader(self._notify, hear)
        self.state, began = {}, time.perf_counter()
        # The log goes down a pipe, as to the journal, so that it is not counted as the daemon's.
        self._process = launch(
            *daemon_words(self.folder / "gardener.toml"),
            environment=self._environment | service,
            stderr=subprocess.PIPE,
        )
        self.log = bytearray()
        assert self._process.stderr is not None
        pipe = self._process.stderr.fileno()
        asyncio.get_running_loop().add_reader(pipe, lambda: self.log.extend(os.read(pipe, 65536)))
        await self.until(lambda: ready and self._at_work())
        return ready[0] - began, time.perf_counter() - began

    def _at_work(self) -> bool:
        for children in Path(f"/proc/{self.pid}/task").glob("*/children"):
            with suppress(OSError):
                peaks = (kibibytes(child, "VmHWM") for child in children.read_text().split())
                self.planner_peak_kib = max([self.planner_peak_kib, *peaks])
        return bool(self.state.get("next")) and self.state["arm"]["link"] == "up"

    def _write_settings(self, day_seconds: float | None) -> None:
        # A zone where it is about noon: no day ends, and no cut falls due, during a measurement.
        zone = f"Etc/GMT{datetime.now(UTC).hour - 12:+}"
        schedule = f"day_seconds = {day_seconds}" if day_seconds else f'timezone = "{zone}"'
        (self.folder / "gardener.toml").write_text(
            f'id = "{self.folder.name}"\n'
            f'[schedule]\n{schedule}\nat = "23:00"\ntrust_clock = true\n'
            f"[arm]\nport = {json.dumps(str(self.folder / 'arm'))}\n"
            f'[mqtt]\nhost = "127.0.0.1"\nport = {self.broker_port}\n'
            "[backup]\nevery_days = 1000000\n"
        )

    async def until(self, condition: Callable[[], object]) -> None:
        assert self._process is not None
        async with asyncio.timeout(_PATIENCE_SECONDS):
            while not condition():
                if self._process.poll() is not None:
                    raise RuntimeError(f"the daemon ended:\n{self.log[-2000:].decode()}")
                await asyncio.sleep(0.01)

    async def end(self) -> int:
        """Stop the daemon. Returns all the bytes that it wrote to disk, its last included."""
        process, written = self._process, 0
        if process is None:
            return written
        assert process.stderr is not None
        if process.returncode is None:
            os.kill(process.pid, signal.SIGTERM)
            _, process.returncode, usage = await asyncio.to_thread(os.wait4, process.pid, 0)
            written = usage.ru_oublock * 512
        for source in (self._notify, process.stderr):
            asyncio.get_running_loop().remove_reader(source)
            source.close()
        self._process = None
        await asyncio.sleep(0.2)  # For its last messages to pass.
        return written

    def cpu_seconds(self) -> float:
        """Of all its threads, living or not: the kernel's CPU clock for that process."""
        return time.clock_gettime(~self.pid << 3 | 2)

    def bytes_written(self) -> int:
        return int(Path(f"/proc/{self.pid}/io").read_text().split("write_bytes:")[1].split()[0])

    async def ask(self, command: str, **arguments: object) -> Payload:
        """The reply, with the milliseconds that it took as `ms`."""
        name, began = f"{command}-{time.time_ns()}", time.perf_counter()
        payload = json.dumps({"id": name, **arguments})
        await self.client.publish(self.topics.command(command), payload, qos=1)
        await self.until(lambda: name in self.replies)
        return self.replies[name] | {"ms": (self.replies[name]["heard"] - began) * 1000}

    async def listen(self) -> None:
        async for message in self.client.messages:
            payload = json.loads(message.payload)
            if message.topic.value == self.topics.state:
                self.state = payload
            else:
                self.replies[payload.get("id")] = payload | {"heard": time.perf_counter()}


@asynccontextmanager
async def robot_at(folder: Path, bamboos: int, broker_port: int) -> AsyncIterator[Robot]:
    folder.mkdir()
    robot = Robot(folder, bamboos, broker_port)

    def count_cut(_: object) -> None:
        robot.cuts += 1

    def receive(data: bytes) -> None:
        if b"@STOP" in data:
            robot.stops.append(time.perf_counter())
        arm.receive(data)

    with Wire(folder / "arm") as wire, NativeEmulator(wire, count_cut) as arm:
        wire.receiver = receive
        async with aiomqtt.Client("127.0.0.1", broker_port) as robot.client:
            await robot.client.subscribe([(robot.topics.state, 0), (robot.topics.reply, 0)])
            listening = asyncio.create_task(robot.listen())
            try:
                yield robot
            finally:
                await robot.end()
                listening.cancel()
