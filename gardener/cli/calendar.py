"""`gardener calendar`: the coming dates, from the settings alone."""

import argparse
import time
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from gardener.cli.options import add_config, calendar_date
from gardener.errors import InputError
from gardener.garden.growth import Growth
from gardener.ledger.status import Epoch, Status
from gardener.payload import to_json
from gardener.settings import load_settings
from gardener.timing.dates import LocalDates
from gardener.timing.days_off import rules_of, why_off
from gardener.timing.seasons import spans_ahead
from gardener.timing.zone import zone_name

MAX_DAYS = 3660


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Pauses, and what dormant and awake have said, are in `gardener ctl forecast`."
    add_config(parser)
    parser.add_argument(
        "--from", dest="first", type=calendar_date, metavar="DATE", help="default: today"
    )
    parser.add_argument("--days", type=_days, default=14, metavar="N", help="default: 14")
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")


def run(args: argparse.Namespace) -> int:
    settings = load_settings(args.config)
    schedule, rules = settings.schedule, rules_of(settings)
    if schedule.day_seconds is not None:
        raise InputError("days on the bench have no dates; remove schedule.day_seconds")
    zone = ZoneInfo(schedule.timezone) if schedule.timezone else None
    dates = LocalDates(schedule.at, schedule.window, zone, settings.site)
    first = args.first.toordinal() if args.first else dates.count(time.time())
    if not args.json:
        print(f"Time zone: {zone_name(schedule)}")
    counts = range(first, first + args.days)
    by_ordinal = Status(epoch=Epoch(calendar="dates", origin=0, offset=0), calendar=rules)
    growth = Growth(spans_ahead(counts, by_ordinal))
    for count in counts:
        factor = growth.factor(count)
        day = date.fromordinal(count)
        off = why_off(rules, day)
        at = datetime.fromtimestamp(dates.window(count)[0], UTC).astimezone(zone)
        if args.json:
            time_of_cut = None if off else at.isoformat()
            print(to_json({"date": str(day), "at": time_of_cut, "off": off, "growth": factor}))
        else:
            note = "" if factor in (0, 1) else f"  growth times {factor}"
            print(f"{day:%a} {day}  {off.replace('_', ' ') if off else format(at, '%H:%M')}{note}")
    return 0


def _days(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 9 and 0 < int(text) <= MAX_DAYS):
        raise argparse.ArgumentTypeError(f"give a whole number from 1 to {MAX_DAYS}")
    return int(text)
