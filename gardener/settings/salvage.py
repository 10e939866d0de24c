"""Finds the broker and the robot's id in settings that are wrong elsewhere, so a stop gets out."""

import os
import re
import tomllib
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gardener.errors import InputError
from gardener.settings import loading
from gardener.settings.model import ROBOT_ID, MqttSettings, Settings

_ADDRESS = ("host", "port")
_ENCRYPTION = ("tls", "ca_file", "cert_file")
_HEADER = re.compile(r"\s*\[+\s*[\"']?([\w.-]*)")
_KEY = re.compile(r"\s*(?:mqtt\.)?(\w+)")


def salvage_settings(given: Path | None, robot_id: str | None) -> Settings | None:
    """Only `id` and `mqtt` are read. `None` if these cannot be told: a guess could reach another
    robot, whose "stopped" would be believed."""
    path = loading.settings_path(given)
    try:
        values = _values(path) if path else {}
    except InputError:
        return None
    if path:
        loading.anchor_paths(values, path.absolute().parent)
    if not isinstance(mqtt := values.get("mqtt", {}), dict):
        return None
    for key, variable in loading.variables().items():
        if key == "id" or key.startswith("mqtt."):
            (values if key == "id" else mqtt)[key.removeprefix("mqtt.")] = os.environ[variable]
    robot = robot_id or values.get("id", Settings.model_construct().id)
    if not (isinstance(robot, str | int) and ROBOT_ID.fullmatch(str(robot))):
        return None
    if (broker := _broker(mqtt)) is None:
        return None
    return loading.with_usual_password(Settings.model_construct(id=str(robot), mqtt=broker), path)


def _values(path: Path) -> dict[str, Any]:
    text = loading.read_text(path, errors="replace")
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    mqtt: dict[str, Any] = {}
    values: dict[str, Any] = {"mqtt": mqtt}
    section = ""
    for line in text.split("\n"):
        if header := _HEADER.match(line):
            section = header[1] or "?"
        elif section in ("", "mqtt") and (key := _KEY.match(line)):
            try:
                found = tomllib.loads(line)
            except (ValueError, RecursionError):
                # No setting takes a list here, so the key is then refused as unreadable.
                found = {"mqtt": {key[1]: []}} if "mqtt." in key[0] else {key[1]: []}
            if isinstance(found.get("mqtt"), dict):
                mqtt |= found.pop("mqtt")
            (mqtt if section else values).update(found)
    return values


def _broker(values: dict[str, Any]) -> MqttSettings | None:
    """Wrong keys are left out, unless a password might then go out unencrypted."""
    try:
        return MqttSettings.model_validate(values)
    except ValidationError as error:
        wrong = {problem["loc"][0] if problem["loc"] else "key_file" for problem in error.errors()}
    if wrong & {*_ADDRESS} or not wrong & values.keys():
        return None
    unknown = wrong - MqttSettings.model_fields.keys()
    broker = _broker({key: value for key, value in values.items() if key not in wrong})
    if broker and not broker.uses_tls and broker.username:
        meant = {near for key in unknown for near in get_close_matches(str(key), _ENCRYPTION)}
        if meant or wrong & {*_ENCRYPTION}:
            return None
    return broker
