"""What about this computer will one day cost the robot its record, or its start."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

INSTALLED_PROGRAM = Path("/opt/gardener")
SYSTEM_PYTHON = Path("/usr/bin/python3")
MOUNTS = Path("/proc/self/mountinfo")
_IN_MEMORY = ("tmpfs", "ramfs")


class _Mount(NamedTuple):
    place: Path
    kind: str
    options: str


def _unescape(text: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), text)


def _mount_of(path: Path) -> _Mount | None:
    """Of those that hold it, the deepest, and then the latest."""
    mounts = []
    with suppress(OSError):
        for line in MOUNTS.read_text(errors="surrogateescape").splitlines():
            own, _, of_file_system = line.partition(" - ")
            kind, *_, options = of_file_system.split(" ")
            mounts.append(_Mount(Path(_unescape(own.split(" ")[4])), kind, options))
    holding = [mount for mount in reversed(mounts) if path.is_relative_to(mount.place)]
    return max(holding, key=lambda mount: len(mount.place.parts), default=None)


def _volatile_file_system(path: Path) -> str | None:
    mount = _mount_of(path)
    if mount and mount.kind in _IN_MEMORY:
        return mount.kind
    if not (mount and mount.kind == "overlay"):
        return None
    upper = re.search(r"upperdir=([^,]+)", mount.options)
    under = _mount_of(Path(_unescape(upper[1]))) if upper else None
    if under and under != mount:
        return f"an overlay on {under.kind}" if under.kind in _IN_MEMORY else None
    return "an overlay on tmpfs" if _is_sized_like_memory(mount.place) else None


def _is_sized_like_memory(place: Path) -> bool:
    """An initramfs can hide an overlay's upper layer. A disk's is larger, or has a reserve."""
    size = os.statvfs(place)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return size.f_bfree == size.f_bavail and size.f_blocks * size.f_frsize <= memory


def state_dir_problem(state_dir: Path) -> str | None:
    if (kind := _volatile_file_system(Path(os.path.realpath(state_dir)))) is None:
        return None
    return (
        f"state_dir {state_dir} is on {kind}, so the record and every hold are lost at the next "
        "boot; mount a real disk there, as docs/recipes/read-only-card.md shows"
    )


def python_problem() -> str | None:
    """An upgrade of the system leaves the old Python in place, until someone tidies up."""
    if not Path(sys.prefix).is_relative_to(INSTALLED_PROGRAM):
        return None
    ours, system = Path(sys.executable).resolve(), SYSTEM_PYTHON.resolve()
    if ours == system:
        return None
    return (
        f"the system has moved to {system.name}, and the robot will not start once {ours.name} is "
        f"removed; run `sudo {INSTALLED_PROGRAM}/current/systemd/install.sh`. With no network, "
        f"add --wheels and a folder of wheels for {system.name}, as docs/install.md shows"
    )
