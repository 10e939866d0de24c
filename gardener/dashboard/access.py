"""Who may use the page. No I/O but the reading of the token."""

import hmac
import os
import re
import socket
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv6Address, ip_address
from pathlib import Path

from gardener.errors import InputError

CREDENTIAL = "dashboard-token"
MIN_TOKEN_LENGTH = 16
MAX_TOKEN_LENGTH = 256
_MAKE_ONE = "make one with `openssl rand -hex 16 > FILE`"
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::\d{1,5})?")

Address = IPv4Address | IPv6Address


class Access:
    def __init__(self, bind: Address, token: str | None, names: Sequence[str] = ()) -> None:
        if token is None and (names or not bind.is_loopback):
            option = "--allow-host" if bind.is_loopback else f"--bind {bind}"
            raise InputError(
                f"{option} lets other machines drive the blade, so it needs a token; "
                f"{_MAKE_ONE} and give --token-file FILE"
            )
        self._token = token
        self._names = {"localhost", *(name.lower().rstrip(".") for name in names)}
        if not bind.is_loopback:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own.partition('.')[0]}.local"}

    @property
    def session(self) -> str:
        """The cookie's value. It outlives a restart, and dies with the token."""
        return hmac.new((self._token or "").encode(), b"gardener session", "sha256").hexdigest()

    def knows_host(self, host: str, reached_at: str) -> bool:
        """Any other name may be a stranger's, pointed here to get round the browser's rules."""
        if not (match := _HOST.fullmatch(host.lower())):
            return False
        name = (match[1] or match[2]).rstrip(".")
        if name in self._names:
            return True
        try:
            address = ip_address(name)
        except ValueError:
            return False
        return address.is_loopback or address == ip_address(reached_at.partition("%")[0])

    def is_token(self, given: str) -> bool:
        return self._token is not None and _same(given, self._token)

    def admits(self, authorization: str, cookie: str) -> bool:
        scheme, _, bearer = authorization.partition(" ")
        return (
            self._token is None
            or (scheme.lower() == "bearer" and self.is_token(bearer))
            or _same(cookie, self.session)
        )


def same_origin(origin: str | None, host: str) -> bool:
    """Programs send no origin. `https` is a proxy in front."""
    return origin is None or origin.lower() in (f"http://{host}".lower(), f"https://{host}".lower())


def _same(given: str, secret: str) -> bool:
    return given.isascii() and hmac.compare_digest(given, secret)


def find_token(given: Path | None) -> str | None:
    """From the file named, else from systemd's credentials, if it is there."""
    if given is None and (folder := os.environ.get("CREDENTIALS_DIRECTORY")):
        credential = Path(folder, CREDENTIAL)
        given = credential if os.path.lexists(credential) else None
    return None if given is None else _read_token(given)


def _read_token(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(16 * MAX_TOKEN_LENGTH)
    except OSError as error:
        raise InputError(f"{path}: cannot read the token ({error.strerror}); {_MAKE_ONE}") from None
    wide = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
    token = raw.decode("utf-16" if wide else "utf-8-sig", "replace").strip()
    if not re.fullmatch(f"[!-~]{{{MIN_TOKEN_LENGTH},{MAX_TOKEN_LENGTH}}}", token):
        raise InputError(
            f"{path}: a token is one word of {MIN_TOKEN_LENGTH} to {MAX_TOKEN_LENGTH} ASCII "
            f"characters; {_MAKE_ONE}"
        )
    return token
