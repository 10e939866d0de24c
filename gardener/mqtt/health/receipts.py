"""Publishes on a short-lived connection, and finds out what the broker did with the message.

Under MQTT 3.1.1, which the robot speaks because every broker does, a broker that will not take a
message either acknowledges it all the same or hangs up. MQTT 5 has it say so.
"""

import math
import secrets
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from enum import Enum

import aiomqtt

from gardener.mqtt.client import Client, make_client
from gardener.mqtt.connection import publish
from gardener.settings.model import MqttSettings

_NOT_AUTHORIZED = 0x87


class Receipt(Enum):
    TAKEN = "taken"
    DENIED = "denied"
    """By the ACL."""
    REFUSED = "refused"
    """For another reason, or by hanging up. Most often the message is too large."""
    UNKNOWN = "unknown"
    """Acknowledged under MQTT 3.1.1, which proves nothing."""


class Visitor:
    def __init__(self, client: Client, mqtt5: bool) -> None:
        self.client = client
        self.mqtt5 = mqtt5

    async def send(self, topic: str, text: str, *, retain: bool = False) -> Receipt:
        try:
            await self.client.unless_lost(publish(self.client, topic, text, retain=retain))
        except aiomqtt.MqttError:
            return Receipt.REFUSED
        reason = self.client.last_reason
        if not self.mqtt5 or reason is None:
            return Receipt.UNKNOWN
        if reason.is_failure:
            return Receipt.DENIED if reason.value == _NOT_AUTHORIZED else Receipt.REFUSED
        return Receipt.TAKEN


@asynccontextmanager
async def visit(
    settings: MqttSettings, role: str, hear: Callable[[aiomqtt.Message], None] = lambda _: None
) -> AsyncIterator[Visitor]:
    """Raises MqttError or TimeoutError if the broker is out of reach, and InputError."""

    async def connect(mqtt5: bool) -> Visitor:
        name = f"gardener-{role}-{secrets.token_hex(3)}"
        client = make_client(settings, name, on_message=hear, timeout=math.inf, mqtt5=mqtt5)
        return Visitor(await client.__aenter__(), mqtt5)

    try:
        visitor = await connect(mqtt5=True)
    except aiomqtt.MqttError:
        visitor = await connect(mqtt5=False)
    try:
        yield visitor
        await visitor.client.say_goodbye()
    finally:
        visitor.client.hang_up()
