"""Reads the settings again for a running robot, which may catch an editor in mid-save."""

from pathlib import Path
from typing import Any, NamedTuple

from gardener.errors import InputError
from gardener.settings.changes import NEED_RESTART
from gardener.settings.loading import load_settings, read_text, read_values, settings_path
from gardener.settings.model import Settings

_Key = tuple[object, ...]


class _Version(NamedTuple):
    text: str
    keys: set[_Key]


class SettingsFile:
    """Call it for the settings as they now are. A half-saved file raises InputError."""

    def __init__(self, given: Path | None) -> None:
        # If the file is missing for a moment, no other may take its place.
        self._path = settings_path(given)
        self._taken: _Version | None = None

    def __call__(self) -> Settings:
        if (path := self._path) is None:
            return load_settings()
        version = _Version(read_text(path), _keys(read_values(path)))
        if self._taken and _looks_half_saved(self._taken, version):
            raise InputError(
                f"{path} looks half-saved: it breaks off at line {len(version.text.splitlines())}. "
                "If it is whole, end it with a comment, such as: # end"
            )
        settings = load_settings(path)
        if self._taken and read_text(path) != version.text:
            raise InputError(f"{path} changed while it was being read")
        self._taken = version
        return settings


def _keys(value: Any, way: _Key = ()) -> set[_Key]:
    """The way to every value, as in ("interlocks", "gate", "halt")."""
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        value = {str(each.get("name")): each for each in value}
    if not isinstance(value, dict):
        return {way}
    return {key for name, each in value.items() for key in _keys(each, (*way, name))}


def _looks_half_saved(old: _Version, new: _Version) -> bool:
    """A file cut short can still parse. But an owner may also delete its last few lines."""
    lost, is_start = old.keys - new.keys, old.text.startswith(new.text)
    last_line = new.text.rstrip().rpartition("\n")[2]
    if last_line.startswith("#") and not is_start and new.keys:
        return False
    if old.keys and not new.keys:
        return True
    if old.text.endswith("\n") and not new.text.endswith("\n"):
        return bool(lost) or (is_start and new.text.strip() != old.text.strip())
    sections = {key[0] for key in lost}
    sensors_left = {key[:2] for key in new.keys if key[0] == "interlocks"}
    if is_start and (len(sections) > 1 or any(key[:2] in sensors_left for key in lost)):
        return True
    return bool(sections & {*NEED_RESTART}) and (is_start or "interlocks" in sections)
