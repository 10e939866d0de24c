"""The one retained message from which Home Assistant makes the robot's device and entities."""

import hashlib
import re
import socket

from gardener import __version__, keep_moved_names
from gardener.mqtt.home_assistant.controls import controls
from gardener.mqtt.home_assistant.outcome import outcome
from gardener.mqtt.home_assistant.sensors import indicators, sensors
from gardener.mqtt.topics import Topics
from gardener.payload import Payload
from gardener.settings import Settings

keep_moved_names(__name__)


def discovery(
    settings: Settings, installation: str, more: dict[str, Payload] | None = None
) -> tuple[str, Payload]:
    """The topic and its payload. Among `more`, a bare platform withdraws an entity.

    Entities are known by the robot's id, so a replaced board keeps its history and automations.
    """
    topics, device = Topics(settings.id), _device_id(settings.id)
    components = {
        **sensors(topics),
        "outcome": outcome(topics),
        **indicators(topics),
        **controls(topics),
        **(more or {}),
    }
    page = settings.mqtt.page_url
    if page is None:
        page = _usual_page()
    return discovery_topic(settings), {
        "device": {
            "identifiers": [device],
            "name": f"Gardener {settings.id}",
            "model": "Bamboo trimming robot",
            "serial_number": installation,
            "sw_version": __version__,
            **({"configuration_url": page} if page else {}),
        },
        "origin": {"name": "gardener", "sw_version": __version__},
        "availability": [{"topic": topics.availability}],
        "qos": 1,
        "components": {
            key: component | {"unique_id": f"{device}.{key}"} if "name" in component else component
            for key, component in components.items()
        },
    }


def discovery_topic(settings: Settings) -> str:
    return f"{settings.mqtt.discovery_prefix}/device/{_device_id(settings.id)}/config"


def _usual_page() -> str:
    """Over a link that it cannot read, Home Assistant would refuse the whole device."""
    host = socket.gethostname().partition(".")[0]
    return f"http://{host}.local:8080/" if re.fullmatch(r"[\w-]+", host, re.ASCII) else ""


def _device_id(robot_id: str) -> str:
    """Discovery topics allow fewer characters than ids; a digest keeps `a.b` and `a_b` apart."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", robot_id)
    if plain != robot_id:
        plain += "_" + hashlib.sha256(robot_id.encode()).hexdigest()[:8]
    return f"gardener_{plain}"
