"""The systemd service, for settings that are the installed ones."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

from gardener.doctor.findings import Finding, Verdict
from gardener.settings import Settings

Unit = dict[str, str]
"""Properties, as `systemctl show` names them."""

_PROPERTIES = "LoadState,ActiveState,SubState,UnitFileState,StatusText,User,ReadWritePaths"
_STATE_DIR = "/var/lib/gardener"
_LOG = "`journalctl -u gardener` has its log"


def installed_unit() -> Unit | None:
    command = ["systemctl", "show", f"--property={_PROPERTIES}", "gardener.service"]
    try:
        shown = subprocess.run(command, capture_output=True, timeout=30, check=True).stdout
    except (OSError, subprocess.SubprocessError):
        return None
    unit = dict(line.partition("=")[::2] for line in shown.decode(errors="replace").split("\n"))
    return unit if unit.get("LoadState") == "loaded" else None


def check_service(unit: Unit, settings: Settings) -> Iterator[Finding]:
    yield _standing(unit)
    if not unit["UnitFileState"].startswith("enabled"):
        told = "it will not start after a power cut; run `sudo systemctl enable gardener`"
        yield Finding("service", Verdict.WARN, told)
    writable = [_STATE_DIR, *(path.lstrip("-+") for path in unit["ReadWritePaths"].split())]
    if not any(settings.state_dir.is_relative_to(Path(path)) for path in writable):
        told = (
            f"it may not write to {settings.state_dir}; set state_dir to {_STATE_DIR}, or add "
            "ReadWritePaths= with `sudo systemctl edit gardener`"
        )
        yield Finding("service", Verdict.FAIL, told)


def _standing(unit: Unit) -> Finding:
    start = "run `sudo systemctl start gardener`"
    if unit["ActiveState"] in ("active", "reloading"):
        return Finding("service", Verdict.OK, unit["StatusText"] or "running")
    if unit["SubState"].startswith("auto-restart"):
        return Finding("service", Verdict.FAIL, f"it crashed and is about to restart; {_LOG}")
    if unit["ActiveState"] == "activating":
        return Finding("service", Verdict.WARN, "it is starting; check again in a moment")
    if unit["ActiveState"] == "failed":
        told = f"it gave up ({_LOG}); when the other checks pass, {start}"
        return Finding("service", Verdict.FAIL, told)
    return Finding("service", Verdict.WARN, f"not running; when the other checks pass, {start}")
