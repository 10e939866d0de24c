"""The reference firmware as an emulated arm: real MicroPython, on a simulated board."""

import asyncio
import contextlib
import json
import os
import select
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import drivers
from gardener.errors import UnavailableError
from hil.arms.base import EmulatedArm, PhysicalCut, Step
from hil.wire import Wire

REFERENCE = "reference"
_FIRMWARE = Path(drivers.__file__).with_name("reference-firmware")
_BOARD = Path(__file__).with_name("simulated_board.py")
_PATIENCE_MS = 30_000


def find_micropython() -> str | None:
    return shutil.which("micropython")


class _Process:
    """One run of the board, from power on to power off."""

    def __init__(self, micropython: str, flash: Path) -> None:
        stdin, self.port = os.pipe()
        answers, self.answers = os.pipe()
        self._output, stdout = os.pipe()
        os.set_blocking(self.port, False)
        self._process = subprocess.Popen(
            [micropython, _BOARD, _FIRMWARE, str(answers)],
            cwd=flash,
            stdin=stdin,
            stdout=stdout,
            pass_fds=[answers],
            start_new_session=True,  # Ctrl-C is for the harness.
        )
        for end in (stdin, answers, stdout):
            os.close(end)
        self.began = asyncio.get_running_loop().time()
        self.world: dict[str, object] = {}
        """As the board last heard of it."""
        self._unread = b""
        self._ready = select.poll()
        self._ready.register(self._output, select.POLLIN)

    def read_line(self) -> bytes | None:
        """None once the program has ended."""
        while b"\n" not in self._unread:
            if not self._ready.poll(_PATIENCE_MS):
                raise UnavailableError("the reference firmware hangs")
            if not (data := os.read(self._output, 4096)):
                return None
            self._unread += data
        line, _, self._unread = self._unread.partition(b"\n")
        return line

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        for end in (self.port, self.answers, self._output):
            os.close(end)


class ReferenceArm(EmulatedArm):
    """A power cut kills the process."""

    def __init__(
        self, wire: Wire, on_cut: Callable[[PhysicalCut], None], *, cut_seconds: float = 0.0
    ) -> None:
        super().__init__(wire, on_cut, cut_seconds=cut_seconds)
        micropython = find_micropython()
        if micropython is None:
            raise UnavailableError(
                "the reference firmware needs `micropython` on PATH; "
                "Debian and conda-forge have a package of that name"
            )
        self.config: dict[str, object] = {}
        """Replaces values of config.py at the next start."""
        self.conditions: set[str] = set()
        """Of stop, service, stalled, stuck-home, hung, home-open, home-shut and anvil-shut."""
        self.erase_seconds = 0.0
        """How long the flash takes over each file that is written."""
        self.on_event: Callable[[str], None] = lambda event: None
        self.motor_on = self.blade_on = False
        self._micropython = micropython
        self._folder = tempfile.TemporaryDirectory(prefix="gardener-flash-")
        self.flash = Path(self._folder.name)
        self._process: _Process | None = None
        self._waking: asyncio.TimerHandle | None = None
        self._place = 0
        self._ordered = self._ending = False

    def __exit__(self, *exception: object) -> None:
        super().__exit__(*exception)
        self._folder.cleanup()

    @property
    def moving(self) -> bool:
        return self.motor_on or self.blade_on

    def receive(self, data: bytes) -> None:
        if self._process:
            # A board that does not read loses bytes.
            with contextlib.suppress(BlockingIOError, BrokenPipeError):
                os.write(self._process.port, data)
            if self._waking:
                self._wake(self._process)

    def reset(self, *, keep_memory: bool = True) -> None:
        self.power_off()
        if not keep_memory:
            for slot in self.flash.iterdir():
                slot.unlink()
        self.wire.send(self.boot_noise)
        self._process = _Process(self._micropython, self.flash)
        self._run(self._process)

    def power_off(self) -> None:
        if self._waking:
            self._waking.cancel()
        if self._process:
            self._process.kill()
        self._process = self._waking = None
        self.motor_on = self.blade_on = self._ordered = self._ending = False

    def _wake(self, process: _Process) -> None:
        assert self._waking
        self._waking.cancel()
        self._waking = None
        self._answer(process)
        self._run(process)

    def _run(self, process: _Process) -> None:
        """Until the board next waits. Any callback may cut its power."""
        while self._process is process and not self._waking:
            line = process.read_line()
            if line is None:
                self.power_off()
            elif not line.startswith(b"!"):
                self._announce(line)
                if self._process is process:
                    self.wire.send(line + b"\n")
            else:
                place, event, *until_us = line[1:].decode().split(" ")
                self._place = self._place if event == "on" else int(place)
                if event != "wait":
                    self._witness(event)
                    if self._process is process:
                        self._answer(process, event)
                    continue
                self._announce(b"")
                if self._process is process:
                    until = process.began + int(until_us[0]) / 1e6
                    self._waking = asyncio.get_running_loop().call_at(until, self._wake, process)

    def _announce(self, reply: bytes) -> None:
        """The steps that no pin shows: the record is written, and the host is about to hear."""
        accepted = self._ordered and reply.startswith(b"@ACK")
        finished, self._ordered, self._ending = self._ending, False, False
        if accepted or finished:
            self.on_step(Step.ACCEPTED if accepted else Step.FINISHED)

    def _witness(self, event: str) -> None:
        if event.startswith("motor-"):
            self.motor_on = event == "motor-on"
            self._ending = not self.motor_on
        elif event in ("blade-on", "blade-off"):
            self.blade_on = event == "blade-on"
        process = self._process
        if event == "severed":
            self.on_cut(PhysicalCut(station=self._place - 1))
        self.on_event(event)
        if self._process is not process:
            return
        if event == "order":
            self._ordered = True
            self.on_step(Step.RECEIVED)
        elif event == "blade-on":
            self.on_step(Step.MOVING)
        elif event == "severed":
            self.on_step(Step.SEVERED)
        elif event == "reset":
            self.reset()

    def _answer(self, process: _Process, event: str = "") -> None:
        height = self.measure(self._place - 1) if event == "measure" else None
        world: dict[str, object] = {
            "us": round((asyncio.get_running_loop().time() - process.began) * 1e6),
            "place": self._place,
            "cut_seconds": self.cut_seconds,
            "erase_us": round(self.erase_seconds * 1e6),
            "jammed": self.jammed,
            "unreachable": sorted(self.unreachable),
            "height": None if height is None else float(height),
            "conditions": sorted(self.conditions),
            "config": dict(self.config),
        }
        news = {key: value for key, value in world.items() if process.world.get(key, ...) != value}
        process.world = world
        with contextlib.suppress(BrokenPipeError):
            os.write(process.answers, json.dumps(news).encode() + b"\n")
