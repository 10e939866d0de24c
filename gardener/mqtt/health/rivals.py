"""Notices another robot that uses this one's id, be it a copy of its disk or a stranger."""

import asyncio
import json
import secrets
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from gardener.mqtt.health.probes import MOST_HEARD, Probe

_MAX_STATE_BYTES = 65_536
"""No robot's state is this long, and parsing one of any length would hold up a stop."""


class Rivals:
    def __init__(
        self, installation: str, forget_after: float, report: Callable[[str | None], None]
    ) -> None:
        self._installation, self._forget_after, self._report = installation, forget_after, report
        self.run = secrets.token_hex(6)
        self._heard: deque[str] = deque(maxlen=MOST_HEARD)
        self._forgetting: asyncio.TimerHandle | None = None
        self.copied = False
        """A copy of this robot has been heard, which has the same client ids."""

    def probe(self) -> Probe:
        return Probe(self.run, self._installation, tuple(self._heard))

    def hear_probe(self, probe: Probe) -> bool:
        """Whether it is from a newcomer, which has yet to hear of us."""
        # Only a live robot can name this run. A probe from our own last run may just be late.
        if self.run in probe.heard:
            self._found(probe.installation)
        newcomer = probe.run not in self._heard
        if newcomer:
            self._heard.append(probe.run)
        return newcomer and bool(probe.installation)

    def hear_state(self, state: bytes) -> None:
        """A robot of the first release sends no probes."""
        if len(state) <= _MAX_STATE_BYTES and self._installation.encode() not in state:
            with suppress(ValueError, TypeError, KeyError, RecursionError):
                self._found(str(json.loads(state)["installation"])[:40])

    def _found(self, installation: str) -> None:
        if installation == self._installation:
            self.copied = True
            other = "a copy of this robot's disk is running too"
            remedy = "Run `gardener new-identity` on the copy"
        else:
            other = f"another robot ({installation}) uses this id"
            remedy = "Give each its own id"
        self._report(f"id clash: {other}, and both obey its commands. {remedy}")
        if self._forgetting:
            self._forgetting.cancel()
        loop = asyncio.get_running_loop()
        self._forgetting = loop.call_later(self._forget_after, self._report, None)
