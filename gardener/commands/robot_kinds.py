"""The commands to the robot as a whole. Their descriptions are the reference's, and ctl's help."""

from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    AliasChoices,
    Field,
    model_validator,
)

from gardener.commands.arguments import (
    BAMBOO_KEYS,
    MAX_DATES,
    MAX_HISTORY,
    Command,
    DayOrDate,
    Name,
    Number,
    Source,
)
from gardener.settings.model import MAX_FACTOR, StrategyName
from gardener.strategy.turns import HORIZON


class Pause(Command):
    """make no cuts until resumed, or for some days; from now, or from a date

    `{"days": 14, "start": "2027-08-01"}` announces a holiday. Pauses add up. Each source has one
    running pause and one announced, and a new one of that source replaces it. A pause with no
    source never shortens another. You can still order a `cut`.
    """

    only_holds = True
    bare = "days"
    days: int | None = Field(default=None, ge=1, le=36500)
    """How many days' cuts to leave out. Without it, the pause lasts until `resume`."""
    source: Source | None = None
    """Who asks, such as "rain". Only that source, or `resume` with `all`, ends the pause."""
    start: DayOrDate | None = None
    """The pause's first day, as a date or a day's number. It can be up to ten years away."""
    dates: list[DayOrDate] | None = Field(default=None, max_length=MAX_DATES)
    """The dates that are to have no cut, in place of `days` and `start`. The list replaces that
    source's last one, so an empty list clears it."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.dates is not None and (self.days or self.start):
            raise ValueError("give dates alone, or else days and start")
        return self


class WhatIf(Command):
    """ask how tall the garden would grow with a pause, and make none

    The reply has `peak`, and `view`: `clear` if that is proven, `blocked` (first on
    `blocked_date`), or `unproven`.
    """

    is_query = True
    bare = "days"
    days: int = Field(ge=1, le=3660)
    """The length of the pause."""
    start: DayOrDate | None = None
    """Its first day. Without it, the pause begins now."""


class Resume(Command):
    """end a pause, and call off a skip

    `{}` ends your own pause, and leaves one by "rain" standing. If the source has no running
    pause or skip, its announced pauses are called off. The reply has a `warning` if the robot is
    still held, and `cuts_now` if today's cut starts at once.
    """

    source: Source | None = None
    """Whose pause to end. Without it, the one that has no source."""
    all: bool | None = None
    """End every source's pauses and skips, announced ones too."""
    kind: Literal["pause", "skip"] | None = None
    """End only the running pause, or only the skip."""
    start: DayOrDate | None = None
    """Call off only the pause that is announced for this day."""


class Skip(Command):
    """leave out the next scheduled cut

    If rain has paused the robot for two days, it is the cut after those that is left out.
    """

    only_holds = True
    source: Source | None = None
    """Who asks. `resume` with that source calls the skip off."""


class Cut(Command):
    """make today's cut now

    It uses up the day's one cut. `ok` means that it is decided, and the outcome is an event.
    """

    is_errand = True
    bamboo: Name | None = Field(default=None, validation_alias=BAMBOO_KEYS)
    """Which one. Without it, the one whose turn is next."""


class Reset(Command):
    """clear a stop, a fault, a review or a doubt about the clock

    If today's cut is due, it starts at once, and the reply has `cuts_now`. It also clears the
    marks on bamboos that were out of reach, and the notice of a sensor that has left the
    settings.
    """


class Dormant(Command):
    """say that nothing grows, until awake or a last date

    `{"since": "2027-11-15", "until": "2028-03-10"}` corrects the heights after a winter that you
    forgot to announce.
    """

    only_holds = True
    since: DayOrDate | None = None
    """The first dormant day, which may be long past. Without it, today."""
    until: DayOrDate | None = None
    """The last dormant day. Without it, the dormancy lasts until `awake`."""


class Growth(Command):
    """say that the whole garden grows by so many times its rates

    It stands in place of `season.growth` until its last day or the next `growth`. A factor of 1
    gives the settings their say again once the present season is over. A factor of 0 is a
    dormancy that the next `growth` ends.
    """

    bare = "factor"
    factor: Annotated[
        Number, Field(ge=0, le=MAX_FACTOR), AfterValidator(lambda f: round(f, 6).normalize() + 0)
    ]
    """1 is the bamboos' own rates, and 3 is three times as fast."""
    since: DayOrDate | None = None
    """The first day, which may be long past. Without it, today."""
    until: DayOrDate | None = None
    """The last day. Without it, until further notice."""


class Awake(Command):
    """say that the garden grows again

    Inside the dates of `season.dormant`, it sets aside the rest of that season.
    """


class Serviced(Command):
    """say that the blade was changed or sharpened

    The blade's count of cuts starts again.
    """


class Strategy(Command):
    """change the strategy

    The change lasts until the setting `strategy` is next edited.
    """

    bare = "strategy"
    strategy: StrategyName = Field(validation_alias=AliasChoices("strategy", "name"))
    """`planned`, `deadline`, `reduce-max`, `reduce-fastest` or `power-of-two`."""


class Forecast(Command):
    """list the coming cuts

    The reply's `cuts` are like the garden's `upcoming`.
    """

    is_query = True
    bare = "days"
    days: int = Field(default=14, ge=1, le=HORIZON)
    """How many working days to list."""


class History(Command):
    """list the latest events

    The reply has `events`, oldest first.
    """

    is_query = True
    bare = "limit"
    limit: int = Field(default=20, ge=1, le=MAX_HISTORY)
    """How many events."""
    before: int | None = Field(default=None, ge=1, lt=2**63)
    """Only events whose `seq` is below this."""


class Why(Command):
    """say why a day's bamboo was cut, or why none was

    The reply has `why`, in a sentence or two, with the `day`, its `date` and its `events`.
    """

    is_query = True
    date: DayOrDate | None = None
    """A date, or a day's number. Without it, the latest day on record."""
