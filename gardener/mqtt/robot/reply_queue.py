"""Replies that wait for the broker, in bounded memory however fast commands come."""

from collections import deque
from typing import NamedTuple

from gardener.payload import Payload, to_json

BATCH = 20
MAX_REFUSALS = 2000
"""Past this the oldest goes, so that whoever asks after a flood is still answered."""
MAX_BYTES = 2_000_000
"""Past this no refusal is added, and past twice this, nothing."""


class _Reply(NamedTuple):
    text: str
    ok: bool


class ReplyQueue:
    def __init__(self) -> None:
        self._waiting: deque[_Reply] = deque()
        self._bytes = self._refusals = 0

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, answer: Payload) -> None:
        reply = _Reply(to_json(answer), answer["ok"])
        if self._bytes > MAX_BYTES * (1 + reply.ok):
            return
        if not reply.ok and self._refusals >= MAX_REFUSALS:
            self._take(next(at for at, each in enumerate(self._waiting) if not each.ok))
        self._bytes += len(reply.text)
        self._refusals += not reply.ok
        if answer["command"] == "stop" and len(self) > BATCH:
            self._waiting.appendleft(reply)
        else:
            self._waiting.append(reply)

    def take_batch(self) -> list[str]:
        return [self._take(0) for _ in range(min(len(self), BATCH))]

    def _take(self, position: int) -> str:
        reply = self._waiting[position]
        del self._waiting[position]
        self._bytes -= len(reply.text)
        self._refusals -= not reply.ok
        return reply.text
