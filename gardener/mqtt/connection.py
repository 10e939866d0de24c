"""Keeps one connection to the broker up, and bounds every wait on it."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress

import aiomqtt
import structlog

from gardener.errors import InputError
from gardener.mqtt.client import explain, make_client
from gardener.settings.model import MqttSettings

log = structlog.get_logger()
Serve = Callable[[aiomqtt.Client], Awaitable[None]]

ANSWER_SECONDS = 20.0
_CONNECT_SECONDS = 10.0
_GOODBYE_SECONDS = 1.0
_LONGEST_BACKOFF = 5
"""In multiples of `reconnect_seconds`."""
_LONGEST_PAUSE = 60.0
_BRIEF_SECONDS = 10.0
_BRIEF_CONNECTIONS_IN_A_CLASH = 3


async def publish(client: aiomqtt.Client, topic: str, text: str, *, retain: bool = False) -> None:
    async with asyncio.timeout(ANSWER_SECONDS):
        await client.publish(topic, text, qos=1, retain=retain)


async def subscribe(client: aiomqtt.Client, *topics: str) -> None:
    async with asyncio.timeout(ANSWER_SECONDS):
        await client.subscribe([(topic, 1) for topic in topics])


class Connection:
    def __init__(
        self,
        settings: MqttSettings,
        identifier: str,
        on_message: Callable[[aiomqtt.Message], None],
        alive: Callable[[], None],
        will: aiomqtt.Will | None = None,
    ) -> None:
        self._settings = settings
        self._identifier = identifier
        self._on_message = on_message
        self._alive = alive
        self._will = will
        self._complaint = ""
        self._connected_at: float | None = None
        self._failures = self._brief_connections = 0

    def new_client(self) -> aiomqtt.Client:
        # aiomqtt's own timeouts use wait_for, which on Python 3.11 can swallow a cancellation.
        return make_client(
            self._settings,
            self._identifier,
            will=self._will,
            on_message=self._on_message,
            timeout=math.inf,
        )

    async def keep(self, serve: Serve) -> None:
        """Call `serve` on each new connection. Ends when it returns."""
        while True:
            self._alive()
            self._connected_at = None
            try:
                return await self._connect_once(serve)
            except (aiomqtt.MqttError, OSError, InputError) as error:
                self._complain(error)
            self._failures += 1
            self._alive()
            pause = self._settings.reconnect_seconds * min(self._failures, _LONGEST_BACKOFF)
            await asyncio.sleep(min(pause, _LONGEST_PAUSE))

    async def _connect_once(self, serve: Serve) -> None:
        client = self.new_client()
        try:
            async with asyncio.timeout(_CONNECT_SECONDS):
                await client.__aenter__()
            self._connected_at, self._failures, self._complaint = time.monotonic(), 0, ""
            log.info("broker connected", client_id=self._identifier)
            await self._serve(client, serve)
            with suppress(aiomqtt.MqttError, TimeoutError):
                async with asyncio.timeout(_GOODBYE_SECONDS):
                    await client.__aexit__(None, None, None)
        finally:
            # On any other way out the will must speak, so no DISCONNECT is sent.
            # aiomqtt has no call for that, and leaks the socket of a silent broker.
            client._client._sock_close()

    async def _serve(self, client: aiomqtt.Client, serve: Serve) -> None:
        # Only the message iterator hears of a lost connection; a publish would wait for ever.
        tasks = [
            asyncio.ensure_future(anext(client.messages)),
            asyncio.ensure_future(serve(client)),
        ]
        try:
            while not any(task.done() for task in tasks):
                self._alive()
                await asyncio.wait(tasks, timeout=ANSWER_SECONDS, return_when="FIRST_COMPLETED")
            (tasks[1] if tasks[1].done() else tasks[0]).result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    def _complain(self, error: Exception) -> None:
        connected_at = self._connected_at
        brief = connected_at is not None and time.monotonic() - connected_at < _BRIEF_SECONDS
        self._brief_connections = self._brief_connections + 1 if brief else 0
        if self._brief_connections == _BRIEF_CONNECTIONS_IN_A_CLASH:
            log.error(
                "the broker keeps dropping this client, as it does when two clash over one client "
                "id. If this robot's disk was copied to another, give each its own id",
                client_id=self._identifier,
            )
        complaint = str(error) if isinstance(error, InputError) else explain(error, self._settings)
        if complaint != self._complaint:
            log.warning("broker not connected", reason=complaint, client_id=self._identifier)
        self._complaint = complaint
