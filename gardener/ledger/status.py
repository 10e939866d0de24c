"""The robot's standing: everything in the ledger that is not a bamboo or an event.

This is a stored format. A new field needs a default; any other change needs a migration.
"""

import warnings
from datetime import date
from decimal import Decimal

from pydantic import BaseModel, Field

from gardener import keep_moved_names
from gardener.ledger.flags import Flags
from gardener.ledger.holds import Moment

keep_moved_names(__name__)

_LAST_ORDINAL = date.max.toordinal()


class Epoch(BaseModel):
    """Ties day numbers to a calendar: the day is the calendar's own count plus `offset`."""

    calendar: str
    origin: float
    offset: int


class Jump(BaseModel):
    """The clock went forward by so many `days` on ledger day `day`."""

    day: int
    days: int
    counted: bool = False
    """It came at a boot, so the days were taken for time spent switched off."""
    undone_by: dict[int, int] = Field(default_factory=dict)
    """How many of the days each later step back has undone. Those steps are numbered upwards."""
    undone_at_boot: bool = False
    """The latest of those steps came at a boot, so it may have hidden days spent switched off."""
    left_over: bool = False
    """It is the rest of a step that also corrected a step back."""
    supposed: bool = False
    """It was never seen. The clock went back, so it may have been ahead from the start."""

    @property
    def undone(self) -> int:
        return sum(self.undone_by.values())

    @property
    def standing(self) -> int:
        return self.days - self.undone


class LastCut(BaseModel):
    """When a cut was decided, so that the next keeps its distance whatever the settings become."""

    day: int
    by: str
    at: Moment
    seconds_left_of_day: float = 0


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
    slot: int = 0
    more: bool = False
    """Another turn follows on the same day."""
    cut: LastCut | None = None
    rehearsal: bool = False
    """No blade is fitted, so nothing falls."""
    blade_height: Decimal = Decimal(0)
    """At the decision. The settings may have another by the time the outcome is known."""
    bamboo_id: int | None = None
    """Which bamboo. `bamboo` is its name at the time, for the record."""
    height_told: bool = False
    """The owner has given the bamboo's height since, which leaves no doubt about it."""
    why: str = ""
    """Why this bamboo, in the owner's words, as things stood at the decision."""


class Move(BaseModel):
    """A visit or a jog that was decided, and has no outcome on record yet."""

    move_id: int
    uptime: float
    bamboo: str | None = None
    station: int | None = None
    bamboo_id: int | None = None
    goal: tuple[float, float, float] | None = None
    """Of a jog."""


class Missed(BaseModel):
    """The latest run of days that were lost for one reason."""

    day: int
    days: int
    reason: str
    source: str | None = None


class Promise(BaseModel):
    """What the oracle could prove when it was built at `revision`."""

    revision: int
    from_day: int | None
    peak: float | None


class CalendarRules(BaseModel):
    """As the settings spell them."""

    days_off: tuple[str, ...] = ()
    dormant: tuple[str, ...] = ()
    growth: tuple[tuple[str, Decimal], ...] = ()


class ToldGrowth(BaseModel):
    """A factor that the owner gave. It is kept past its end, in case the clock was wrong."""

    first_day: int
    factor: Decimal
    last_day: int | None = None
    until: date | None = None
    """If the owner gave a date, it stands in place of `last_day`."""


class Status(Flags):
    robot_id: str | None = None
    former_ids: list[str] = Field(default_factory=list)
    epoch: Epoch | None = None
    believed: Moment | None = None
    jumps: list[Jump] = Field(default_factory=list)
    undated_heights: dict[int, Moment] = Field(default_factory=dict)
    """When each bamboo, by id, was given a height while the clock was in doubt."""
    day: int = 0
    """The latest day that the robot has seen."""
    closed_day: int = 0
    """Every day up to this one is on record as cut, rested or lost."""
    barred_day: int | None = None
    """A day on which a cut may have been made that this ledger does not hold."""
    too_soon_day: int | None = None
    """A coming day whose cut would follow the last one too closely, as after a change of time."""
    restored: bool = False
    calendar: CalendarRules = CalendarRules()
    awake_until: int = 0
    """Before this day the garden grows, whatever the season's dates say."""
    told_growth: list[ToldGrowth] = Field(default_factory=list)
    """The latest last. An earlier one counts again once those after it have ended."""
    learned_factor: Decimal = Decimal(1)
    last_measured: list[int] = Field(default_factory=list)
    """The ids of the bamboos that were measured last."""
    blade_height: Decimal = Decimal(0)
    learning: bool = False
    needs_places: bool = False
    """These three are as the settings last had them."""
    slept_days: int = 0
    """How many of the closed days were dormant, and so took no turn of the oracle's."""

    intent: Intent | None = None
    move: Move | None = None
    head_away: bool = False
    """A move has left the head somewhere other than at rest."""
    last_cut_id: int = 0
    arm_memory: str = ""
    last_cut: LastCut | None = None
    cuts: int = 0
    cuts_at_service: int = 0
    missed: Missed | None = None
    """Until the next cut."""

    strategy: str = ""
    configured_strategy: str = ""
    """What the settings last said, so that a command outlives a restart and an edit wins."""
    configured_x: str | None = None
    cursor: str | None = None
    """The schedule's state."""
    cursor_day: int | None = None
    """The growing days after this one, up to `closed_day`, have had no turn."""
    extra_slot: int = 0
    """The slot of an extra turn that `closed_day` still has, to make up a lost day. 0 for none."""
    revision: int = 0
    """Rises whenever the garden departs from what the oracle foresaw."""
    garden_revision: int = 0
    """Rises whenever a plan or a cursor stops fitting: other bamboos, rates or strategy."""
    promise: Promise | None = None
    guarantee_held: bool | None = None

    interlocks: list[str] = Field(default_factory=list)
    lost_interlocks: list[str] = Field(default_factory=list)
    """By name: those that the settings last had, and those that have left them since a reset."""

    file_digest: str | None = None
    file_ended_in_line_end: bool = False
    file_last_names: list[str] = Field(default_factory=list)
    last_station: int = 0
    learned_day: int | None = None
    backup_day: int = 0
    delivered_seq: int = 0
    probes: int = 0
    """Raised to find out whether the disk takes a write."""

    def name_robot(self, robot_id: str) -> None:
        if self.robot_id and self.robot_id not in (robot_id, *self.former_ids):
            self.former_ids.append(self.robot_id)
        self.robot_id = robot_id

    def date_of(self, day: int) -> str | None:
        """`None` on the bench, and before the clock was first believed."""
        if self.epoch is None or self.epoch.calendar != "dates":
            return None
        ordinal = day - self.epoch.offset
        return date.fromordinal(ordinal).isoformat() if 0 < ordinal <= _LAST_ORDINAL else None

    def invalidate_schedule(self) -> None:
        self.revision += 1

    def disturb(self) -> None:
        warnings.warn(
            f"{__name__}.Status.disturb is now invalidate_schedule", DeprecationWarning, 2
        )
        self.invalidate_schedule()

    def restart_schedule(self) -> None:
        self.cursor, self.cursor_day, self.extra_slot = None, None, 0
        self.garden_revision += 1
        self.invalidate_schedule()
