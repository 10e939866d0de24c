"""The blade's height and the seasons' growth, as `simulate`, `compare` and `plan` take them."""

import argparse
import sys
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

from gardener.errors import InputError
from gardener.garden.growth import Growth
from gardener.ledger.status import Epoch, Status
from gardener.settings import Settings, find_settings
from gardener.strategy.scale import Scale
from gardener.timing.days_off import growing_days, rules_of
from gardener.timing.seasons import greatest_to_come, season_spans

MAX_DAYS = 400_000


def status_of(settings: Settings, args: argparse.Namespace) -> Status:
    """What a robot with these settings would know, if it were installed the day before."""
    zone, first = settings.schedule.timezone, getattr(args, "first", None)
    today = datetime.now(ZoneInfo(zone) if zone else None).toordinal()
    epoch = Epoch(calendar="dates", origin=0, offset=-(first.toordinal() - 1 if first else today))
    return Status(epoch=epoch, calendar=rules_of(settings), blade_height=settings.blade.height)


@dataclass(frozen=True, slots=True)
class Seasons:
    status: Status = field(default_factory=Status)
    skips_dormant_days: bool = False

    def __bool__(self) -> bool:
        return bool(self.status.blade_height or self.status.calendar.growth)

    @property
    def scale(self) -> Scale:
        return Scale(Fraction(self.status.blade_height), Fraction(greatest_to_come(self.status)))

    def factors(self, count: int) -> list[Decimal]:
        """Of the days that a simulation counts, from day 1."""
        if count > MAX_DAYS:
            raise InputError(
                f"with a raised blade or season.growth, give at most {MAX_DAYS:,} days"
            )
        days, length = list(range(1, count + 1)), count
        while self.skips_dormant_days:
            days = growing_days(range(1, length + 1), self.status)[:count]
            if len(days) == count:
                break
            if (length := 2 * length + 366) > 8 * MAX_DAYS:
                raise InputError("season.dormant leaves too few growing days; give fewer --days")
        growth = Growth(season_spans(range(1, max(days, default=0) + 1), self.status))
        return [growth.factor(day) for day in days]


def read_seasons(args: argparse.Namespace) -> Seasons:
    """Trying a garden needs no settings, so those that were not asked for may be unreadable."""
    try:
        settings = find_settings(getattr(args, "config", None))
    except InputError:
        if getattr(args, "config", None) and not getattr(args, "view_limit", None):
            raise
        return Seasons()
    if settings is None:
        return Seasons()
    seasons = Seasons(status_of(settings, args), getattr(args, "calendar", False))
    taken = [f"the blade at {settings.blade.height} cm"] * bool(settings.blade.height)
    taken += ["season.growth"] * bool(seasons.status.calendar.growth)
    if taken:
        print(f"From the settings: {' and '.join(taken)}", file=sys.stderr)
    return seasons
