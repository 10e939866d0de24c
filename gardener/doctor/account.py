"""What the daemon may reach, which under sudo is less than the doctor may."""

import grp
import os
import pwd
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Self

_HIDDEN_FROM_SERVICE = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")
"""By the unit's ProtectHome= and PrivateTmp=."""
_MODES = {"r": os.R_OK, "w": os.W_OK}


@dataclass(frozen=True, slots=True)
class Account:
    name: str
    uid: int
    gid: int
    sandboxed: bool
    credential: Path | None = None
    """A file that systemd reads on its behalf."""

    @classmethod
    def of_daemon(cls, state_dir: Path, service_user: str | None) -> Self:
        """The service's user. With no service ours, or under sudo the owner of the state."""
        uid = os.geteuid()
        try:
            if service_user:
                entry = pwd.getpwnam(service_user)
            else:
                entry = pwd.getpwuid(state_dir.stat().st_uid if uid == 0 else uid)
        except (KeyError, OSError):
            return cls("this user", uid, os.getegid(), sandboxed=bool(service_user))
        return cls(entry.pw_name, entry.pw_uid, entry.pw_gid, sandboxed=bool(service_user))

    def may(self, modes: str, path: Path) -> bool:
        """Whether it may read ("r") or write ("w") there. The file is not opened."""
        if os.geteuid() != 0 or self.uid == 0:
            return os.access(path, sum(_MODES[mode] for mode in modes))
        groups = os.getgrouplist(self.name, self.gid)
        return all(
            subprocess.call(
                ["test", f"-{mode}", path], user=self.uid, group=self.gid, extra_groups=groups
            )
            == 0
            for mode in modes
        )

    def hidden(self, path: Path) -> str | None:
        """The folder, if any, that the service's sandbox hides `path` in."""
        names = (path.absolute(), Path(os.path.realpath(path)))
        folders = _HIDDEN_FROM_SERVICE if self.sandboxed else ()
        return next((top for top in folders if any(n.is_relative_to(top) for n in names)), None)

    def why_unreadable(self, path: Path) -> str | None:
        """Why the daemon could not read a file that exists, with the remedy."""
        if path == self.credential:
            return None
        if folder := self.hidden(path):
            return f"{path}: the service cannot see into {folder}; move it to /etc/gardener"
        if not self.may("r", path):
            return (
                f"{path}: {self.name} may not read it; run `sudo chgrp {group_name(self.gid)}` "
                "and `sudo chmod g+r` on it, and check the folders above it"
            )
        return None


def group_name(gid: int) -> str:
    try:
        return grp.getgrgid(gid).gr_name
    except KeyError:
        return str(gid)
