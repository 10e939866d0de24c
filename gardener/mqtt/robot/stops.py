"""Pairs up the two copies of a stop.

A stop comes over the robot's main connection and over a second one that carries nothing else, so
that no flood can delay it or make the broker drop it. Either copy may be first, or missing.
"""

import time
from collections import deque
from typing import NamedTuple

PAIRING_SECONDS = 10.0
_MOST_UNPAIRED = 1000


class _Copy(NamedTuple):
    digest: int
    express: bool
    arrived: float


class StopPairs:
    def __init__(self) -> None:
        self._unpaired: deque[_Copy] = deque(maxlen=_MOST_UNPAIRED)

    def is_second_copy(self, payload: bytes, *, express: bool) -> bool:
        self._forget_old()
        digest = hash(payload)
        for copy in self._unpaired:
            if copy.digest == digest and copy.express != express:
                self._unpaired.remove(copy)
                return True
        self._unpaired.append(_Copy(digest, express, time.monotonic()))
        return False

    def express_is_ahead(self) -> bool:
        """Whether what the main connection brings now was sent before a stop already taken."""
        self._forget_old()
        return any(copy.express for copy in self._unpaired)

    def main_reconnected(self) -> None:
        """Nothing older than the stops taken so far can come any more."""
        self._unpaired.clear()

    def _forget_old(self) -> None:
        while self._unpaired and time.monotonic() - self._unpaired[0].arrived > PAIRING_SECONDS:
            self._unpaired.popleft()
