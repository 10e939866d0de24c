"""The pauses and skips that the robot has accepted, as its owner understands them."""

import math
from dataclasses import dataclass

from gardener.payload import Payload


@dataclass(slots=True)
class _Promise:
    word: str
    source: str | None
    first: int
    sure_until: float
    """No scheduled cut may be made before this day."""
    at_most_until: float
    """From this day on, it is no excuse for a lost one."""
    undated_days: int | None = None
    announced: bool = False

    def waits(self, day: int) -> bool:
        return self.announced and day < self.first


class Promises:
    def __init__(self) -> None:
        self._promises: list[_Promise] = []

    def forbids(self, day: int) -> str | None:
        return next((p.word for p in self._promises if p.first <= day < p.sure_until), None)

    def may_pause(self, day: int) -> bool:
        """Whether a pause that has an end may cost this day's cut."""
        pauses = (p for p in self._promises if p.word == "paused")
        return any(p.first <= day < p.at_most_until < math.inf for p in pauses)

    def excuses(self, day: int) -> bool:
        return any(day < p.at_most_until and not p.waits(day) for p in self._promises)

    def take(self, name: str, args: Payload, reply: Payload, day: int) -> int | None:
        """Returns the day that the reply says the length counts from, where it says so."""
        source, days = args.get("source"), 1 if name == "skip" else args.get("days")
        word, warning = "skipping" if name == "skip" else "paused", reply.get("warning", "")
        start, end = reply.get("start_day"), reply.get("resume_day") or math.inf
        replaced = word, source, start is not None
        self._promises = [
            promise
            for promise in self._promises
            if day < promise.at_most_until
            and not (source and (promise.word, promise.source, promise.waits(day)) == replaced)
        ] + self._kept_through_full_disk(word, source, warning)
        if "start" in args:
            self._promises.append(_Promise(word, source, start or day, end, end, announced=True))
        elif days is None:
            self._promises.append(_Promise(word, source, day, math.inf, math.inf))
        elif "does not know the date" in warning:
            self._promises.append(_Promise(word, source, day, day + days, math.inf, days))
        elif name == "pause" and any(p.word == word and not p.waits(day) for p in self._promises):
            # The reply tells of the longest pause. Today counts only if its cut is still to come.
            self._promises.append(_Promise(word, source, day, day + days, day + days + 1))
        else:
            end = reply["day"] + 1 if name == "skip" else reply["resume_day"]
            self._promises.append(_Promise(word, source, end - days, end, end))
            return int(end - days)
        return None

    def allow_for_setup(self, day: int) -> None:
        """A move's 12 hours may cost today's cut or tomorrow's. The explorer checks the hours."""
        self._promises.append(_Promise("paused", "setup", day, day, day + 2))

    def _kept_through_full_disk(self, word: str, source: object, warning: str) -> list[_Promise]:
        """Shortening a pause is a release, which needs the disk."""
        own = [p for p in self._promises if source and (p.word, p.source) == (word, source)]
        return own if "not yet on record" in warning else []

    def resume(self, args: Payload, day: int = 0, warning: str = "") -> None:
        """An announced pause stands, unless the reply says that it is called off."""
        source, ends_announced = args.get("source"), args.get("all") or "called off" in warning
        self._promises = [
            promise
            for promise in self._promises
            if not (args.get("all") or promise.source == source)
            or (promise.waits(day) and not ends_announced)
        ]

    def date_is_known(self, day: int) -> None:
        for promise in self._promises:
            if promise.undated_days:
                promise.at_most_until, promise.undated_days = day + 1 + promise.undated_days, None
