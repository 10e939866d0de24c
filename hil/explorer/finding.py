"""A broken promise."""

import traceback
from pathlib import Path


class Finding(Exception):
    def __init__(self, rule: str, message: str) -> None:
        super().__init__(f"{rule}: {message}")
        self.rule = rule
        """A run is shrunk only as far as it breaks this same rule."""

    @classmethod
    def of_crash(cls, error: BaseException) -> "Finding":
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        if isinstance(error, Finding):
            return error
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return cls("dies", f"{error!r:.200} at {Path(frame.filename).name}:{frame.lineno}")
