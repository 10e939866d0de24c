"""What a broker does that the robot cannot mend, found by listening and by one probe."""

import asyncio
import secrets
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

import aiomqtt

from gardener.mqtt.connection import subscribe
from gardener.mqtt.health import hearing
from gardener.mqtt.health.probes import Probe
from gardener.mqtt.health.receipts import Receipt, Visitor
from gardener.mqtt.topics import ROOT, Topics

_ECHO_SECONDS = 2
_QUIET_SECONDS = 0.2
_BRIDGES = "$SYS/broker/connection/"
_MOST_NAMED = 3


class Overheard:
    """The latest message on each topic."""

    def __init__(self, topics: Topics) -> None:
        self.topics = topics
        self.latest: dict[str, bytes] = {}
        self.retained: set[str] = set()
        self.mangled = False
        self._news = asyncio.Event()

    def hear(self, message: aiomqtt.Message) -> None:
        topic = self.topics.mend(message.topic.value)
        self.mangled |= topic != message.topic.value
        self.latest[topic] = message.payload
        if message.retain:
            self.retained.add(topic)
        self._news.set()

    def retained_under(self, prefix: str) -> list[str]:
        return sorted(topic for topic in self.retained if topic.startswith(prefix))[:_MOST_NAMED]

    async def until(self, condition: Callable[[], object], seconds: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not condition():
                    self._news.clear()
                    await self._news.wait()
        return bool(condition())


async def why_deaf(visitor: Visitor, heard: Overheard, *, may_probe: bool) -> str | None:
    """The check that the daemon makes, for when it is not running."""
    topics, client = heard.topics, visitor.client
    try:
        if await client.unless_lost(subscribe(client, topics.command("#"))):
            return hearing.refused(topics)
    except aiomqtt.MqttError:
        return hearing.refused(topics)
    if not may_probe:
        return None
    probe = Probe(secrets.token_hex(6), "").encode()
    for topic in (topics.probe, topics.stop):
        receipt = await visitor.send(topic, probe)
        if receipt is Receipt.REFUSED:
            return None  # It has hung up, so only the daemon can tell.
        if receipt is not Receipt.DENIED and await heard.until(
            lambda: probe.encode() in heard.latest.values(), _ECHO_SECONDS
        ):
            return None
    return hearing.deaf(topics)


async def habits(visitor: Visitor, heard: Overheard) -> AsyncIterator[str]:
    """Each as its cause and its remedy. Raises MqttError if the broker hangs up on a question."""
    topics, client = heard.topics, visitor.client
    if heard.mangled:
        yield (
            "it turns the dots in the robot's id into slashes, as RabbitMQ does, so other programs "
            "may not find the robot; choose an id with no dot"
        )
    if topics.availability in heard.retained:
        heard.retained.remove(topics.availability)
        await client.unless_lost(client.unsubscribe(topics.availability))
        refused = await client.unless_lost(subscribe(client, f"{ROOT}/+/availability"))
        if not refused and not await heard.until(
            lambda: topics.availability in heard.retained, _ECHO_SECONDS
        ):
            yield (
                "it sends nothing retained to a wildcard subscription, as RabbitMQ does, so a page "
                "or a Home Assistant that has just started may not see the robot; use Mosquitto "
                "if that matters"
            )
    await client.unless_lost(subscribe(client, f"{_BRIDGES}+/state"))
    await asyncio.sleep(_QUIET_SECONDS)
    for topic in heard.retained_under(topics.command("")):
        acts = "stops the robot" if topic == topics.stop else "a bridge can make act again"
        yield (
            f"{topic} holds a retained command, which {acts} at each reconnect; "
            "clear it with an empty retained message"
        )
    for topic in heard.retained_under(_BRIDGES):
        name = topic.removeprefix(_BRIDGES).removesuffix("/state")
        standing = "is up" if heard.latest[topic] == b"1" else "is down"
        yield (
            f"its bridge {name} {standing}. The robot cannot check beyond a bridge, which may "
            "hold commands back, drop events or leave `online` standing; give commands `expires`"
        )
