"""What a running robot can take from edited settings."""

from collections.abc import Iterator
from typing import NamedTuple

from pydantic import BaseModel

from gardener.settings.model import Settings

NEED_RESTART = ("id", "state_dir", "arm", "mqtt")


class Changes(NamedTuple):
    settings: Settings
    """The edited ones, as far as they can be taken."""
    taken: list[str]
    waiting: list[str]
    """The keys that need a restart."""


def compare(running: Settings, edited: Settings) -> Changes:
    kept: dict[str, object] = {key: getattr(running, key) for key in NEED_RESTART}
    day_seconds = running.schedule.day_seconds
    kept["schedule"] = edited.schedule.model_copy(update={"day_seconds": day_seconds})
    settings = edited.model_copy(update=kept)
    return Changes(settings, [*_differences(running, settings)], [*_differences(settings, edited)])


def _differences(old: BaseModel, new: BaseModel, prefix: str = "") -> Iterator[str]:
    for key, value in old:
        if isinstance(value, BaseModel):
            yield from _differences(value, getattr(new, key), f"{prefix}{key}.")
        elif value != getattr(new, key):
            yield prefix + key
