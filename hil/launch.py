"""The one way to start a daemon, for the demo, the harness, the tests and the benchmarks."""

import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_SERVICE_VARIABLES = ("GARDENER_", "NOTIFY_SOCKET", "WATCHDOG_", "CREDENTIALS_DIRECTORY")


def own_environment() -> dict[str, str]:
    """Without the variables that could point a daemon at a real arm, broker or ledger."""
    kept = {k: v for k, v in os.environ.items() if not k.upper().startswith(_SERVICE_VARIABLES)}
    paths = [str(Path(__file__).parents[1]), *filter(None, [kept.get("PYTHONPATH")])]
    return kept | {"PYTHONPATH": os.pathsep.join(paths)}


def launch(
    *words: str | Path, environment: Mapping[str, str] | None = None, **options: Any
) -> subprocess.Popen[Any]:
    """Run one of the project's modules. `environment` adds to our own; `options` go to Popen."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", *words],
        stdin=subprocess.DEVNULL,
        env={**own_environment(), **(environment or {})},
        **options,
    )


def daemon_words(config: Path) -> tuple[str | Path, ...]:
    return "gardener", "run", "--config", config
