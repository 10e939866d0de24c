"""The broker, the daemon's way to it, and a subscriber that hears everything."""

import asyncio
import contextlib
import json
import socket
import time
from collections.abc import Callable
from pathlib import Path
from typing import Literal, Self

import aiomqtt

from gardener.payload import Payload
from hil.brokers import Embedded, Mosquitto, any_broker
from hil.harness.process import PATIENCE_SECONDS, StuckError

HOST = "127.0.0.1"
ROBOT = "harness"
_WILL_FLAG = 0x04
_TOPICS = f"gardener/{ROBOT}/"
_OWNER = "owner"
_DENIALS = {
    "deny-commands": f"topic deny {_TOPICS}cmd/#\n",
    "deny-events": f"topic deny {_TOPICS}event\n",
}

Passage = Literal["open", "closed", "swallowing", "stalled"]


class _End(asyncio.Protocol):
    """One of a relayed connection's two sockets."""

    transport: asyncio.Transport

    def __init__(self, gate: "Gate", other: "_End | None" = None) -> None:
        self._gate = gate
        self._other = other
        self._greeted = other is not None
        self.dead = False
        """Nothing passes any more, not even the news that the other side has closed."""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self.transport = transport
        self._gate.ends.add(self)
        if self._other is None:
            # Debian 12's Python ignores a pause that is asked for this early.
            asyncio.get_running_loop().call_soon(transport.pause_reading)
            self._dialling = asyncio.create_task(self._dial())

    async def _dial(self) -> None:
        other = _End(self._gate, self)
        try:
            if self._gate.passage != "open":
                raise ConnectionRefusedError
            await asyncio.get_running_loop().create_connection(
                lambda: other, HOST, self._gate.broker_port
            )
        except OSError:
            self.transport.abort()
            return
        self._other = other
        if self.transport.is_closing():
            other.transport.abort()
        self.flow()

    def flow(self) -> None:
        """While the gate is stalled, what is sent waits in the sockets."""
        if self._gate.passage == "stalled":
            self.transport.pause_reading()
        elif self._other:
            self.transport.resume_reading()

    def data_received(self, data: bytes) -> None:
        if not self._greeted:
            self._greeted = True
            if not self._gate.admits(_client_id(data)):
                self.transport.abort()
                return
        passes = self._gate.passage in ("open", "stalled") and not self.dead
        if passes and self._other and not self._other.transport.is_closing():
            self._other.transport.write(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._gate.ends.discard(self)
        if self._other and not self.dead:
            self._other.transport.close()


def _client_id(connect: bytes) -> str | None:
    """From MQTT 3.1.1's first packet, if it leaves a will as the robot's main connection does."""
    header = connect.partition(b"MQTT")[2]
    flags, payload = int.from_bytes(header[1:2]), header[4:]
    if not flags & _WILL_FLAG:
        return None
    return payload[2 : 2 + int.from_bytes(payload[:2])].decode(errors="replace")


class Gate:
    """Relays the daemon's connections, so that its network can fail while ours holds."""

    def __init__(self, broker_port: int, on_stranger: Callable[[], None]) -> None:
        self._on_stranger = on_stranger
        self.broker_port = broker_port
        self.passage: Passage = "open"
        self.since = time.monotonic()
        self.ends: set[_End] = set()
        self.client_id = ""
        self.strangers: list[str] | None = None
        """While a list, newcomers are turned away and their client ids kept in it."""

    def admits(self, client_id: str | None) -> bool:
        if client_id is None:
            return self.strangers is None
        if self.strangers is None:
            # A rival's greeting can arrive after the rival has gone.
            self.client_id = self.client_id or client_id
            return client_id == self.client_id
        self.strangers.append(client_id)
        self._on_stranger()
        return False

    def set(self, passage: Passage) -> None:
        # A stream with a hole in it cannot go on, so the end of a loss also ends the connection.
        if passage != self.passage and (passage == "closed" or self.passage == "swallowing"):
            for end in list(self.ends):
                end.transport.abort()
        if passage != self.passage:
            self.passage, self.since = passage, time.monotonic()
        for end in self.ends:
            end.flow()

    def forget_connections(self) -> None:
        """As a router does when it restarts: they are left half open, and new ones pass."""
        for end in self.ends:
            end.dead = True

    async def listen(self) -> asyncio.Server:
        return await asyncio.get_running_loop().create_server(lambda: _End(self), HOST, 0)


class Network:
    """`async with Network(folder) as network:`; the daemon connects to `network.port`."""

    def __init__(self, folder: Path) -> None:
        self._acl = folder / "broker.acl"
        self._broker = any_broker(folder, f"acl_file {self._acl}")
        self._denied: set[str] = set()
        self._write_acl()
        self._listening: asyncio.Task[None] | None = None
        self._client: aiomqtt.Client | None = None
        self._news = asyncio.Event()
        self._seen: set[int] = set()
        self.events: list[Payload] = []
        """Without repeats, in the order in which they first came."""
        self.replies: list[Payload] = []
        self.state: Payload = {}
        self.availability = ""
        self.arrivals = 0
        self.on_state: Callable[[Payload], None] = lambda state: None
        self.on_event: Callable[[Payload], None] = lambda event: None

    async def __aenter__(self) -> Self:
        try:
            await self.start_broker()
        except BaseException:
            await self.stop_broker()
            raise
        self.gate = Gate(self._broker.port, self.stir)
        self._server = await self.gate.listen()
        self.port: int = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.gate.set("closed")
        self._server.close()
        await self.stop_broker()

    @property
    def broker_up(self) -> bool:
        return self._listening is not None

    @property
    def last_seq(self) -> int:
        return int(self.events[-1]["seq"]) if self.events else 0

    async def start_broker(self) -> None:
        """Returns once we are subscribed, so that the gate may open."""
        self._broker.start()
        self._listening = asyncio.create_task(self._listen())
        await self.until(lambda: self._client is not None, "the broker did not answer")

    async def stop_broker(self) -> None:
        if self._listening:
            self._listening.cancel()
            await asyncio.wait([self._listening])
        self._listening = self._client = None
        self.availability, self.state = "", {}
        self._broker.stop()

    async def command(self, name: str, payload: str, *, retain: bool = False) -> None:
        await self.publish(f"{_TOPICS}cmd/{name}", payload, retain=retain)

    async def publish(self, topic: str, payload: str, *, retain: bool = False) -> None:
        assert self._client is not None
        await self._client.publish(topic, payload, qos=1, retain=retain)

    def deny(self, troubles: set[str]) -> None:
        """Change the ACL under the daemon's connections."""
        before, self._denied = self._denied, troubles & _DENIALS.keys()
        if before == self._denied:
            return
        if isinstance(self._broker, Mosquitto):
            self._write_acl()
            self._broker.reload()
        if "deny-events" in before - self._denied:
            # The daemon tries again on a new connection, or else after 20 s of real time.
            self.gate.set("closed")

    def _write_acl(self) -> None:
        denials = "".join(_DENIALS[trouble] for trouble in sorted(self._denied))
        self._acl.write_text(f"{denials}topic readwrite #\nuser {_OWNER}\ntopic readwrite #\n")

    async def steal_client_id(self) -> None:
        if isinstance(self._broker, Embedded):
            # amqtt does not throw the first holder off, as a broker must, so we do.
            self.gate.set("closed")
            self.gate.set("open")
            return
        with contextlib.suppress(aiomqtt.MqttError):
            async with aiomqtt.Client(HOST, self._broker.port, identifier=self.gate.client_id):
                pass

    async def until(self, done: Callable[[], bool], otherwise: str) -> None:
        if not await self.comes(done, PATIENCE_SECONDS):
            raise StuckError(otherwise)

    async def comes(self, done: Callable[[], bool], patience: float) -> bool:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(patience):
                while not done():
                    self._news.clear()
                    await self._news.wait()
        return done()

    def stir(self) -> None:
        """Have waiters look again at a condition that no message changed."""
        self._news.set()

    async def _listen(self) -> None:
        no_delay = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        async with aiomqtt.Client(
            HOST,
            self._broker.port,
            username=_OWNER,
            socket_options=[no_delay],
            timeout=PATIENCE_SECONDS,
        ) as client:
            topics = ("event", "reply", "state", "garden", "availability")
            await client.subscribe([(_TOPICS + topic, 0) for topic in topics])
            self._client = client
            self._news.set()
            async for message in client.messages:
                self._hear(message.topic.value.removeprefix(_TOPICS), message.payload)
                self._news.set()

    def _hear(self, topic: str, payload: bytes) -> None:
        if topic == "availability":
            self.availability = payload.decode()
            self.arrivals += self.availability == "online"
        elif topic == "state":
            self.state = json.loads(payload)
            self.on_state(self.state)
        elif topic == "reply":
            self.replies.append(json.loads(payload))
        elif topic == "event" and (event := json.loads(payload))["seq"] not in self._seen:
            self._seen.add(event["seq"])
            self.events.append(event)
            self.on_event(event)
