"""Finds out whether what the robot publishes really goes out.

The robot subscribes to its own topics, so the usual proof is the message coming back. When it
does not, the message is sent again with a receipt: the robot may only be barred from reading it.
"""

import asyncio
import json
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import aiomqtt

from gardener.errors import InputError
from gardener.mqtt.connection import comes, echo_seconds, publish, subscribe
from gardener.mqtt.health.receipts import Receipt, visit
from gardener.mqtt.topics import Topics
from gardener.payload import to_json
from gardener.settings.model import MqttSettings

_SMALL_EVENT_BYTES = 1000
"""The state is larger than this, so a broker that refuses less has another reason."""
_SHORT_VALUE_BYTES = 200
_CAUSES = {
    Receipt.DENIED: "the broker's ACL denies {topic}; let the robot's login write it",
    Receipt.REFUSED: "the broker refuses {size:,} bytes on {topic}; check its size limit and ACL",
    Receipt.UNKNOWN: "nothing sent to {topic} comes back; let the robot's login read and write it",
}


class _Message(NamedTuple):
    topic: str
    text: str
    retain: bool

    @property
    def size(self) -> int:
        return len(self.text.encode())


class _Unproven(NamedTuple):
    message: _Message
    due: float


class Delivery:
    def __init__(
        self, settings: MqttSettings, topics: Topics, report: Callable[[str | None], None]
    ) -> None:
        self._settings, self._topics, self._report = settings, topics, report
        self.discovery_topic: str | None = None
        """Home Assistant's, which an ACL can deny as it can the robot's own."""
        self._echoing: set[str] = set()
        """The topics that the broker let us subscribe to."""
        self._unreadable: set[str] = set()
        """Those that take messages, and give none back."""
        self._hung_up_at: dict[str, int] = {}
        """By topic, the size of a message that a connection did not outlive."""
        self._unproven: dict[str, _Unproven] = {}
        self._failing: dict[str, str] = {}
        self._lost_subscribing = 0
        self._awaited_event = b""
        self._event_came_back = asyncio.Event()
        self._events_due = 0.0

    async def begin(self, client: aiomqtt.Client) -> None:
        """Call on each new connection."""
        topics = self._topics
        self._unproven = {k: v for k, v in self._unproven.items() if k in self._failing}
        self._events_due = 0.0
        self._echoing = {topics.state, topics.availability}
        # RabbitMQ refuses a subscription by hanging up, and the robot can do without these.
        if self._lost_subscribing < 3:
            self._lost_subscribing += 1
            wanted = {
                topics.event,
                topics.garden,
                topics.reply,
                *filter(None, [self.discovery_topic]),
            }
            self._echoing |= wanted - set(await subscribe(client, *wanted))
            self._lost_subscribing = 0

    def heard(self, topic: str, payload: bytes) -> None:
        self._unreadable.discard(topic)
        if topic != self._topics.event:
            self._note(topic, None)
        elif payload == self._awaited_event:
            self._event_came_back.set()

    async def send(
        self, client: aiomqtt.Client, topic: str, text: str, *, retain: bool = False
    ) -> None:
        """Does not wait for proof: `follow_up` does, for the latest message of each topic."""
        message, earlier = _Message(topic, text, retain), self._unproven.get(topic)
        if earlier or self._comes_back(topic):
            due = earlier.due if earlier else time.monotonic() + self._settings.check_seconds / 2
            self._unproven[topic] = _Unproven(message, due)
        if self._is_risky(message) and (topic in self._failing or await self._settle(message)):
            return
        await self._publish(client, message)

    async def follow_up(self) -> None:
        for topic in list(self._unproven):
            if (unproven := self._unproven.get(topic)) and unproven.due <= time.monotonic():
                await self._settle(unproven.message)

    @property
    def events_may_go(self) -> bool:
        return time.monotonic() >= self._events_due

    @property
    def seconds_until_due(self) -> float | None:
        """Until there is something to follow up or to try again."""
        dues = [unproven.due for unproven in self._unproven.values()]
        if self._topics.event in self._failing:
            dues.append(self._events_due)
        return min(dues) - time.monotonic() if dues else None

    async def send_event(self, client: aiomqtt.Client, text: str) -> bool:
        """Whether it went out, if need be shortened. If not, wait until `events_may_go`."""
        message = _Message(self._topics.event, text, retain=False)
        receipt = await self._prove_event(client, message)
        if receipt in (Receipt.REFUSED, Receipt.UNKNOWN) and message.size > _SMALL_EVENT_BYTES:
            message = message._replace(text=shorten(text))
            receipt = await self._prove_event(client, message)
        if receipt is Receipt.TAKEN:
            self._note(message.topic, None)
            return True
        self._events_due = time.monotonic() + self._settings.check_seconds
        self._note(message.topic, f"{_cause(message, receipt)}. Events are kept until then")
        return False

    async def _prove_event(self, client: aiomqtt.Client, message: _Message) -> Receipt:
        topic = message.topic
        self._awaited_event = message.text.encode()
        self._event_came_back.clear()
        if self._comes_back(topic) and not self._is_risky(message) and topic not in self._failing:
            await self._publish(client, message)
            if await comes(self._event_came_back, echo_seconds(self._settings)):
                return Receipt.TAKEN
        receipt = await self._ask_for_receipt(message)
        if receipt is None:
            # With no second connection to be had, only the echo can tell.
            await self._publish(client, message)
        if receipt is None or receipt is Receipt.UNKNOWN:
            proven = topic not in self._echoing or await comes(
                self._event_came_back, echo_seconds(self._settings)
            )
            return Receipt.TAKEN if proven else Receipt.UNKNOWN
        if receipt is Receipt.TAKEN and not self._event_came_back.is_set():
            self._unreadable.add(topic)
        return receipt

    async def _settle(self, message: _Message) -> bool:
        """Send it with a receipt. False if the broker could not be asked."""
        topic = message.topic
        self._unproven[topic] = _Unproven(message, time.monotonic() + self._settings.check_seconds)
        receipt = await self._ask_for_receipt(message)
        if receipt in (Receipt.DENIED, Receipt.REFUSED):
            self._note(topic, _cause(message, receipt))
        elif receipt and topic in self._unproven:
            self._unreadable.add(topic)
            self._note(topic, None)
        return receipt is not None

    def _comes_back(self, topic: str) -> bool:
        return topic in self._echoing and topic not in self._unreadable

    def _is_risky(self, message: _Message) -> bool:
        return message.size >= self._hung_up_at.get(message.topic, math.inf)

    async def _publish(self, client: aiomqtt.Client, message: _Message) -> None:
        try:
            await publish(client, message.topic, message.text, retain=message.retain)
        except BaseException:
            self._hung_up_at[message.topic] = message.size
            raise

    async def _ask_for_receipt(self, message: _Message) -> Receipt | None:
        """None if the broker could not be asked."""
        try:
            async with visit(self._settings, "r") as visitor:
                receipt = await visitor.send(message.topic, message.text, retain=message.retain)
        except (aiomqtt.MqttError, OSError, InputError):
            receipt = None
        if receipt is not Receipt.REFUSED and self._is_risky(message):
            del self._hung_up_at[message.topic]
        return receipt

    def _note(self, topic: str, cause: str | None) -> None:
        if cause:
            unwanted = ", or set mqtt.home_assistant = false" * (topic == self.discovery_topic)
            self._failing[topic] = cause + unwanted
        else:
            self._unproven.pop(topic, None)
            if self._failing.pop(topic, None) is None:
                return
        first = self._failing.get(self._topics.event) or next(iter(self._failing.values()), None)
        self._report(first)


def _cause(message: _Message, receipt: Receipt) -> str:
    return _CAUSES[receipt].format(topic=message.topic, size=message.size)


def shorten(event: str) -> str:
    """The event without its long values. The ledger keeps it whole."""
    whole = json.loads(event)
    kept = {k: v for k, v in whole.items() if len(to_json(v).encode()) <= _SHORT_VALUE_BYTES}
    return to_json(kept | {"shortened": True})
