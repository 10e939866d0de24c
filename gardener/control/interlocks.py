"""The holds that follow from what the sensors last said, and when.

Readings come on the event loop. Any thread may ask for the holds. A reading's age goes by uptime,
or by the time that it gives for itself if that makes it older.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import timedelta, tzinfo
from typing import NamedTuple

import structlog

from gardener.control.sensors import Message, Unreadable, read_message
from gardener.ledger.holds import Hold
from gardener.settings.interlock import InterlockSettings
from gardener.timing.clock import Reading

log = structlog.get_logger()

NEEDS_A_PERSON = ("silent", "unreadable")


class Why(NamedTuple):
    cause: str
    words: str
    ends: float | None = None
    """The uptime at which it ends by itself."""


@dataclass(frozen=True, slots=True)
class _Heard:
    held_since: float
    objection: Why | None = None
    """From the latest message."""
    at: float | None = None
    """The uptime of the last reading that was not retained, and so had a known age."""
    taken: float | None = None
    """The time that it gave for itself."""
    clear_since: float | None = None
    cut_off: bool = False
    """The link has been lost since, and may have lost a message with it."""


def _length(wait: timedelta) -> str:
    seconds = round(wait.total_seconds())
    unit, name = next(
        u for u in ((3600, "hour"), (60, "minute"), (1, "second")) if not seconds % u[0]
    )
    return f"{seconds // unit} {name}{'s' * (seconds != unit)}"


def _uptime_of(taken: float | None, now: Reading) -> float:
    return math.inf if taken is None else taken - now.wall + now.uptime


class Sensor:
    def __init__(self, settings: InterlockSettings, uptime: float) -> None:
        self.settings = settings
        self.heard = _Heard(uptime)
        self._max_age = settings.max_age.total_seconds()
        self._wait = settings.clear_after.total_seconds()
        self._total: float | None = None

    def hear(self, payload: bytes, now: Reading, zone: tzinfo | None, *, retained: bool) -> None:
        old, taken = self.heard, None
        try:
            if (message := read_message(self.settings, payload, zone)) is None:
                return
            taken = message.taken
            # A bridge may send one reading again and again.
            repeated = taken is not None and taken == old.taken
            found = self._judge(message, repeated=repeated, retained=retained)
        except Unreadable as error:
            found, repeated = Why("unreadable", str(error)), False
        since = old.held_since if self.why(now) else now.uptime
        # Its age is fixed by uptime now, so that no step back of the clock can make it younger.
        at = min(old.at if repeated and old.at is not None else now.uptime, _uptime_of(taken, now))
        if retained:
            # Of unknown age, it can hold the robot and cannot free it.
            clear_since = None if found else old.clear_since
            taken = min((t for t in (taken, old.taken) if t is not None), default=None)
            self.heard = _Heard(since, found or old.objection, old.at, taken, clear_since)
        elif found:
            self.heard = _Heard(since, found, at, taken)
        else:
            unbroken = old.clear_since is not None and now.uptime < self._stale_at(old, now)
            clear_since = old.clear_since if unbroken else now.uptime
            self.heard = _Heard(since, None, at, taken, clear_since)

    def _judge(self, message: Message, *, repeated: bool, retained: bool) -> Why | None:
        if not self.settings.rises:
            return Why("reading", message.objection) if message.objection else None
        before, total = self._total, float(message.value)
        self._total = total
        if before is None:
            return None if retained else Why("unheard", "has sent one total, and needs a second")
        if total == before:
            return self.heard.objection if repeated else None
        # A total that falls has been reset, or has wrapped. Only at 0 has nothing been added since.
        return Why("reading", "is rising") if total > before or total else None

    def _stale_at(self, heard: _Heard, now: Reading) -> float:
        at = heard.held_since if heard.at is None else heard.at
        return min(at, _uptime_of(heard.taken, now)) + self._max_age

    def why(self, now: Reading) -> Why | None:
        heard, topic = self.heard, self.settings.topic
        if now.uptime >= _uptime_of(heard.taken, now) + self._max_age:
            age = _length(self.settings.max_age)
            return Why("silent", f"last gave a reading over {age} ago; check it, and its battery")
        if now.uptime >= self._stale_at(heard, now):
            return Why("silent", f"has been silent for too long on {topic}; check it, and the ACL")
        if heard.objection:
            return heard.objection
        if heard.clear_since is None or heard.cut_off:
            return Why("unheard", f"has yet to send a fresh reading on {topic}")
        if now.uptime < (ends := heard.clear_since + self._wait):
            wait = _length(self.settings.clear_after)
            return Why("settling", f"is clear, and must stay so for {wait}", ends)
        return None

    def hold(self, now: Reading, *, dated: bool) -> Hold | None:
        if (why := self.why(now)) is None:
            return None
        heard, boot = self.heard, round(now.wall - now.uptime)
        since = heard.held_since
        if why.cause == "silent" and heard.at is not None and not heard.objection:
            since = max(since, round(self._stale_at(heard, now)))
        return Hold(
            kind="interlock",
            source=self.settings.name,
            cause=why.cause,
            detail=why.words,
            since=boot + since if dated else None,
            until=None if why.ends is None or not dated else boot + why.ends,
        )

    def changes_at(self, now: Reading) -> Iterable[float]:
        heard = self.heard
        yield self._stale_at(heard, now)
        if heard.clear_since is not None:
            yield heard.clear_since + self._wait


class Interlocks:
    def __init__(self) -> None:
        self._sensors: tuple[Sensor, ...] = ()
        self._zone: tzinfo | None = None

    def configure(
        self, interlocks: Iterable[InterlockSettings], uptime: float, zone: tzinfo | None = None
    ) -> None:
        """One that is unchanged keeps its reading. `zone` is that of a time with no offset."""
        known = {sensor.settings: sensor for sensor in self._sensors}
        self._sensors = tuple(known.get(each) or Sensor(each, uptime) for each in interlocks)
        self._zone = zone

    def hear(self, topic: str, payload: bytes, now: Reading, *, retained: bool) -> bool:
        """Whether the holds have changed, or may now do so sooner."""
        changed = False
        for sensor in self._sensors:
            if sensor.settings.topic == topic:
                before, due = sensor.why(now), min(sensor.changes_at(now))
                sensor.hear(payload, now, self._zone, retained=retained)
                changed |= now.uptime < min(sensor.changes_at(now)) < due
                if (after := sensor.why(now)) != before:
                    changed = True
                    said = after.words if after else "is clear"
                    log.info(f"the sensor {said}", interlock=sensor.settings.name)
        text = payload[:400].decode(errors="replace")
        log.debug("a sensor's message", topic=topic, payload=text, retained=retained)
        return changed

    def lose_link(self, now: Reading) -> None:
        for sensor in self._sensors:
            since = sensor.heard.held_since if sensor.why(now) else now.uptime
            sensor.heard = replace(sensor.heard, held_since=since, cut_off=True)

    def holds(self, now: Reading, *, dated: bool) -> list[Hold]:
        """`dated` says that the time of day is to be believed."""
        return [hold for sensor in self._sensors if (hold := sensor.hold(now, dated=dated))]

    def halting(self, now: Reading, heard_only: bool = False) -> str | None:
        """The name of one that holds, and is set to halt a cut."""
        for sensor in self._sensors:
            holds = sensor.heard.objection if heard_only else sensor.why(now)
            if holds and sensor.settings.halt:
                return sensor.settings.name
        return None

    def seconds_to_change(self, now: Reading) -> float:
        moments = (moment for sensor in self._sensors for moment in sensor.changes_at(now))
        return min((at - now.uptime for at in moments if at > now.uptime), default=math.inf)
