"""What a check has to say."""

from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    OK = "ok"
    WARN = "warn"
    """The robot can work, but its owner should know."""
    FAIL = "fail"
    SKIP = "skip"
    """Not checked, which is not the same as sound."""


@dataclass(frozen=True, slots=True)
class Finding:
    check: str
    verdict: Verdict
    message: str
    """Unless all is well, the cause and then the remedy."""
