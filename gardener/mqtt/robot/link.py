"""The robot's presence on the broker: who it is there, and where each message goes."""

import asyncio
import hashlib
from functools import partial

import aiomqtt

from gardener.mqtt.connection import Connection, subscribe
from gardener.mqtt.health.deaf_hold import DeafHold
from gardener.mqtt.health.delivery import Delivery
from gardener.mqtt.health.hearing import Hearing
from gardener.mqtt.health.probes import read_probe
from gardener.mqtt.health.problems import Problems
from gardener.mqtt.health.rivals import Rivals
from gardener.mqtt.home_assistant import discovery_topic
from gardener.mqtt.home_assistant.announcer import Announcer
from gardener.mqtt.home_assistant.controls import route
from gardener.mqtt.operator.retire import clear_former_names
from gardener.mqtt.robot.outbox import Outbox
from gardener.mqtt.robot.sensor_link import SensorLink
from gardener.mqtt.robot.stops import StopPairs
from gardener.mqtt.topics import Topics
from gardener.robot.controller import Controller
from gardener.robot.inbox import Inbox
from gardener.settings import Settings
from gardener.vitals import LONGEST_SILENCE, Vitals

_CHECKS_UNTIL_A_RIVAL_IS_GONE = 2.5


def client_id(robot_id: str, installation: str) -> str:
    """Short enough that with a suffix it fits the 23 bytes that every broker must accept."""
    return "gardener-" + hashlib.sha256(f"{robot_id}/{installation}".encode()).hexdigest()[:12]


class Link:
    def __init__(self, settings: Settings, controller: Controller, vitals: Vitals) -> None:
        """Raises InputError for an unusable password or TLS file."""
        self._settings = settings
        self._installation = controller.installation
        self._topics = topics = Topics(settings.id)
        self._birth_topic = f"{settings.mqtt.discovery_prefix}/status"
        self._problems = Problems(controller)
        mqtt, report = settings.mqtt, self._problems.report
        patience = _CHECKS_UNTIL_A_RIVAL_IS_GONE * mqtt.check_seconds
        self._rivals = Rivals(self._installation, patience, partial(report, "clash"))
        self._hearing = Hearing(mqtt, topics, self._rivals.probe, partial(report, "deaf"))
        if mqtt.hold_when_deaf:
            DeafHold(controller, self._hearing)
        self._delivery = Delivery(mqtt, topics, partial(report, "undelivered"))
        if mqtt.home_assistant:
            self._delivery.discovery_topic = discovery_topic(settings)
        self._outbox = Outbox(controller, topics, self._delivery)
        self._home_assistant = Announcer(settings, controller, self._outbox)
        self._inbox = Inbox(controller, self._outbox.reply)
        self._stops = StopPairs()
        self._closing = False
        self._online = False
        name = client_id(settings.id, controller.installation)
        will = aiomqtt.Will(topics.availability, "offline", qos=1, retain=True)
        self._main = Connection(
            settings.mqtt, name, self._on_message, vitals.watch("mqtt", LONGEST_SILENCE), will
        )
        self._express = Connection(
            settings.mqtt, f"{name}-s", self._on_express, vitals.watch("stop", LONGEST_SILENCE)
        )
        self._sensors = SensorLink(controller, f"{name}-i")
        # A robot and its copy can then both hear stop, and each other.
        self._express.on_clash = self._express.step_aside
        self._main.new_client()

    async def run(self) -> None:
        self._hearing.await_first_connection()
        async with asyncio.TaskGroup() as tasks:
            others = [
                tasks.create_task(self._inbox.run()),
                tasks.create_task(self._problems.run()),
                tasks.create_task(self._sensors.run()),
                tasks.create_task(self._home_assistant.run()),
                tasks.create_task(self._express.keep(self._hearing.check)),
                tasks.create_task(clear_former_names(self._settings, self._installation)),
            ]
            await self._main.keep(self._serve)
            for task in others:
                task.cancel()

    def close(self) -> bool:
        """Have `run` send what is left, say `offline` and return. False if there is no broker."""
        self._closing = True
        self._outbox.close()
        return self._online

    async def _serve(self, client: aiomqtt.Client) -> None:
        topics = self._topics
        self._stops.main_reconnected()
        wanted = [topics.state, topics.availability]
        if self._settings.mqtt.home_assistant:
            wanted.append(self._birth_topic)
        self._online = True
        asking_again = None
        try:
            if not await self._hearing.subscribe_to_commands(client):
                asking_again = asyncio.create_task(self._hearing.keep_asking(client))
            await subscribe(client, *wanted)
            self._announce()
            await self._outbox.run(client)
            await self._delivery.send(client, topics.availability, "offline", retain=True)
        finally:
            self._online = False
            self._hearing.lost_commands()
            if asking_again:
                asking_again.cancel()
                await asyncio.gather(asking_again, return_exceptions=True)

    def _announce(self) -> None:
        self._outbox.refresh()
        self._home_assistant.announce()
        # After the state, so that whoever sees `online` sees nothing stale.
        self._outbox.announce(self._topics.availability, "online")

    def _on_express(self, message: aiomqtt.Message) -> None:
        topic, payload = self._topics.mend(message.topic.value), message.payload
        if self._took_probe(topic, payload) or topic != self._topics.stop:
            return
        if not self._stops.is_second_copy(payload, express=True):
            self._inbox.stop(payload)

    def _on_message(self, message: aiomqtt.Message) -> None:
        topics = self._topics
        topic, payload = topics.mend(message.topic.value), message.payload
        if self._took_probe(topic, payload):
            return
        if topic == topics.stop:
            self._inbox.stop(payload, answered=self._stops.is_second_copy(payload, express=False))
        elif topic.startswith(prefix := topics.command("")):
            name, payload = route(topic.removeprefix(prefix), payload)
            overtaken = name == "reset" and self._stops.express_is_ahead()
            self._inbox.submit(name, payload, retained=message.retain, overtaken=overtaken)
        elif not message.retain:
            self._delivery.heard(topic, payload)
            if not self._closing:
                self._take_news(topic, payload)

    def _take_news(self, topic: str, payload: bytes) -> None:
        if topic == self._birth_topic and payload == b"online":
            self._home_assistant.announce()
        elif topic == self._topics.availability and payload in (b"offline", b""):
            # The will of an earlier connection, which the broker gave up on only now. Or another
            # robot has left this id, and its word stands in place of ours.
            self._announce()
        elif topic == self._topics.state:
            self._rivals.hear_state(payload)

    def _took_probe(self, topic: str, payload: bytes) -> bool:
        probe = topic in (self._topics.stop, self._topics.probe) and read_probe(payload)
        if not probe:
            return False
        if probe.run == self._rivals.run:
            self._hearing.heard_own_probe()
        elif self._rivals.hear_probe(probe):
            self._hearing.probe_now()
        if self._rivals.copied:
            self._main.step_aside()
        return True
