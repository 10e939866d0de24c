"""The daemon's process, as the harness holds it."""

import asyncio
import json
import os
import resource
import shutil
import signal
import socket
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from gardener import keep_moved_names
from gardener.errors import UnavailableError
from gardener.payload import Payload
from hil.launch import launch

keep_moved_names(__name__)

PATIENCE_SECONDS = 60.0
"""In real time, for anything that should take milliseconds. Only a failing run waits this long."""
_RAM_DISK, _RAM_DISK_BYTES = "/dev/shm", 2**29


class StuckError(Exception):
    """The run cannot go on."""


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """In memory if there is room: no kill can tell, and a soak would wear out an SD card."""
    roomy = os.access(_RAM_DISK, os.W_OK) and shutil.disk_usage(_RAM_DISK).free > _RAM_DISK_BYTES
    parent = _RAM_DISK if roomy and "TMPDIR" not in os.environ else None
    with tempfile.TemporaryDirectory(prefix="gardener-hil-", dir=parent) as folder:
        yield Path(folder)


@contextmanager
def ending_tidily() -> Iterator[None]:
    """Take SIGTERM as Ctrl-C, so that no broker or daemon is left behind."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


class Launcher:
    """`with Launcher() as launcher:` keeps a fork server, which many runs can share."""

    def __enter__(self) -> Self:
        self._socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            self._server = launch(
                "hil.harness.forkserver",
                str(theirs.fileno()),
                pass_fds=[theirs.fileno()],
                stdout=subprocess.DEVNULL,
                # Ctrl-C is the harness's to handle.
                process_group=0,
            )
        return self

    def __exit__(self, *exception: object) -> None:
        self._socket.close()
        self._server.wait()

    def ask(self, request: Payload, *descriptors: int) -> int:
        try:
            socket.send_fds(self._socket, [json.dumps(request).encode()], descriptors)
            return int(self._socket.recv(64))
        except (OSError, ValueError):
            raise UnavailableError("the fork server has ended; see its message above") from None


class Daemon:
    """One life of the daemon. Its process id stays ours until `status` is set."""

    def __init__(
        self,
        launcher: Launcher,
        settings: Path,
        order: Payload,
        *,
        on_message: Callable[[Payload], None],
        on_log: Callable[[str], None],
        disk_full: bool = False,
    ) -> None:
        self._launcher = launcher
        self._on_message, self._on_log = on_message, on_log
        self._loop = asyncio.get_running_loop()
        self._channel, their_channel = socket.socketpair()
        self._log, their_log = socket.socketpair()
        with their_channel, their_log:
            request = {"settings": str(settings), "order": order, "disk_full": disk_full}
            self.pid = launcher.ask(request, their_channel.fileno(), their_log.fileno())
        self._unread = {self._channel: b"", self._log: b""}
        self._news = asyncio.Event()
        self.settled: Payload = {"settled": -1, "connected": False, "links": 0}
        self.status: int | None = None
        self.doomed = False
        """The harness has done something that should end it."""
        self._log.setblocking(False)
        self._loop.add_reader(self._channel, self._read_channel)
        self._loop.add_reader(self._log, self._read_log)

    def tell(self, message: Payload) -> None:
        try:
            self._channel.sendall(json.dumps(message).encode() + b"\n")
        except OSError:
            return  # It has ended, as the reader will find.

    async def settle(self, tick: int, patience: float) -> bool:
        """Wait until it has nothing more to do at this tick. False if it ends instead."""
        await self._until(lambda: self.settled["settled"] >= tick, patience, "come to rest")
        return self.status is None

    async def comes_to(self, state: Callable[[Payload], bool], patience: float) -> bool:
        """Wait until it rests in such a state, or ends."""
        try:
            await self._until(lambda: state(self.settled), patience, "")
        except StuckError:
            return False
        return True

    async def ended(self) -> int:
        await self._until(lambda: False, PATIENCE_SECONDS, "end")
        assert self.status is not None
        return self.status

    def end(self, how: signal.Signals) -> None:
        self.doomed = True
        if self.status is None:
            os.kill(self.pid, how)
            if how is signal.SIGKILL:
                self._bury()

    def limit_disk(self, full: bool) -> None:
        """With a file size limit of 0, the kernel refuses every write to every file."""
        if self.status is None:
            soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
            resource.prlimit(self.pid, resource.RLIMIT_FSIZE, (0 if full else soft, hard))

    async def _until(self, done: Callable[[], bool], patience: float, what: str) -> None:
        try:
            async with asyncio.timeout(patience):
                while self.status is None and not done():
                    self._news.clear()
                    await self._news.wait()
        except TimeoutError:
            raise StuckError(f"the daemon did not {what} within {patience:g} s") from None

    def _lines(self, source: socket.socket) -> list[bytes] | None:
        try:
            data = source.recv(1 << 20)
        except BlockingIOError:
            return []
        except OSError:
            data = b""
        if not data:
            self._loop.remove_reader(source)
            return None
        *lines, self._unread[source] = (self._unread[source] + data).split(b"\n")
        return lines

    def _read_log(self) -> None:
        for line in self._lines(self._log) or []:
            self._on_log(line.decode(errors="replace"))

    def _read_channel(self) -> None:
        lines = self._lines(self._channel)
        if lines is None:
            self._bury()
        for message in map(json.loads, lines or []):
            if "settled" in message:
                self.settled = message
                self._news.set()
            else:
                self._on_message(message)

    def _bury(self) -> None:
        self.status = self._launcher.ask({"reap": self.pid})
        self._read_log()
        for source in self._unread:
            self._loop.remove_reader(source)
            source.close()
        self._news.set()
