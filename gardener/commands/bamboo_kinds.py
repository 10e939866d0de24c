"""The commands about bamboos and their places. Their descriptions are the reference's too."""

from decimal import Decimal
from typing import Self

from pydantic import (
    Field,
    model_validator,
)

from gardener.commands.arguments import (
    BAMBOO_KEYS,
    MAX_READINGS,
    Command,
    Distance,
    Height,
    Name,
    Number,
    Rate,
)
from gardener.garden.bamboo import MAX_STATION


class BambooCommand(Command):
    bamboo: Name = Field(validation_alias=BAMBOO_KEYS)
    """The bamboo's name."""


class Plant(BambooCommand):
    """add a bamboo"""

    rate: Rate | None = None
    """Its growth in cm a day. Without it, the robot guesses."""
    height: Height | None = None
    """Its height today, in cm from the ground. Without it, the blade's."""
    station: int | None = Field(default=None, ge=1, le=MAX_STATION)
    """The arm's number for it. Without it, the next unused."""
    x: Number | None = None
    """Its place on a gantry, in mm. You can `teach` that later."""
    y: Number | None = None
    """Likewise, along y."""
    z: Number | None = None
    """The z at which it is cut, if that is not `arm.grbl.cut_z`."""


class Remove(BambooCommand):
    """take a bamboo out

    It stays out even if its row is still in the garden file. To have it back, send `plant`.
    """


class SetRate(BambooCommand):
    """correct a bamboo's rate"""

    rate: Rate
    """Its growth in cm a day."""


class Measure(Command):
    """report a bamboo's height, or those of many

    The reply has a `warning` if a height is over 25% from the one expected.
    """

    most_bytes = 65_536
    bamboo: Name | None = Field(default=None, validation_alias=BAMBOO_KEYS)
    """The bamboo's name."""
    height: Height | None = None
    """Its height today, in cm from the ground."""
    heights: dict[Name, Height] | None = Field(default=None, min_length=1, max_length=MAX_READINGS)
    """Many readings in place of one, as in `{"Moso": 41, "Golden": 30}`. They may take 64 KiB.
    One wrong name refuses them all."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        wanted = self.heights is None
        if (self.bamboo is not None, self.height is not None) != (wanted, wanted):
            raise ValueError("missing or extra argument; give bamboo and height, or else heights")
        return self

    @property
    def readings(self) -> dict[str, Decimal]:
        return self.heights or {self.bamboo or "": self.height or Decimal(0)}


class Trimmed(BambooCommand):
    """report a cut made by hand

    It does not use up the robot's own cut of the day.
    """

    height: Height = Decimal(0)
    """The height that is left, in cm. Without it, the blade's."""


class Suspend(BambooCommand):
    """leave one bamboo alone until unsuspended, or for some days

    Up to 100 can be suspended. The reply has a `warning` if this one will block the view
    meanwhile.
    """

    only_holds = True
    days: int | None = Field(default=None, ge=1, le=36500)
    """For how many days. Without it, until `unsuspend`."""


class Unsuspend(BambooCommand):
    """let a suspended bamboo be cut again"""


class Visit(BambooCommand):
    """move the arm to a bamboo, with the blade off

    The outcome is the event `visited` or `move_failed`. Whatever bars `cut` bars a move, except
    that today's cut is spent. A move pauses the schedule for 12 hours, under the source `setup`.
    A second move is refused until the first has ended.
    """

    is_errand = True


class Jog(Command):
    """move a gantry's head by so many mm, with the blade off

    The outcome is the event `jogged` or `move_failed`. A step of up to 5 mm sideways is made
    where the head stands, and a longer one at the height of travel. One that would leave the
    work area is refused. The rules of `visit` apply too.
    """

    is_errand = True
    x: Distance | None = None
    """How far along x, in mm."""
    y: Distance | None = None
    """How far along y, in mm."""
    z: Distance | None = None
    """How far along z, in mm. Down is negative."""

    @model_validator(mode="after")
    def _goes_somewhere(self) -> Self:
        if not (self.x or self.y or self.z):
            raise ValueError("missing argument; give x, y or z, in mm")
        return self


class Teach(BambooCommand):
    """say that the head is at this bamboo, and keep the place

    The bamboo is marked `checked` until its place is edited. Its z is kept only if the head has
    been lowered. A native arm knows its own places, so there it only marks.
    """


class Bamboos(Command):
    """list the bamboos by station, fifty at a time"""

    is_query = True
    after: int = Field(default=0, ge=0, le=MAX_STATION)
    """Only those at stations above this."""
