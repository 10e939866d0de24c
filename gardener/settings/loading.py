"""Finds and reads the settings, and words what is wrong with them."""

import codecs
import difflib
import os
import re
import tomllib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeGuard

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from pydantic_settings import SettingsError

from gardener.errors import InputError
from gardener.settings.interlock import InterlockSettings
from gardener.settings.model import Settings
from gardener.settings.slips import is_sound_path, toml_remedy

INSTALLED_SETTINGS = Path("/etc/gardener/gardener.toml")
MAX_SETTINGS_BYTES = 1 << 20
_PREFIX = "GARDENER_"
_PATH_VARIABLE = "GARDENER_CONFIG"
_PASSWORD_NAME = "mqtt-password"
_MQTT_FILES = ("password_file", "ca_file", "cert_file", "key_file")


def settings_path(given: Path | None) -> Path | None:
    """The file named by `--config` or the environment, else the first usual one that exists."""
    if given or os.environ.get(_PATH_VARIABLE):
        return given or Path(os.environ[_PATH_VARIABLE])
    for path in (Path("gardener.toml"), INSTALLED_SETTINGS):
        try:
            if path.exists():
                return path
        except PermissionError:
            if path == INSTALLED_SETTINGS:
                return path
    return None


def find_settings(given: Path | None) -> Settings | None:
    """The settings, or `None` where there is neither a file nor a variable."""
    return load_settings(given) if settings_path(given) or variables() else None


def load_settings(given: Path | None = None) -> Settings:
    path = settings_path(given)
    values = read_values(path) if path else {}
    known = list(_keys(Settings.model_construct()))
    _refuse_unknown_variables(known)
    for key in values.keys() - Settings.model_fields.keys():
        raise InputError(f"{path}: {key}: {_unknown(key, known)}")
    if path:
        anchor_paths(values, path.absolute().parent)
    try:
        return with_usual_password(Settings(**values), path)
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0], path, known)) from None
    except SettingsError as error:
        raise InputError(f"a {_PREFIX} variable: {error}; put __ between levels") from None


def with_usual_password(settings: Settings, path: Path | None) -> Settings:
    """Default to systemd's credential, or for the tools, to the file that it is loaded from."""
    if not settings.mqtt.username or settings.mqtt.password_file:
        return settings
    for folder in (os.environ.get("CREDENTIALS_DIRECTORY"), path and path.absolute().parent):
        if folder and os.path.exists(found := Path(folder, _PASSWORD_NAME)):  # noqa: PTH110 never raises
            mqtt = settings.mqtt.model_copy(update={"password_file": found})
            return settings.model_copy(update={"mqtt": mqtt})
    return settings


def read_values(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}; {toml_remedy(text, str(error))}") from None


def read_text(path: Path, errors: str = "strict") -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_SETTINGS_BYTES + 1)
    except OSError as error:
        remedy = "run with sudo" if isinstance(error, PermissionError) else "check --config"
        raise InputError(f"{path}: cannot read the settings ({error.strerror}); {remedy}") from None
    if len(raw) > MAX_SETTINGS_BYTES:
        raise InputError(f"{path}: over 1 MiB, too large for settings; check --config")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig", errors)
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def anchor_paths(values: dict[str, Any], folder: Path) -> None:
    """Paths in the file are relative to it, so that every command finds the same ledger."""
    for key in ("garden", "state_dir"):
        values.setdefault(key, str(Settings.model_fields[key].default))
    arm = values.get("arm")
    port = arm.get("port") if isinstance(arm, dict) else None
    if isinstance(arm, dict) and _is_path(port) and ":" not in port:
        arm["port"] = str(folder / port)
    for table, keys in ((values, ("garden", "state_dir")), (values.get("mqtt"), _MQTT_FILES)):
        for key in keys:
            if isinstance(table, dict) and _is_path(table.get(key)):
                table[key] = folder / os.path.expanduser(table[key])  # noqa: PTH111 never raises


def _is_path(value: object) -> TypeGuard[str]:
    """Anything else is left as it is, for the model to refuse."""
    return isinstance(value, str) and is_sound_path(value)


def _keys(section: object, prefix: str = "") -> Iterator[str]:
    """The dotted name of every setting and section."""
    if isinstance(section, BaseModel):
        names = list(type(section).model_fields)
    else:
        names = [field.name for field in fields(section)] if is_dataclass(section) else []
    for name in names:
        yield prefix + name
        yield from _keys(getattr(section, name), f"{prefix}{name}.")


def variables() -> dict[str, str]:
    """The setting that each `GARDENER_` variable names, and the variable."""
    return {
        name.upper().removeprefix(_PREFIX).lower().replace("__", "."): name
        for name in os.environ
        if name.upper().startswith(_PREFIX) and name != _PATH_VARIABLE
    }


def _refuse_unknown_variables(known: list[str]) -> None:
    for key, variable in variables().items():
        if key not in known:
            raise InputError(f"{variable}: {_unknown(key, known)} (put __ between levels)")


def _unknown(key: str, known: list[str]) -> str:
    misplaced = [name for name in known if name.rpartition(".")[2] == key.rpartition(".")[2]]
    if misplaced and "." in key and "." not in misplaced[0]:
        return f"unknown setting; did you mean {misplaced[0]}? It goes above the first [section]"
    close = misplaced or difflib.get_close_matches(key, known, n=1)
    return f"unknown setting; did you mean {close[0]}?" if close else "unknown setting; remove it"


def _explain(error: ErrorDetails, path: Path | None, known: list[str]) -> str:
    key = ".".join(map(str, error["loc"]))
    if match := re.fullmatch(r"interlocks\.(\d+)(.*)", key):
        entry = f"interlock {int(match[1]) + 1}"
        key = entry + match[2]
        known = [*(f"{entry}.{name}" for name in InterlockSettings.model_fields), *known]
    if error["type"] == "missing":
        cause = "it is missing; add it"
    elif error["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        cause = _unknown(key, known)
    else:
        cause = error["msg"].removeprefix("Value error, ")
        # A section's value is left out: someone may have typed a password into it.
        if isinstance(error["input"], str | int | float):
            cause += f" (it is {error['input']!r:.60})"
    return f"{variables().get(key) or path or 'settings'}: {key}: {cause}"
