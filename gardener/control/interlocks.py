"""The holds that follow from what the sensors last said, and when.

Readings come on the event loop. Any thread may ask for the holds. Ages go by uptime.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import structlog

from gardener.control.sensors import Unreadable, objection
from gardener.ledger.holds import Hold
from gardener.settings.interlock import InterlockSettings
from gardener.timing.clock import Reading

log = structlog.get_logger()

NEEDS_A_PERSON = ("silent", "unreadable")


@dataclass(frozen=True, slots=True)
class _Heard:
    held_since: float
    objection: tuple[str, str] | None = None
    """A cause and its words, from the latest message."""
    at: float | None = None
    """When the last message came that was not retained, and so had a known age."""
    clear_since: float | None = None
    cut_off: bool = False
    """The link has been lost since, and may have lost a message with it."""


class _Sensor:
    def __init__(self, settings: InterlockSettings, uptime: float) -> None:
        self.settings = settings
        self.heard = _Heard(uptime)
        self._max_age = settings.max_age.total_seconds()
        self._wait = settings.clear_after.total_seconds()

    def hear(self, payload: bytes, uptime: float, *, retained: bool) -> None:
        old = self.heard
        try:
            met = objection(self.settings, payload)
            found = ("reading", met) if met else None
        except Unreadable as error:
            found = ("unreadable", str(error))
        since = old.held_since if self.why(uptime) else uptime
        if retained:
            # Of unknown age, it can hold the robot and cannot free it.
            clear_since = None if found else old.clear_since
            self.heard = _Heard(since, found or old.objection, old.at, clear_since)
        elif found:
            self.heard = _Heard(since, found, uptime)
        else:
            unbroken = old.clear_since is not None and not self._is_stale(old, uptime)
            self.heard = _Heard(since, None, uptime, old.clear_since if unbroken else uptime)

    def _is_stale(self, heard: _Heard, uptime: float) -> bool:
        return uptime - (heard.held_since if heard.at is None else heard.at) >= self._max_age

    def why(self, uptime: float) -> tuple[str, str, float | None] | None:
        """The cause of a hold, its words, and the uptime at which it ends by itself."""
        heard, topic = self.heard, self.settings.topic
        if self._is_stale(heard, uptime):
            return "silent", f"has been silent for too long on {topic}; check it, and the ACL", None
        if heard.objection:
            return *heard.objection, None
        if heard.clear_since is None or heard.cut_off:
            return "unheard", f"has yet to send a fresh reading on {topic}", None
        if uptime < (ends := heard.clear_since + self._wait):
            return "settling", "is clear, and has yet to stay so for clear_after", ends
        return None

    def hold(self, now: Reading, *, dated: bool) -> Hold | None:
        if (why := self.why(now.uptime)) is None:
            return None
        (cause, words, ends), heard, boot = why, self.heard, round(now.wall - now.uptime)
        since = heard.held_since
        if cause == "silent" and heard.at is not None and not heard.objection:
            since = heard.at + self._max_age
        return Hold(
            kind="interlock",
            source=self.settings.name,
            cause=cause,
            detail=words,
            since=boot + since if dated else None,
            until=None if ends is None or not dated else boot + ends,
        )

    def changes_at(self) -> Iterable[float]:
        heard = self.heard
        yield (heard.held_since if heard.at is None else heard.at) + self._max_age
        if heard.clear_since is not None:
            yield heard.clear_since + self._wait


class Interlocks:
    def __init__(self) -> None:
        self._sensors: tuple[_Sensor, ...] = ()

    def configure(self, interlocks: Iterable[InterlockSettings], uptime: float) -> None:
        """One that is unchanged keeps its reading."""
        known = {sensor.settings: sensor for sensor in self._sensors}
        self._sensors = tuple(known.get(each) or _Sensor(each, uptime) for each in interlocks)

    def hear(self, topic: str, payload: bytes, uptime: float, *, retained: bool) -> bool:
        """Whether the holds have changed."""
        changed = False
        for sensor in self._sensors:
            if sensor.settings.topic == topic:
                before = sensor.why(uptime)
                sensor.hear(payload, uptime, retained=retained)
                if (after := sensor.why(uptime)) != before:
                    changed = True
                    said = after[1] if after else "is clear"
                    log.info(f"the sensor {said}", interlock=sensor.settings.name)
        text = payload[:400].decode(errors="replace")
        log.debug("a sensor's message", topic=topic, payload=text, retained=retained)
        return changed

    def lose_link(self, uptime: float) -> None:
        for sensor in self._sensors:
            since = sensor.heard.held_since if sensor.why(uptime) else uptime
            sensor.heard = replace(sensor.heard, held_since=since, cut_off=True)

    def holds(self, now: Reading, *, dated: bool) -> list[Hold]:
        """`dated` says that the time of day is to be believed."""
        return [hold for sensor in self._sensors if (hold := sensor.hold(now, dated=dated))]

    def halting(self, uptime: float, heard_only: bool = False) -> str | None:
        """The name of one that holds, and is set to halt a cut."""
        for sensor in self._sensors:
            holds = sensor.heard.objection if heard_only else sensor.why(uptime)
            if holds and sensor.settings.halt:
                return sensor.settings.name
        return None

    def seconds_to_change(self, uptime: float) -> float:
        moments = (moment for sensor in self._sensors for moment in sensor.changes_at())
        return min((moment - uptime for moment in moments if moment > uptime), default=float("inf"))
