"""Knows whether every part of the daemon is still making progress."""

import time
from collections.abc import Callable

LONGEST_SILENCE = 90.0


class Vitals:
    def __init__(self, watchdog_seconds: float | None = None) -> None:
        self._patience = min(watchdog_seconds or LONGEST_SILENCE, LONGEST_SILENCE)
        self.pulse = self._patience / 3
        """How often an idle part should report."""
        self._deadlines: dict[str, float] = {}

    def watch(self, part: str, patience: float | None = None) -> Callable[[], None]:
        """Returns what the part calls to say that it is alive."""

        def alive() -> None:
            self._deadlines[part] = time.monotonic() + (patience or self._patience)

        alive()
        return alive

    def silent(self) -> list[str]:
        now = time.monotonic()
        return [part for part, deadline in self._deadlines.items() if now > deadline]
