"""Progress of long work, on standard error. Quick work prints nothing."""

import sys
import time
from collections.abc import Callable
from typing import Self

QUIET_SECONDS = 1.0
TERMINAL_INTERVAL = 0.2
LOG_INTERVAL = 5.0
"""A pipe or a log cannot redraw a line, so it gets fewer of them."""


class Progress:
    """`with Progress("Planning") as progress:`, then `progress(done, total)` as work goes on."""

    def __init__(self, label: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._label = label
        self._clock = clock
        self._due = clock() + QUIET_SECONDS
        self._drawn = False

    def __call__(self, done: float, total: float = 1) -> None:
        now = self._clock()
        if now < self._due:
            return
        line = f"{self._label}: {min(done / total, 1) if total else 1:.0%}"
        if sys.stderr.isatty():
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
            self._drawn = True
            self._due = now + TERMINAL_INTERVAL
        else:
            print(line, file=sys.stderr, flush=True)
            self._due = now + LOG_INTERVAL

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
