"""The robot's folder: its settings, its garden file and its ledger."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gardener.errors import InputError
from gardener.garden.export import save_garden
from gardener.ledger import files
from gardener.ledger.journal import Journal
from gardener.settings import load_settings
from gardener.settings.model import Settings
from hil.arms.reference import REFERENCE
from hil.harness.files import to_toml
from hil.harness.network import HOST, ROBOT
from hil.harness.scenario import Driver, Scenario
from hil.harness.script import EditSettings
from hil.harness.world import World

_EMULATED_ARM = {
    "native": {"reply_seconds": 0.03, "attempts": 10, "reconnect_seconds": 0.01},
    "grbl": {
        "reply_seconds": 3.0,
        "boot_seconds": 0.05,
        "poll_seconds": 0.02,
        "reconnect_seconds": 0.01,
        "homing_seconds": 3.0,
    },
}
_DEFAULTS = {
    "schedule": {"timezone": "UTC"},
    "oracle": {"budget": 2000},
    "backup": {"every_days": 100, "keep": 2},
}


@dataclass(frozen=True, slots=True)
class Setup:
    """What a scenario is run against."""

    driver: Driver = "native"
    real_arm: dict[str, Any] | None = None
    """The `arm` settings of a real arm, in place of an emulated one."""
    log: Path | None = None
    overrides: dict[str, Any] = field(default_factory=dict)
    firmware: str = "grbl"
    """What an emulated arm runs. A native arm heeds only `reference`."""

    @property
    def arm_name(self) -> str:
        return self.firmware if self.driver == "grbl" or self.firmware == REFERENCE else self.driver


def merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    return base | {
        key: merged(base[key], value)
        if isinstance(value, dict) and isinstance(base.get(key), dict)
        else value
        for key, value in over.items()
    }


class RobotFolder:
    settings: Settings
    """As the file has them, once it is furnished."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.settings_file = folder / "gardener.toml"
        self.state_dir = folder / "state"
        self.ledger = self.state_dir / files.LEDGER_NAME
        self.link = folder / "arm"
        folder.mkdir(exist_ok=True)

    def furnish(self, scenario: Scenario, setup: Setup, world: World, mqtt_port: int) -> Settings:
        emulated = {"port": str(self.link), setup.driver: _EMULATED_ARM[setup.driver]}
        values: dict[str, Any] = {
            "id": ROBOT,
            "throwaway": True,
            "arm": {"driver": setup.driver} | (setup.real_arm or emulated),
            "mqtt": {"host": HOST, "port": mqtt_port, "reconnect_seconds": 0.01},
        }
        save_garden(world.bamboos(), self.folder / "garden.csv")
        if scenario.sensors:
            values["log_level"] = "debug"
        self._values = values
        self.edit(_chosen(scenario, setup))
        return self.settings

    def edit(self, values: dict[str, Any]) -> None:
        self._values = merged(self._values, values)
        self.settings = _write_settings(self.settings_file, self._values)

    def last_seq(self) -> int:
        """Opened anew each time: a reader that stayed would change how SQLite recovers."""
        with closing(files.connect(self.ledger, "ro")) as db:
            return Journal(db).last_seq()


def check_settings(scenario: Scenario, setup: Setup, source: Path) -> None:
    """Refuse wrong settings before anything is run."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "settings")
        values = {"id": ROBOT} | _chosen(scenario, setup)
        try:
            _write_settings(path, values)
            _write_settings(path, merged(values, scenario.expect.lower_than_with or {}))
            for line in scenario.script:
                if isinstance(line, EditSettings):
                    _write_settings(path, merged(values, line.settings))
        except InputError as error:
            raise InputError(str(error).replace(str(path), f"{source}: settings")) from None


def _chosen(scenario: Scenario, setup: Setup) -> dict[str, Any]:
    values = merged(merged(_DEFAULTS, scenario.settings), setup.overrides)
    if isinstance(oracle := values["oracle"], dict) and oracle["budget"] == "default":
        values["oracle"] = oracle | {"budget": None}
    return values


def _write_settings(path: Path, values: dict[str, Any]) -> Settings:
    path.write_text(to_toml(values), encoding="utf-8")
    with _without_variables():
        return load_settings(path)


@contextmanager
def _without_variables() -> Iterator[None]:
    hidden = {k: os.environ.pop(k) for k in list(os.environ) if k.upper().startswith("GARDENER_")}
    try:
        yield
    finally:
        os.environ.update(hidden)
