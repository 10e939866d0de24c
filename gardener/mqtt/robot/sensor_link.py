"""Listens to the interlocks' sensors.

It has a connection of its own, so that no flood of commands delays a sensor, and neither a
chattering sensor nor a broker that hangs up on its topic costs the robot a stop.
"""

import asyncio

import aiomqtt
import structlog

from gardener.mqtt.connection import Connection, comes, subscribe
from gardener.robot.controller import Controller
from gardener.settings.interlock import InterlockSettings

log = structlog.get_logger()


class SensorLink:
    def __init__(self, controller: Controller, client_id: str) -> None:
        self._controller = controller
        self._settings = controller.settings.mqtt
        self._connection = Connection(self._settings, client_id, self._on_message, lambda: None)
        self._connection.on_clash = self._connection.step_aside
        self._interlocks: tuple[InterlockSettings, ...] = ()
        self._changed = asyncio.Event()
        controller.watchers.append(lambda _: self._follow_settings())

    def _follow_settings(self) -> None:
        if (interlocks := self._controller.settings.interlocks) != self._interlocks:
            self._interlocks = interlocks
            self._changed.set()

    async def run(self) -> None:
        self._follow_settings()
        await self._changed.wait()
        await self._connection.keep(self._serve)

    async def _serve(self, client: aiomqtt.Client) -> None:
        self._changed.set()
        unheard: list[str] = []
        try:
            while True:
                if self._changed.is_set():
                    self._changed.clear()
                    unheard = sorted({interlock.topic for interlock in self._interlocks})
                if unheard and (unheard := await subscribe(client, *unheard)):
                    log.warning("the broker refuses a sensor's topic; mend its ACL", topics=unheard)
                log.debug("listening to the sensors")
                await comes(self._changed, self._settings.check_seconds if unheard else None)
        finally:
            self._controller.lose_sensors()

    def _on_message(self, message: aiomqtt.Message) -> None:
        self._controller.sense(message.topic.value, message.payload, retained=message.retain)
