"""The robot's settings: a TOML file, overridden by `GARDENER_` variables."""

from gardener.settings.loading import find_settings, load_settings, settings_path
from gardener.settings.model import Settings

__all__ = ["Settings", "find_settings", "load_settings", "settings_path"]
