"""The message that a robot sends itself to check its hearing. It is no command."""

import re
from typing import NamedTuple

from gardener.payload import to_json

MOST_HEARD = 8
# Matched to the byte, since anything else on the stop topic is a stop.
_PROBE = re.compile(
    rb'\{"probe":"([0-9a-f]{12})","installation":"([0-9a-f]{0,12})","heard":"([0-9a-f ]{0,200})"\}'
)


class Probe(NamedTuple):
    run: str
    """Drawn when the daemon starts, so that it tells a robot from its copy."""
    installation: str
    heard: tuple[str, ...] = ()
    """The other runs whose probes this one has heard."""

    def encode(self) -> str:
        heard = " ".join(self.heard[-MOST_HEARD:])
        return to_json({"probe": self.run, "installation": self.installation, "heard": heard})


def read_probe(payload: bytes) -> Probe | None:
    if match := _PROBE.fullmatch(payload):
        run, installation, heard = (part.decode() for part in match.groups())
        return Probe(run, installation, tuple(heard.split()))
    return None
