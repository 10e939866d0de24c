"""The robot's computer: a clock that can be wrong, and an event loop that is turned by hand."""

import asyncio
import heapq
import resource
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from typing import Any

from gardener.timing.clock import Reading

HOUR, DAY = 3600, 86400
START = datetime(2027, 3, 1, 12, tzinfo=UTC).timestamp()
_TICK = 0.001


class Board:
    def __init__(self) -> None:
        self.now = START
        """The true time."""
        self.error = 0.0
        """How far the board's clock is ahead of it."""
        self.synced = True
        self.disk_full = False
        self._boots, self._booted = 0, START - HOUR

    def read(self) -> Reading:
        uptime = self.now - self._booted
        return Reading(self.now + self.error, uptime, str(self._boots), self.synced)

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    def boot(self) -> None:
        self._boots, self._booted = self._boots + 1, self.now - 20

    @contextmanager
    def disk(self) -> Iterator[None]:
        """While the disk is full, the kernel refuses this process every write to a file."""
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (0 if self.disk_full else limits[0], limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)


class HandLoop(asyncio.SelectorEventLoop):
    """It has no threads. Their jobs wait in a queue, so that anything can come between two."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._stirred = False
        self._timers: list[asyncio.TimerHandle] = []
        self.jobs: deque[tuple[Callable[[], object], asyncio.Future[object]]] = deque()
        super().__init__()

    def time(self) -> float:
        return self._board.now - START

    def call_soon(self, *values: Any, **named: Any) -> asyncio.Handle:  # type: ignore[override]
        self._stirred = True
        return super().call_soon(*values, **named)

    def call_at(self, *values: Any, **named: Any) -> asyncio.TimerHandle:  # type: ignore[override]
        timer = super().call_at(*values, **named)
        heapq.heappush(self._timers, timer)
        return timer

    def run_in_executor(self, executor: Any, job: Any, *values: Any) -> Any:  # type: ignore[override]
        future = self.create_future()
        self.jobs.append((partial(job, *values), future))
        return future

    def next_timer(self) -> float:
        """The true time by which the next timer has rung."""
        timers = self._timers
        while timers and (timers[0].cancelled() or timers[0].when() < self.time()):
            heapq.heappop(timers)
        return START + timers[0].when() + _TICK if timers else float("inf")

    def spin(self) -> None:
        """Run all that waits neither for a job nor for time."""
        self._stirred = True
        while self._stirred:
            self._stirred = False
            self.stop()
            self.run_forever()

    def do_job(self) -> None:
        job, future = self.jobs.popleft()
        if future.cancelled():
            return
        try:
            with self._board.disk():
                future.set_result(job())
        except Exception as error:
            future.set_exception(error)
