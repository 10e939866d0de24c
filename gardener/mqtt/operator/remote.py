"""An operator's connection to the broker: it hears robots, and sends them commands."""

import asyncio
import json
import secrets
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from decimal import Decimal

import aiomqtt

from gardener.commands import expiry
from gardener.commands.kinds import COMMANDS
from gardener.commands.parse import CommandId
from gardener.errors import UnavailableError
from gardener.mqtt.client import explain, make_client
from gardener.mqtt.topics import ROOT, Topics
from gardener.payload import Payload
from gardener.report.schema import read_object
from gardener.settings.model import ROBOT_ID, MqttSettings

ANSWER_SECONDS = 10.0
EVERY_ROBOT = "+"
_LIFE = 0.8
"""The share of the wait in which a command may act. The rest is for the leeway and the reply."""
_LONGEST_LIFE = 30.0
_TRIES = 3
_USE_THE_SWITCH = "use the wired emergency stop"
_SILENCES = {
    "online": "check its history, and that the broker's ACL lets this user send commands",
    "offline": "it is offline",
    "lost": "the connection to the broker was lost",
    None: "the broker knows no robot with that id",
}

Hearer = Callable[[str, str, bytes], None]
"""Takes a robot's id, the last word of the topic, and the message."""


class Remote:
    """Nothing is queued, and only what was refused is sent again: a late command could be wrong."""

    def __init__(self, client: aiomqtt.Client, settings: MqttSettings, hear: Hearer) -> None:
        self._client, self._settings, self._hear = client, settings, hear
        self._answers: dict[tuple[str, CommandId], Payload | None] = {}
        self._news = asyncio.Event()
        self._lost: str | None = None
        self._dotted: dict[str, Topics] = {}
        self._ahead: dict[str, float] = {}
        """By robot, how far its clock is ahead of ours, where it has had to say so."""

    async def follow(self, robot_id: str, *leaves: str) -> None:
        if "." in robot_id:
            self._dotted[robot_id] = Topics(robot_id)
        await self._client.subscribe([(f"{ROOT}/{robot_id}/{leaf}", 1) for leaf in leaves])

    async def ask(
        self,
        robot_id: str,
        command: str,
        arguments: Payload,
        *,
        command_id: CommandId = None,
        seconds: float = ANSWER_SECONDS,
    ) -> Payload | None:
        """The robot's answer, or None if none came in time. Follow `reply` first.

        Once this returns or raises, only a command that holds the robot can still act.
        """
        key = (robot_id, command_id or secrets.token_hex(8))
        give_up = time.monotonic() + seconds
        model = COMMANDS.get(command)
        expires = command != "stop" and not (model and model.only_holds)
        answer = None
        for _ in range(_TRIES):
            if (left := give_up - time.monotonic()) <= 0:
                break
            life = min(left * _LIFE, _LONGEST_LIFE)
            times = self._times(robot_id, life) if expires else {}
            try:
                answer = await self._send(key, command, arguments | times, left)
            except UnavailableError:
                if expires and not (model and model.is_query):
                    # It may be on its way, and must be dead before anyone is told that it is.
                    await asyncio.sleep(give_up - left + life / _LIFE - time.monotonic())
                raise UnavailableError(silence(robot_id, command, "lost")) from None
            if not expires or answer is None or answer["ok"]:
                break
            if answer.get("expired") and (now := expiry.read_time(answer.get("now"))) is not None:
                # The reply took time, so this errs towards expiring early.
                self._ahead[robot_id] = now - time.time()
            elif str(answer.get("error")).startswith("'expires': unknown argument"):
                # The first release. It has just answered, so the link is not stalled.
                expires = False
            else:
                break
        if answer and answer.get("command", command) != command:
            error = "its id was used for another command; give a new id"
            return {"id": key[1], "command": command, "ok": False, "error": error}
        return answer

    def _times(self, robot_id: str, life: float) -> Payload:
        now = min(max(0, time.time() + self._ahead.get(robot_id, 0)), expiry.LAST_TIME)
        return {"expires": expiry.write_time(now + life), "sent": expiry.write_time(now)}

    async def _send(
        self, key: tuple[str, CommandId], command: str, arguments: Payload, seconds: float
    ) -> Payload | None:
        topic, message = Topics(key[0]).command(command), encode({"id": key[1], **arguments})
        self._answers[key] = None
        sending = asyncio.create_task(self._client.publish(topic, message, qos=1, timeout=seconds))
        try:
            await self.until(lambda: self._answers.get(key), seconds)
            return self._answers.get(key)
        finally:
            self._answers.pop(key, None)
            sending.cancel()
            await asyncio.gather(sending, return_exceptions=True)

    async def until(self, condition: Callable[[], object], seconds: float | None) -> bool:
        """Wait for a message to make the condition true. False if the time runs out."""
        try:
            async with asyncio.timeout(seconds):
                while not condition():
                    if self._lost:
                        raise UnavailableError(self._lost)
                    await self._news.wait()
        except TimeoutError:
            return False
        return True

    async def read(self) -> None:
        cause = "the connection to the broker was closed"
        try:
            async for message in self._client.messages:
                topic = message.topic.value
                for topics in self._dotted.values() if topic.count("/") > 2 else ():
                    topic = topics.mend(topic)
                self._take(topic.split("/"), bytes(message.payload))
                self._wake()
        except aiomqtt.MqttError as error:
            cause = explain(error, self._settings)
        finally:
            self._lost = cause
            self._wake()

    def _take(self, levels: list[str], message: bytes) -> None:
        # Some brokers send retained messages that nobody subscribed to.
        if len(levels) != 3 or levels[0] != ROOT or not ROBOT_ID.fullmatch(levels[1]):
            return
        _, robot_id, leaf = levels
        if leaf != "reply":
            self._hear(robot_id, leaf, message)
        elif self._answers and (reply := read_object(message)):
            key = (robot_id, reply.get("id"))
            well_formed = isinstance(key[1], str | int) and isinstance(reply.get("ok"), bool)
            if well_formed and key in self._answers and self._answers[key] is None:
                self._answers[key] = reply

    def _wake(self) -> None:
        self._news.set()
        self._news.clear()


@asynccontextmanager
async def connect(settings: MqttSettings, role: str, hear: Hearer) -> AsyncIterator[Remote]:
    """Raises UnavailableError when the broker cannot be reached, or is lost."""
    try:
        async with make_client(settings, f"gardener-{role}-{secrets.token_hex(4)}") as client:
            remote = Remote(client, settings, hear)
            reading = asyncio.create_task(remote.read())
            try:
                yield remote
            finally:
                reading.cancel()
    except aiomqtt.MqttError as error:
        raise UnavailableError(explain(error, settings)) from None


def encode(arguments: Payload) -> bytes:
    """JSON that keeps every digit of a Decimal."""
    return _json(arguments).encode()


def _json(value: object) -> str:
    if isinstance(value, dict):
        pairs = (f"{json.dumps(key)}:{_json(each)}" for key, each in value.items())
        return "{" + ",".join(pairs) + "}"
    return str(value) if isinstance(value, Decimal) else json.dumps(value)


def unsent(command: str) -> str:
    return f"{command} was not sent" + (f": {_USE_THE_SWITCH}" if command == "stop" else "")


def silence(robot_id: str, command: str, availability: str | None) -> str:
    """What to tell someone whose command got no answer."""
    cause = _SILENCES[availability]
    if command == "stop":
        return f"{robot_id} did not confirm the stop: {_USE_THE_SWITCH} ({cause})"
    late = " or yet do so" if command in COMMANDS and COMMANDS[command].only_holds else ""
    return f"{robot_id} did not answer {command}, and may or may not have acted{late}; {cause}"
