"""Clears what a robot left on the broker under an id that it no longer uses."""

import asyncio
import re
from contextlib import suppress
from pathlib import Path

import aiomqtt
import structlog

from gardener.errors import InputError, UnavailableError
from gardener.ledger.files import replacing
from gardener.mqtt.client import explain
from gardener.mqtt.connection import subscribe
from gardener.mqtt.health.receipts import Receipt, Visitor, visit
from gardener.mqtt.home_assistant import discovery
from gardener.mqtt.topics import Topics
from gardener.settings.model import ROBOT_ID, Settings

log = structlog.get_logger()

NAMES_FILE = "broker-names"
"""In `state_dir`. A line for each id in use on the broker, with its discovery topic if any."""
_DISCOVERY_TOPIC = re.compile(r"[\w/-]+/config")
_RETAINED_SECONDS = 0.5
_WILL_CHECKS = 5
"""The will of a robot that lost its power may take a minute and a half."""


class StillOnlineError(UnavailableError):
    """A robot is using the id."""


class NotClearedError(UnavailableError):
    """The broker would not have it."""


def discovery_topic(settings: Settings, robot_id: str) -> str:
    return discovery(settings.model_copy(update={"id": robot_id}), "")[0]


async def retire(
    settings: Settings, robot_id: str, device_topic: str | None, owner: str | None = None
) -> list[str]:
    """Clear the id's retained topics, and return them. Raises UnavailableError.

    With an `owner`, they are left alone if they were last another installation's.
    """
    topics, retained = Topics(robot_id), dict[str, bytes]()

    def hear(message: aiomqtt.Message) -> None:
        if message.retain or message.topic.value == topics.availability:
            retained[topics.mend(message.topic.value)] = message.payload

    usual = [topics.garden, topics.state, topics.availability]
    try:
        async with visit(settings.mqtt, "retire", hear) as visitor:
            # Named one by one too, since RabbitMQ gives a wildcard nothing retained.
            wanted = (*usual, topics.stop, topics.command("#"), topics.everything)
            await visitor.client.unless_lost(subscribe(visitor.client, *wanted))
            await asyncio.sleep(_RETAINED_SECONDS)
            if retained.get(topics.availability) == b"online":
                raise StillOnlineError(
                    f"{robot_id} is online; stop it first (systemctl disable --now gardener)"
                )
            if owner and owner.encode() not in retained.get(topics.state, owner.encode()):
                return []
            others = sorted(t for t in retained.keys() - usual if topics.holds(t))
            cleared = [*filter(None, [device_topic]), *others, *usual]
            await _clear(visitor, cleared)
            return cleared
    except (aiomqtt.MqttError, OSError) as error:
        raise UnavailableError(explain(error, settings.mqtt)) from None


async def _clear(visitor: Visitor, topics: list[str]) -> None:
    refusals = (Receipt.DENIED, Receipt.REFUSED)
    kept = [topic for topic in topics if await visitor.send(topic, "", retain=True) in refusals]
    if kept:
        raise NotClearedError(
            f"the broker would not clear {', '.join(kept)}; use a login that may write there"
        )


async def clear_former_names(settings: Settings, installation: str) -> None:
    """Note the names in use, and clear those that the settings have changed since."""
    path, mqtt = settings.state_dir / NAMES_FILE, settings.mqtt
    device = discovery_topic(settings, settings.id) if mqtt.home_assistant else ""
    current = (settings.id, device)
    noted = await asyncio.to_thread(_read_names, path)
    former = [names for names in noted if names != current]
    if current not in noted:
        await asyncio.to_thread(_write_names, path, [*former, current])
    for robot_id, topic in former:
        await _clear_former(settings, installation, robot_id, "" if topic == device else topic)
    if former:
        await asyncio.to_thread(_write_names, path, [current])


async def _clear_former(settings: Settings, installation: str, robot_id: str, device: str) -> None:
    seen_online = 0
    while True:
        try:
            if robot_id != settings.id:
                if await retire(settings, robot_id, device, installation):
                    log.info("cleared the topics of a former id", id=robot_id)
            elif device:
                async with visit(settings.mqtt, "retire") as visitor:
                    await _clear(visitor, [device])
            return
        except StillOnlineError:
            # If it lasts, this is a copy of a robot that goes on under that id.
            if (seen_online := seen_online + 1) > _WILL_CHECKS:
                return
        except NotClearedError as error:
            log.warning(f"{error}, and run `gardener retire --robot {robot_id}`")
            return
        except (UnavailableError, InputError, aiomqtt.MqttError, OSError):
            pass  # The connections say why the broker is out of reach.
        await asyncio.sleep(settings.mqtt.check_seconds)


def _read_names(path: Path) -> list[tuple[str, str]]:
    try:
        lines = [line.partition(" ") for line in path.read_text("utf-8").splitlines()]
    except (OSError, ValueError):
        return []
    return [
        (robot_id, topic)
        for robot_id, _, topic in lines
        if ROBOT_ID.fullmatch(robot_id) and (not topic or _DISCOVERY_TOPIC.fullmatch(topic))
    ]


def _write_names(path: Path, names: list[tuple[str, str]]) -> None:
    with suppress(OSError), replacing(path) as draft:
        draft.write_text("".join(f"{robot_id} {topic}\n" for robot_id, topic in names), "utf-8")
