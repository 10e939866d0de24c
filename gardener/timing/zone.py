"""The time zone in use, and whether the site lies in it."""

import os
import time
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from gardener.settings.model import ScheduleSettings, Settings

_FURTHEST_HOURS = 3.5
"""Western China and Alaska keep clocks that are three hours from the sun's time."""


def zone_name(schedule: ScheduleSettings) -> str:
    """Also makes this process take up a system zone that has been changed."""
    if schedule.timezone:
        return schedule.timezone
    time.tzset()
    if (named := os.environ.get("TZ")) is None:
        with suppress(OSError):
            named = str(Path("/etc/localtime").readlink())
    return (named or "").lstrip(":").rpartition("zoneinfo/")[2] or time.strftime("%Z")


def zone_of(schedule: ScheduleSettings) -> ZoneInfo | None:
    """`None` is the system's."""
    return ZoneInfo(schedule.timezone) if schedule.timezone else None


def site_problem(settings: Settings, wall: float) -> str | None:
    """A longitude that lacks its minus would put sunrise at midnight."""
    if (longitude := settings.site.longitude) is None or settings.schedule.day_seconds:
        return None
    offset = datetime.fromtimestamp(wall).astimezone(zone_of(settings.schedule)).utcoffset()
    hours = abs(((offset or timedelta()) / timedelta(hours=1) - longitude / 15 + 12) % 24 - 12)
    if hours <= _FURTHEST_HOURS:
        return None
    return (
        f"the sun at site.longitude = {longitude:g} is {hours:.0f} hours from the clock in "
        f"{zone_name(settings.schedule)}; correct the longitude (west is negative) or the time zone"
    )
