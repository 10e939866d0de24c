"""The native driver's timings."""

from dataclasses import dataclass, fields

_DAY_SECONDS = 86_400


@dataclass(frozen=True, slots=True)
class NativeOptions:
    reply_seconds: float = 0.25
    """The wait for an answer before asking again, and the heartbeat during a cut."""
    attempts: int = 8
    """How many requests in a row may go unanswered before the link counts as lost."""
    idle_seconds: float = 5.0
    """The heartbeat between cuts, which only serves to notice a silent arm."""
    reconnect_seconds: float = 1.0
    """The pause between tries to open the port, or to greet an arm that is silent."""
    reopen_seconds: float = 30.0
    """How long a silent port is kept open. Opening resets many boards, so outlast their boot."""
    cut_seconds: float = 300.0
    """The longest that a cut may take before the arm is stopped as faulty."""

    def __post_init__(self) -> None:
        if type(self.attempts) is not int or not 1 <= self.attempts <= 1000:
            raise ValueError("attempts must be a whole number from 1 to 1000")
        for field in fields(self):
            if field.type is float and not 0 < getattr(self, field.name) <= _DAY_SECONDS:
                raise ValueError(f"{field.name} must be above 0 and at most {_DAY_SECONDS}")
