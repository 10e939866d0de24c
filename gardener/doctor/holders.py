"""Who holds a folder or a port, as /proc tells it.

Trying the lock instead would, for a moment, shut out a daemon that is starting; and merely opening
a port can reset the board behind it.
"""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_PROC = Path("/proc")
_FLOCK = re.compile(r"^\d+: FLOCK +\w+ +\w+ +(\d+) (\w+):(\w+):(\d+) ", re.MULTILINE)


class Holder(NamedTuple):
    pid: int

    def __str__(self) -> str:
        with suppress(OSError):
            name = (_PROC / str(self.pid) / "comm").read_text(errors="replace").strip()
            return f"{name} (process {self.pid})"
        return f"process {self.pid}"


def lock_holder(path: Path) -> Holder | None:
    try:
        node, locks = path.stat(), (_PROC / "locks").read_text()
    except OSError:
        return None
    for pid, major, minor, inode in _FLOCK.findall(locks):
        # Btrfs and overlays list their locks under another device number than stat gives.
        if int(inode) == node.st_ino and (
            os.makedev(int(major, 16), int(minor, 16)) == node.st_dev
            or os.path.realpath(path) in _open_files(pid)
        ):
            return Holder(int(pid))
    return None


def port_holder(path: Path) -> Holder | None:
    """Another program that has the port open. Only root sees those of other users."""
    if holder := lock_holder(path):
        return holder
    device = os.path.realpath(path)
    for process in _PROC.glob("[0-9]*"):
        files = _open_files(process.name)
        # The maker of a pseudo-terminal, such as a bridge to a network port, holds both its ends.
        is_far_end = device.startswith("/dev/pts/") and any(f.endswith("/ptmx") for f in files)
        if device in files and not is_far_end:
            return Holder(int(process.name))
    return None


def _open_files(pid: str) -> set[str]:
    files = set()
    with suppress(OSError):
        for descriptor in (_PROC / pid / "fd").iterdir():
            with suppress(OSError):
                files.add(str(descriptor.readlink()))
    return files
