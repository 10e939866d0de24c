"""Holds as the ledger stores them. `gardener.holds.gate` says what each kind means."""

from pydantic import BaseModel

MAX_SOURCES = 32
"""Beyond this a hold counts as unnamed, so that it still holds and the state stays small."""
_MAX_LIFTED = 100

Stem = tuple[str, int]
"""A bamboo's name and station."""


class Moment(BaseModel):
    """A time that the robot read, with the uptime and boot at which it was read."""

    wall: float
    uptime: float
    boot: str


class Hold(BaseModel):
    """A reason not to cut."""

    kind: str
    source: str | None = None
    """Who set it."""
    cause: str = ""
    """One word for why, such as the kind of a fault."""
    detail: str = ""
    since: float | None = None
    until: float | None = None
    """For one that ends at a time of day."""
    first_day: int | None = None
    """The first day whose scheduled cut it can have cost. `None` until the date is known."""
    start_day: int | None = None
    """For a pause that is announced: it holds nothing before this day, and then becomes a pause
    like any other."""
    end_day: int | None = None
    """The first day that it leaves free."""
    days: int | None = None
    """Its length, which counts from when the date is known."""
    set_at: Moment | None = None
    lifted: bool = False
    """It holds no more, and is kept only until the days that it cost are on record."""
    lifted_at: Moment | None = None
    """This and `set_at` stand in for dates while the clock is in doubt."""
    bamboo: str | None = None
    """For a suspension, which spares one bamboo and does not hold the robot."""
    station: int | None = None
    offset: int | None = None
    """For one given by date: the `Epoch.offset` by which its dates were numbered."""

    def covers(self, day: int) -> bool:
        if self.first_day is None:
            return not self.lifted
        return self.first_day <= day and (self.end_day is None or day < self.end_day)

    def begun_by(self, day: int) -> bool:
        return self.start_day is None or self.start_day <= day

    def keep_dates(self, offset: int, today: int) -> None:
        """Take the dates' new numbers. Not if that would end it: the clock may yet be put back."""
        if self.offset is None:
            return
        shift = offset - self.offset
        if self.end_day is not None:
            if self.end_day + shift <= today:
                return
            self.end_day += shift
        if self.start_day is not None:
            self.first_day = self.start_day = max(self.start_day + shift, today)
        self.offset = offset

    def spares(self, bamboo: str, station: int | None) -> bool:
        """By name or by station, so that no renaming or renumbering gets round it."""
        return self.bamboo == bamboo or (station is not None and self.station == station)


def in_force(holds: list[Hold], *kinds: str) -> list[Hold]:
    return [hold for hold in holds if not hold.lifted and (not kinds or hold.kind in kinds)]


def is_suspended(holds: list[Hold], stem: Stem, day: int) -> bool:
    return any(
        hold.spares(*stem) and (hold.end_day is None or day < hold.end_day)
        for hold in in_force(holds, "suspend")
    )


def add_hold(holds: list[Hold], hold: Hold) -> Hold:
    """Add it, or lengthen the one of its kind and source. Never shortens any.

    An announced pause is kept apart, or the end of the pause that runs into it would end it too.
    """
    sources = {other.source for other in in_force(holds)}
    if hold.source not in sources and len(sources) >= MAX_SOURCES:
        hold.source = None
    for other in in_force(holds, hold.kind):
        same = (other.source, other.bamboo) == (hold.source, hold.bamboo)
        same &= other.start_day == hold.start_day
        if same and not hold.lifted and _lengthen(other, hold):
            return other
    holds.append(hold)
    for old in [other for other in holds if other.lifted][:-_MAX_LIFTED]:
        holds.remove(old)
    return hold


def _lengthen(hold: Hold, more: Hold) -> bool:
    """False if the two do not make one run of days."""
    if hold.first_day is None and more.first_day is None:
        hold.days = _later(hold.days, more.days)
        return True
    if hold.first_day is None or more.first_day is None:
        return hold.first_day is not None and hold.end_day is None
    first, second = sorted((hold, more), key=lambda each: each.first_day or 0)
    if first.end_day is not None and first.end_day < (second.first_day or 0):
        return False
    hold.since = first.since
    if hold.offset != more.offset:
        hold.offset = None
    hold.first_day, hold.end_day = first.first_day, _later(hold.end_day, more.end_day)
    return True


def _later(end: int | None, other: int | None) -> int | None:
    return None if end is None or other is None else max(end, other)
