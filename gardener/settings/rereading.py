"""Reads the settings again for a running robot, which may catch an editor in mid-save."""

from pathlib import Path

from gardener.settings.loading import load_settings
from gardener.settings.model import Settings


class SettingsFile:
    def __init__(self, given: Path | None) -> None:
        self._given = given

    def __call__(self) -> Settings:
        return load_settings(self._given)
