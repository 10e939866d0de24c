"""The one retained message from which Home Assistant makes the robot's device and entities."""

import hashlib
import re

from gardener import __version__
from gardener.mqtt.topics import Topics
from gardener.oracles import STRATEGIES
from gardener.payload import Payload
from gardener.settings import Settings

# Home Assistant drops a longer state, and attributes over 16 KiB. Eight problems of this length
# fit even at six bytes a character.
MAX_STATE_LENGTH = 255
MAX_PROBLEMS = 8

_OUTCOMES = ["cut", "failed", "in_doubt", "not_started", "rest", "missed"]
_HEIGHT = {
    "device_class": "distance",
    "unit_of_measurement": "cm",
    "state_class": "measurement",
    "suggested_display_precision": 1,
}
_DIAGNOSTIC = {"entity_category": "diagnostic"}
_BUTTONS = {
    "reset": ("Reset", "mdi:restart"),
    "pause": ("Pause", "mdi:pause"),
    "resume": ("Resume", "mdi:play"),
    "skip": ("Skip next cut", "mdi:skip-next"),
    "cut": ("Cut now", "mdi:content-cut"),
}


def discovery(settings: Settings, installation: str) -> tuple[str, Payload]:
    """The topic and its payload.

    Entities are known by the robot's id, so a replaced board keeps its history and automations.
    """
    topics, device = Topics(settings.id), _device_id(settings.id)
    components = {**_sensors(topics), **_indicators(topics), **_controls(topics)}
    return f"{settings.mqtt.discovery_prefix}/device/{device}/config", {
        "device": {
            "identifiers": [device],
            "name": f"Gardener {settings.id}",
            "model": "Bamboo trimming robot",
            "serial_number": installation,
            "sw_version": __version__,
        },
        "origin": {"name": "gardener", "sw_version": __version__},
        "availability": [{"topic": topics.availability}],
        "qos": 1,
        "components": {
            key: {**component, "unique_id": f"{device}.{key}"}
            for key, component in components.items()
        },
    }


def _device_id(robot_id: str) -> str:
    """Discovery topics allow fewer characters than ids; a digest keeps `a.b` and `a_b` apart."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", robot_id)
    if plain != robot_id:
        plain += "_" + hashlib.sha256(robot_id.encode()).hexdigest()[:8]
    return f"gardener_{plain}"


def _inner(section: str, key: str) -> str:
    """Any section of the state may be null; None makes an entity unknown, with no warning."""
    return f"(value_json.{section}.{key} if value_json.{section} else none)"


def _attributes(topic: str, mapping: str) -> Payload:
    return {
        "json_attributes_topic": topic,
        "json_attributes_template": "{{ " + mapping + " | to_json }}",
    }


def _entity(platform: str, topic: str, name: str, value: str, **more: object) -> Payload:
    return {
        "platform": platform,
        "name": name,
        "state_topic": topic,
        "value_template": "{{ " + value + " }}",
        **more,
    }


def _sensors(topics: Topics) -> dict[str, Payload]:
    def sensor(name: str, value: str, **more: object) -> Payload:
        return _entity("sensor", topics.state, name, value, **more)

    def section(key: str) -> Payload:
        return _attributes(topics.state, f"(value_json.{key} or dict())")

    answer = "value_json.command ~ ': ' ~ ('ok' if value_json.ok else value_json.error)"
    return {
        "mode": sensor("Mode", "value_json.mode", icon="mdi:panda"),
        "day": sensor("Day", "value_json.day", icon="mdi:calendar", **_DIAGNOSTIC),
        "bamboos": sensor("Bamboos", "value_json.bamboos", icon="mdi:grass", **_DIAGNOSTIC),
        "next_bamboo": sensor(
            "Next bamboo",
            "(value_json.next.bamboo or '(rest)') if value_json.next else none",
            icon="mdi:content-cut",
        ),
        "next_cut": sensor("Next cut", _inner("next", "at"), device_class="timestamp"),
        "last_cut": sensor(
            "Last cut", _inner("last_cut", "bamboo"), icon="mdi:history", **section("last_cut")
        ),
        "tallest": sensor("Tallest", _inner("tallest", "height"), **_HEIGHT, **section("tallest")),
        "guarantee": sensor(
            "Guarantee", _inner("guarantee", "height"), **_HEIGHT, **section("guarantee")
        ),
        # A button cannot show a refusal, so this does. Other clients' queries are passed over.
        "last_answer": _entity(
            "sensor",
            topics.reply,
            "Last answer",
            "this.state if value_json.command in ('history', 'forecast')"
            f" else ({answer})[:{MAX_STATE_LENGTH}]",
            icon="mdi:reply",
        ),
        "outcome": _entity(
            "event",
            topics.event,
            "Outcome",
            "dict(event_type=value_json.type, seq=value_json.seq, day=value_json.day,"
            " bamboo=value_json.get('bamboo')) | to_json"
            f" if value_json.type in {_OUTCOMES} else '{{}}'",
            event_types=_OUTCOMES,
            icon="mdi:content-cut",
        ),
    }


def _indicators(topics: Topics) -> dict[str, Payload]:
    def indicator(name: str, condition: str, **more: object) -> Payload:
        value = f"none if ({condition}) is none else 'ON' if ({condition}) else 'OFF'"
        return _entity("binary_sensor", topics.state, name, value, **more)

    problems = (
        "dict(kinds=value_json.problems | map(attribute='kind') | unique | list,"
        f" messages=value_json.problems[:{MAX_PROBLEMS}] | map(attribute='message')"
        f" | map('truncate', {MAX_STATE_LENGTH}) | list)"
    )
    return {
        "problem": indicator(
            "Problem",
            "value_json.problems",
            device_class="problem",
            **_attributes(topics.state, problems),
        ),
        "view_blocked": indicator("View blocked", "value_json.view_blocked", icon="mdi:eye-off"),
        "guarantee_holds": indicator(
            "Guarantee holds", _inner("guarantee", "holds"), icon="mdi:shield-check"
        ),
        "cutting": indicator("Cutting", "value_json.cutting is not none", device_class="running"),
        "arm": indicator("Arm", "value_json.arm.link == 'up'", device_class="connectivity"),
    }


def _controls(topics: Topics) -> dict[str, Payload]:
    def button(command: str, name: str, icon: str) -> Payload:
        return {
            "platform": "button",
            "name": name,
            "icon": icon,
            "command_topic": topics.command(command),
            "payload_press": "{}",
        }

    unless_read_only = {
        "availability_mode": "all",
        "availability": [
            {"topic": topics.availability},
            {
                "topic": topics.state,
                "value_template": "{{ 'offline' if value_json.read_only else 'online' }}",
            },
        ],
    }
    return {
        "stop": button("stop", "Stop", "mdi:alert-octagon"),
        **{key: {**button(key, *look), **unless_read_only} for key, look in _BUTTONS.items()},
        "strategy": _entity(
            "select",
            topics.state,
            "Strategy",
            "value_json.strategy",
            options=list(STRATEGIES),
            command_topic=topics.command("strategy"),
            command_template="{{ dict(strategy=value) | to_json }}",
            entity_category="config",
            icon="mdi:strategy",
            **unless_read_only,
        ),
    }
