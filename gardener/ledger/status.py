"""The robot's standing: everything in the ledger that is not a bamboo or an event.

This is a stored format. A new field needs a default; any other change needs a migration.
"""

from pydantic import BaseModel


class Epoch(BaseModel):
    """Ties day numbers to a calendar: the day is the calendar's own count plus `offset`."""

    calendar: str
    origin: float
    offset: int


class Moment(BaseModel):
    """A time that the robot believed, with the uptime and boot at which it was read."""

    wall: float
    uptime: float
    boot: str


class Intent(BaseModel):
    """A cut that was decided, and may or may not have been made."""

    cut_id: int
    day: int
    bamboo: str
    arm_memory: str
    by: str
    in_turn: bool
    """The oracle chose this bamboo too, so its cursor moves on once the cut is made."""
    cursor: str | None
    revision: int
    garden_revision: int


class Latch(BaseModel):
    kind: str
    detail: str


class Promise(BaseModel):
    """What the oracle could prove when it was built at `revision`."""

    revision: int
    from_day: int | None
    peak: float | None


class Status(BaseModel):
    epoch: Epoch | None = None
    believed: Moment | None = None
    day: int = 0
    """The latest day that the robot has seen."""
    closed_day: int = 0
    """Every day up to this one is on record as cut, rested or lost."""
    barred_day: int | None = None
    """A day on which a cut may have been made that this ledger does not hold."""
    restored: bool = False

    intent: Intent | None = None
    last_cut_id: int = 0
    arm_memory: str = ""

    stopped: bool = False
    fault: Latch | None = None
    paused: bool = False
    resume_day: int | None = None
    skip_day: int | None = None

    strategy: str = ""
    configured_strategy: str = ""
    """What the settings last said, so that a command outlives a restart and an edit wins."""
    configured_x: str | None = None
    cursor: str | None = None
    revision: int = 0
    """Rises whenever the garden departs from what the oracle foresaw."""
    garden_revision: int = 0
    """Rises whenever a plan or a cursor stops fitting: other bamboos, rates or strategy."""
    promise: Promise | None = None
    guarantee_held: bool | None = None

    file_digest: str | None = None
    file_ended_in_line_end: bool = False
    file_last_names: list[str] = []
    last_station: int = 0
    learned_day: int | None = None
    backup_day: int = 0
    delivered_seq: int = 0

    def disturb(self) -> None:
        self.revision += 1

    def restart_schedule(self) -> None:
        self.cursor = None
        self.garden_revision += 1
        self.disturb()
