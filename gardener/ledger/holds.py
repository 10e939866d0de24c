"""Holds as the ledger stores them. `gardener.holds.gate` says what each kind means."""

from datetime import date
from typing import NamedTuple

from pydantic import BaseModel

MAX_SOURCES = 32
"""Beyond this a hold counts as unnamed, so that it still holds and the state stays small."""
_MAX_LIFTED = 100


class Stem(NamedTuple):
    name: str
    station: int
    id: int | None = None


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
    """This and `set_at` stand in for dates while the clock is in doubt. A pause with an `until`
    keeps `set_at`, to count its hours by uptime."""
    bamboo_id: int | None = None
    """For a suspension, which spares one bamboo and does not hold the robot."""
    bamboo: str | None = None
    station: int | None = None
    former_names: tuple[str, ...] = ()
    """These three are kept for when the bamboo has left the garden: see `suspensions`."""
    listed: bool = False
    """For a pause from a list of dates, which only its source's next list replaces."""
    starts_on: date | None = None
    ends_on: date | None = None
    """If the owner gave dates, `start_day` and `end_day` follow from these."""

    def covers(self, day: int) -> bool:
        if self.first_day is None:
            return not self.lifted
        return self.first_day <= day and self.lasts_into(day)

    def lasts_into(self, day: int) -> bool:
        return self.end_day is None or day < self.end_day

    def begun_by(self, day: int) -> bool:
        return self.start_day is None or self.start_day <= day

    def follow_dates(self, offset: int, today: int, *, may_end: bool) -> None:
        """Take the dates' new numbers. Unless it `may_end`, not if that would end it."""
        if self.ends_on:
            if self.ends_on.toordinal() + offset <= today and not may_end:
                return
            self.end_day = max(self.ends_on.toordinal() + offset, today)
        if self.starts_on and self.start_day is not None:
            self.first_day = self.start_day = max(self.starts_on.toordinal() + offset, today)

    def spares(self, bamboo: str, station: int | None, bamboo_id: int | None = None) -> bool:
        if self.bamboo_id is not None and bamboo_id is not None:
            return self.bamboo_id == bamboo_id
        named = bamboo in (self.bamboo, *self.former_names)
        return named or (station is not None and self.station == station)


def in_force(holds: list[Hold], *kinds: str) -> list[Hold]:
    return [hold for hold in holds if not hold.lifted and (not kinds or hold.kind in kinds)]


def is_suspended(holds: list[Hold], stem: Stem, day: int) -> bool:
    return any(hold.spares(*stem) and hold.lasts_into(day) for hold in in_force(holds, "suspend"))


def add_hold(holds: list[Hold], hold: Hold) -> Hold:
    """Add it, or lengthen the one of its kind and source. Never shortens any.

    An announced pause is kept apart, or the end of the pause that runs into it would end it too.
    """
    sources = {other.source for other in in_force(holds)}
    if hold.source not in sources and len(sources) >= MAX_SOURCES:
        hold.source = None
    for other in in_force(holds, hold.kind):
        if _likeness(other) == _likeness(hold) and not hold.lifted and _lengthen(other, hold):
            return other
    holds.append(hold)
    for old in [other for other in holds if other.lifted][:-_MAX_LIFTED]:
        holds.remove(old)
    return hold


def _likeness(hold: Hold) -> object:
    """A date and a length are kept apart, since a step of the clock moves only one of them."""
    dates = hold.starts_on, hold.ends_on is None, hold.listed, hold.until
    return hold.source, hold.bamboo_id, hold.bamboo, hold.station, hold.start_day, dates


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
    if hold.ends_on and more.ends_on:
        hold.ends_on = max(hold.ends_on, more.ends_on)
    hold.first_day, hold.end_day = first.first_day, _later(hold.end_day, more.end_day)
    return True


def _later(end: int | None, other: int | None) -> int | None:
    return None if end is None or other is None else max(end, other)
