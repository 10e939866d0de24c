"""Starts and ends the demo's processes."""

import json
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path

from gardener.errors import UnavailableError
from hil.brokers import HOST, Embedded, free_port
from hil.launch import daemon_words, launch

_END_SECONDS = 8


class Stage:
    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self.folder = folder
        self.state_dir = folder / "state"
        self.broker_port: int | None = None
        self.page: str | None = None
        self._stack = stack
        self._parts: dict[str, subprocess.Popen[str]] = {}

    def start(self, settings: dict[str, object]) -> None:
        link, config = self.folder / "arm", self.folder / "gardener.toml"
        arm = self._start("arm", "hil", "arm", "--link", link, "--log", self.folder / "cuts.jsonl")
        if find_spec("amqtt"):
            self.broker_port = self._stack.enter_context(Embedded(self.folder)).port
        settings = settings | {
            "id": "demo",
            "throwaway": True,
            "arm.port": str(link),
            "mqtt.host": HOST,
            "mqtt.port": self.broker_port or free_port(),
        }
        lines = (f"{key} = {json.dumps(value)}\n" for key, value in settings.items())
        config.write_text("".join(lines))
        if self.broker_port and find_spec("aiohttp"):
            page = self._start("page", "gardener", "dashboard", "--config", config, "--port", "0")
            self.page = self._first_line(page)
        self._first_line(arm)
        self._start("daemon", *daemon_words(config))

    def check(self) -> None:
        for name, process in self._parts.items():
            if process.poll() is not None:
                last_words = (self.folder / f"{name}.log").read_text().strip().rpartition("\n")[2]
                raise UnavailableError(f"the demo's {name} ended: {last_words}")

    def _first_line(self, process: subprocess.Popen[str]) -> str:
        assert process.stdout is not None
        if not (line := process.stdout.readline().strip()):
            process.wait()
            self.check()
        return str(line)

    def _start(self, name: str, *words: str | Path) -> subprocess.Popen[str]:
        process = self._stack.enter_context(_child(self.folder / f"{name}.log", words))
        self._parts[name] = process
        return process


@contextmanager
def _child(log_path: Path, words: tuple[str | Path, ...]) -> Iterator[subprocess.Popen[str]]:
    with (
        log_path.open("w") as log,
        launch(*words, stdout=subprocess.PIPE, stderr=log, text=True) as process,
    ):
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(_END_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
