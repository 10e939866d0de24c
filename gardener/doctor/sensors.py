"""Each interlock: what it hears, what the robot makes of that, and whether it holds."""

import asyncio
from contextlib import suppress
from datetime import tzinfo

import aiomqtt

from gardener.control.interlocks import NEEDS_A_PERSON, Sensor
from gardener.control.sensors import Unreadable, read_message
from gardener.doctor.findings import Finding, Verdict
from gardener.errors import InputError
from gardener.mqtt.connection import comes, subscribe
from gardener.mqtt.health.receipts import visit
from gardener.report import schema
from gardener.settings import Settings
from gardener.settings.interlock import InterlockSettings
from gardener.timing.clock import SystemClock
from gardener.timing.zone import zone_of

LISTEN_SECONDS = 3.0
_QUOTED = 100


class _Listening:
    def __init__(self, settings: InterlockSettings, zone: tzinfo | None) -> None:
        self.settings, self._zone = settings, zone
        self._sensor = Sensor(settings, SystemClock().read().uptime)
        self._heard = ""
        self.is_answered = False

    def hear(self, message: aiomqtt.Message) -> None:
        payload, retained = message.payload, message.retain
        self._sensor.hear(payload, SystemClock().read(), self._zone, retained=retained)
        text = payload[: _QUOTED + 1].decode(errors="replace").replace("\n", " ")
        quoted = text[:_QUOTED] + "…" * (len(payload) > _QUOTED)
        heard = f"heard {quoted}{' (retained)' * retained} on {self.settings.topic}"
        try:
            reading = read_message(self.settings, payload, self._zone)
        except Unreadable:
            self._heard = f"{heard}, and cannot read it"
            self.is_answered = not retained
            return
        if reading is None:
            self._heard = self._heard or f"{heard}, which has no {self.settings.key!r}"
            return
        meaning = "a total" if self.settings.rises else "a hold" if reading.objection else "clear"
        self._heard = f"{heard}, and takes {reading.value} for {meaning}"
        self.is_answered = not retained and (self.is_answered or not self.settings.rises)

    def finding(self, seconds: float, holds: list[schema.Hold] | None) -> Finding:
        """`holds` are the running robot's, which has listened for longer."""
        name, why = self.settings.name, self._sensor.why(SystemClock().read())
        cause = why.cause if why else None
        standing = f"It would hold the robot: it {why.words}" if why else "It would not hold"
        if holds is not None and cause not in NEEDS_A_PERSON:
            own = next((h for h in holds if (h.kind, h.source) == ("interlock", name)), None)
            cause = own.cause if own else None
            standing = f"It holds the robot: {own.message}" if own else "It does not hold"
        heard = self._heard or (
            f"heard nothing on {self.settings.topic} in {seconds:g} s; for longer, add --listen 60"
        )
        verdict = Verdict.FAIL if cause in NEEDS_A_PERSON else Verdict.WARN if cause else Verdict.OK
        return Finding("interlock", verdict, f"{name}: {heard}. {standing}")


async def check_interlocks(
    settings: Settings, holds: list[schema.Hold] | None, seconds: float
) -> list[Finding]:
    listeners = [_Listening(each, zone_of(settings.schedule)) for each in settings.interlocks]
    answered = asyncio.Event()

    def hear(message: aiomqtt.Message) -> None:
        for listener in listeners:
            if listener.settings.topic == message.topic.value:
                listener.hear(message)
        if all(listener.is_answered for listener in listeners):
            answered.set()

    # The broker's own line says why it is out of reach.
    with suppress(InputError, aiomqtt.MqttError, OSError):
        async with visit(settings.mqtt, "doctor", hear) as visitor:
            topics = {each.topic for each in settings.interlocks}
            await visitor.client.unless_lost(subscribe(visitor.client, *topics))
            await comes(answered, seconds)
        return [listener.finding(seconds, holds) for listener in listeners]
    return [Finding("interlock", Verdict.SKIP, "mend the broker first")]
