"""Publishes what the robot has to say: its report, its events and its replies."""

import asyncio

import aiomqtt

from gardener.mqtt.connection import comes
from gardener.mqtt.health.delivery import Delivery
from gardener.mqtt.robot.reply_queue import ReplyQueue
from gardener.mqtt.topics import Topics
from gardener.payload import Payload, to_json
from gardener.robot.controller import Controller

EVENTS_AT_ONCE = 100
_REPEAT_SECONDS = 0.02
_FETCH_SECONDS = 0.02
"""Events come from the worker, which may be rebuilding the oracle. Replies wait only so long."""


class Outbox:
    def __init__(
        self, controller: Controller, topics: Topics, delivery: Delivery | None = None
    ) -> None:
        self._delivery = delivery or Delivery(controller.settings.mqtt, topics, lambda _: None)
        self._controller = controller
        self._topics = topics
        self._delivered = 0
        self._caught_up_with: int | None = None
        self._fetch: asyncio.Task[list[tuple[int, str]]] | None = None
        self._published: dict[str, str] = {}
        self._announcements: dict[str, str] = {}
        self._replies = ReplyQueue()
        self._repeats = 0
        self._news = asyncio.Event()
        self._closing = False
        controller.watchers.append(lambda report: self._news.set())

    def reply(self, answer: Payload) -> None:
        self._replies.add(answer)
        self._news.set()

    def announce(self, topic: str, text: str) -> None:
        """Publish a retained message, even if it was published before."""
        self._announcements[topic] = text
        self._news.set()

    def refresh(self) -> None:
        """Publish the report again, as the broker may hold something else."""
        self._published.clear()
        self._news.set()

    def repeat_state(self, times: int, most: int) -> None:
        """Publish the state so many more times, after the announcements."""
        self._repeats = min(self._repeats + times, most)
        self._news.set()

    def close(self) -> None:
        """Let `run` return once everything has been sent."""
        self._closing = True
        self._news.set()

    async def run(self, client: aiomqtt.Client) -> None:
        self._published.clear()
        await self._delivery.begin(client)
        while True:
            self._news.clear()
            closing = self._closing
            await self._send_retained(client)
            more = await self._send_events(client)
            for text in self._replies.take_batch():
                await self._delivery.send(client, self._topics.reply, text)
            if more or (self._replies and not closing):
                continue
            if closing:
                return
            await self._delivery.follow_up()
            if self._repeats and not self._announcements:
                self._repeats -= 1
                self._published.pop(self._topics.state, None)
                await comes(self._news, _REPEAT_SECONDS)
                continue
            await comes(self._news, self._delivery.seconds_until_due)

    async def _send_retained(self, client: aiomqtt.Client) -> None:
        report, topics = self._controller.report, self._topics
        for topic, text in ((topics.garden, report.garden), (topics.state, to_json(report.state))):
            if text is not None and text != self._published.get(topic):
                self._published[topic] = text
                await self._delivery.send(client, topic, text, retain=True)
        while self._announcements:
            topic = next(iter(self._announcements))
            await self._delivery.send(client, topic, self._announcements.pop(topic), retain=True)

    async def _send_events(self, client: aiomqtt.Client) -> bool:
        """One batch, each event only once the last has gone out. Whether there are more."""
        if self._fetch is None:
            if self._is_caught_up or not self._delivery.events_may_go:
                return False
            self._fetch = asyncio.create_task(self._fetch_events())
            self._fetch.add_done_callback(lambda _: self._news.set())
            await asyncio.wait([self._fetch], timeout=_FETCH_SECONDS)
        if self._closing:
            await asyncio.wait([self._fetch])
        if not self._fetch.done():
            return False
        fetched, self._fetch = self._fetch, None
        for number, text in fetched.result():
            if not await self._delivery.send_event(client, text):
                return False
            self._delivered = number
        return not self._is_caught_up

    async def _fetch_events(self) -> list[tuple[int, str]]:
        seq = self._controller.report.state["seq"]
        if not (events := await self._controller.undelivered(self._delivered, EVENTS_AT_ONCE)):
            self._caught_up_with = seq
        return events

    @property
    def _is_caught_up(self) -> bool:
        return bool(self._caught_up_with == self._controller.report.state["seq"])
