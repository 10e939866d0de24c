"""Checks that commands reach the robot, by sending it a probe the way they come.

A broker may grant a subscription and then pass nothing on, as Mosquitto's ACL does.
"""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

import aiomqtt

from gardener.errors import InputError
from gardener.mqtt.client import CONNECT_SECONDS
from gardener.mqtt.connection import comes, echo_seconds, publish, subscribe
from gardener.mqtt.health.probes import Probe
from gardener.mqtt.health.receipts import visit
from gardener.mqtt.topics import Topics
from gardener.settings.model import MqttSettings

_TRIES = 2
"""On each topic, since a connection can fail at any moment for reasons of its own."""


def deaf(topics: Topics) -> str:
    return (
        "the robot may not hear stop: what it sends itself does not come back. In the broker's "
        f"ACL, let its login read {topics.command('#')} and write {topics.probe}"
    )


def refused(topics: Topics) -> str:
    return (
        f"the broker refuses the robot's subscription to {topics.command('#')}, so commands go "
        "unheard. Allow it in the broker's ACL"
    )


def cut_off(topics: Topics) -> str:
    return (
        "the robot may not hear stop: the broker is out of reach, or hangs up on its login or its "
        f"subscription to {topics.command('#')}"
    )


class Hearing:
    def __init__(
        self,
        settings: MqttSettings,
        topics: Topics,
        probe: Callable[[], Probe],
        report: Callable[[str | None], None],
    ) -> None:
        self._settings, self._topics, self._probe, self._report = settings, topics, probe, report
        # Other programs may take any message on `stop` for one, so it is the last resort. It is
        # all that config/mosquitto.acl once let a robot write.
        self._routes = [topics.probe] * _TRIES + [topics.stop] * _TRIES
        self._route = self._misses = 0
        self._due = 0.0
        self._came_back = asyncio.Event()
        self._hurried = asyncio.Event()
        self._deaf = self._refused = self._stop_refused = self._cut_off = False
        self._patience: asyncio.TimerHandle | None = None
        self.on_proof: Callable[[bool], None] = lambda hears: None
        """Told of each probe that comes back or does not, and of a lost connection."""

    def heard_own_probe(self) -> None:
        self._came_back.set()

    def probe_now(self) -> None:
        self._hurried.set()

    def await_first_connection(self) -> None:
        self.lost_commands(max(CONNECT_SECONDS, self._settings.check_seconds))

    def lost_commands(self, seconds: float | None = None) -> None:
        """The main connection is down. A broker that is back soon is nobody's problem."""
        if self._patience is None:
            loop = asyncio.get_running_loop()
            self._patience = loop.call_later(seconds or self._settings.check_seconds, self._give_up)

    def _give_up(self) -> None:
        self._cut_off = True
        self._tell()

    async def subscribe_to_commands(self, client: aiomqtt.Client) -> bool:
        """On the main connection. False if the broker refuses."""
        commands = self._topics.command("#")
        if not (self._refused and await self._still_refused(commands)):
            self._refused = bool(await subscribe(client, commands))
        if self._patience:
            self._patience.cancel()
        self._patience, self._cut_off = None, False
        self._tell()
        return not self._refused

    async def _still_refused(self, topic: str) -> bool:
        """Asked aside, since RabbitMQ hangs up as it refuses, and the state must still go out."""
        with suppress(aiomqtt.MqttError, OSError, InputError):
            async with visit(self._settings, "r") as visitor:
                return bool(await visitor.client.unless_lost(subscribe(visitor.client, topic)))
        return False

    async def keep_asking(self, client: aiomqtt.Client) -> None:
        while self._refused:
            await asyncio.sleep(self._settings.check_seconds)
            with suppress(aiomqtt.MqttError, TimeoutError):
                await self.subscribe_to_commands(client)

    async def check(self, client: aiomqtt.Client) -> None:
        """On the express connection, for as long as it lasts."""
        unheard = [self._topics.stop, self._topics.probe]
        if not self._misses and not self._deaf:
            self._route, self._due = 0, 0.0
        try:
            if self._stop_refused:
                await asyncio.sleep(self._settings.check_seconds)  # It may hang up again.
            while True:
                if unheard:
                    unheard = await subscribe(client, *unheard)
                    self._stop_refused = self._topics.stop in unheard
                await comes(self._hurried, self._due - time.monotonic())
                self._hurried.clear()
                await self._try(client)
        finally:
            self.on_proof(False)

    async def _try(self, client: aiomqtt.Client) -> None:
        self._came_back.clear()
        try:
            await publish(client, self._routes[self._route], self._probe().encode())
        except BaseException:
            self._miss()  # Some brokers deny by hanging up.
            raise
        if await comes(self._came_back, echo_seconds(self._settings)):
            self._route -= self._route % _TRIES
            self.on_proof(True)
            self._conclude(deaf=False)
        else:
            self._miss()

    def _miss(self) -> None:
        self.on_proof(False)
        self._route = (self._route + 1) % len(self._routes)
        self._misses += 1
        self._due = 0.0
        if self._misses == len(self._routes):
            self._route = 0
            self._conclude(deaf=True)

    def _conclude(self, *, deaf: bool) -> None:
        self._misses, self._deaf = 0, deaf
        self._due = time.monotonic() + self._settings.check_seconds
        self._tell()

    def _tell(self) -> None:
        cause = cut_off if self._cut_off else refused if self._refused else deaf
        self._report(cause(self._topics) if self._cut_off or self._refused or self._deaf else None)
