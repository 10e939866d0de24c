"""The options that give `simulate` and `compare` their days off."""

import argparse
import re

from gardener.cli.options import add_config, calendar_date
from gardener.cli.seasons import status_of
from gardener.cli.trial import MAX_DAYS, whole_number
from gardener.errors import InputError
from gardener.schedule import Weather
from gardener.schedule.days_off import MAX_MAKE_UP, DaysOff
from gardener.settings import load_settings
from gardener.strategy import known_days
from gardener.words import counted

MAX_NOTICE = 36_525
"""A century's notice is as good as any longer."""


def add_weather_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--off",
        type=day_spans,
        action="extend",
        default=[],
        metavar="DAYS",
        help="days with no cut, counted from 1, such as 3,4,10-23",
    )
    parser.add_argument(
        "--notice",
        type=whole_number,
        default=0,
        metavar="N",
        help="each of those is known N days before it (default: 0, on the day)",
    )
    parser.add_argument(
        "--make-up",
        type=whole_number,
        metavar="K",
        help="extra cuts allowed a day, while days are owed (default: 0)",
    )
    parser.add_argument(
        "--calendar",
        action="store_true",
        help="take the days off, the dormant season and making up from the settings",
    )
    parser.add_argument(
        "--from",
        dest="first",
        type=calendar_date,
        metavar="DATE",
        help="the date of day 1, with --calendar (default: tomorrow)",
    )
    add_config(parser)


def day_spans(text: str) -> list[range]:
    spans = []
    for part in filter(None, map(str.strip, text.split(","))):
        found = re.fullmatch(r"([0-9]{1,8})(?: *- *([0-9]{1,8}))?", part)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not 1 <= first <= last <= MAX_DAYS:
            raise argparse.ArgumentTypeError(
                f"give days from 1 to {MAX_DAYS:,} or rising ranges, such as 3,4,10-23,"
                f" not {part!r:.40}"
            )
        spans.append(range(first, last + 1))
    return spans


def read_weather(args: argparse.Namespace, days: int) -> Weather:
    if (args.make_up or 0) > MAX_MAKE_UP:
        raise InputError(f"--make-up: give at most {MAX_MAKE_UP} extra cuts a day")
    notice = min(args.notice, MAX_NOTICE)
    unseen = days + notice + 1
    lost = {day for span in args.off for day in range(span.start, min(span.stop, unseen))}
    if args.first and not args.calendar:
        raise InputError("--from dates the calendar of the settings; add --calendar")
    calendar, make_up = _configured(args) if args.calendar else (DaysOff(), 0)
    make_up = make_up if args.make_up is None else args.make_up
    return Weather(tuple(sorted(lost)), notice, calendar, make_up)


def _configured(args: argparse.Namespace) -> tuple[DaysOff, int]:
    """What a robot with these settings would know, if it were installed the day before."""
    settings = load_settings(args.config)
    status = status_of(settings, args)
    if known_days.has_no_end(status):
        raise InputError("the settings' calendar leaves no working day; correct schedule.days_off")
    return known_days.days_off(status), settings.schedule.make_up


def weather_text(weather: Weather, days_off: int) -> str:
    """To end a title with."""
    text = f", {days_off:,} of them off" if days_off else ""
    if days_off and weather.lost:
        text += f" with notice of {counted(weather.notice, 'day')}" * bool(weather.notice)
    return text + f", making up {weather.make_up} a day" * bool(weather.make_up)
