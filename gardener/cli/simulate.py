"""`gardener simulate`: try one strategy on a garden file."""

import argparse
import csv
import sys
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import TextIO

from gardener.cli.trial import (
    Trial,
    TrialGarden,
    add_trial_arguments,
    check_output,
    cm,
    day_count,
    positive_number,
)
from gardener.cli.weather import add_weather_arguments, read_weather, weather_text
from gardener.console import plots
from gardener.console.progress import Progress
from gardener.errors import InputError
from gardener.garden.bamboo import EXACT
from gardener.garden.export import spreadsheet_text
from gardener.oracles import STRATEGIES
from gardener.oracles.build import check_options
from gardener.oracles.reduce_max import DEFAULT_ENVELOPE, ENVELOPES
from gardener.payload import Payload, to_json
from gardener.simulation import Day, Run
from gardener.terminal import printable
from gardener.words import counted

DAYS_SHOWN = 31
STANDARD_OUTPUT = Path("-")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--strategy", choices=STRATEGIES, default="planned", help="default: %(default)s"
    )
    parser.add_argument(
        "--days", type=day_count, default=365, metavar="N", help="default: %(default)s"
    )
    parser.add_argument(
        "--envelope",
        choices=ENVELOPES,
        help=f"how reduce-max finds the tallest (default: {DEFAULT_ENVELOPE})",
    )
    parser.add_argument(
        "--view-limit", type=positive_number, metavar="CM", help="the height that blocks the view"
    )
    add_trial_arguments(parser)
    add_weather_arguments(parser)
    parser.add_argument(
        "--csv", type=Path, metavar="FILE", help="write a row for each day; - for standard output"
    )


def run(args: argparse.Namespace) -> int:
    _check(args)
    weather, limit = read_weather(args, args.days), args.view_limit
    garden = TrialGarden(args.garden, args)
    plan = garden.plan(args.budget) if args.strategy == "planned" else None
    trial = garden.trial(
        args.strategy, args.days, plan=plan, x=args.x, envelope=args.envelope, weather=weather
    )
    if args.plot:
        plots.draw_run(args.plot, trial.run, garden.names, trial.strategy, trial.guarantee, limit)
    if args.csv == STANDARD_OUTPUT:
        _write_csv(sys.stdout, trial.run, garden.names)
        return 0
    if args.csv:
        _save_csv(args.csv, trial.run, garden.names)
    if args.json:
        print(to_json(_report(trial, garden.names, limit)))
    else:
        print(printable(_describe(garden, trial, limit)))
    return 0


def _check(args: argparse.Namespace) -> None:
    try:
        check_options(args.strategy, x=args.x, envelope=args.envelope, budget=args.budget)
    except ValueError as error:
        raise InputError(f"--{error}; leave it out or change --strategy") from None
    if args.csv == STANDARD_OUTPUT:
        if args.json:
            raise InputError("--json and --csv - would both print; give --csv a file name")
    elif args.csv:
        check_output(args.csv, args.garden)
    if args.plot:
        check_output(args.plot, args.garden)
        plots.check(args.plot)
        if args.csv and args.csv.resolve() == args.plot.resolve():
            raise InputError(f"{args.plot}: --csv and --plot name one file; give each its own")


def _report(trial: Trial, names: list[str], limit: Fraction | None) -> Payload:
    run = trial.run
    return {
        **trial.figures(),
        "days": len(run.cuts),
        "cuts": [None if cut is None else names[cut] for cut in run.cuts],
        "days_off": run.days_off(),
        "extra_cuts": [
            {"day": day, "bamboo": names[cut]} for day, cuts in run.extras.items() for cut in cuts
        ],
        "days_over_guarantee": None if trial.guarantee is None else run.days_above(trial.guarantee),
        "view_limit": limit,
        "view": trial.view(limit),
        "days_blocked": None if limit is None else run.days_above(limit),
    }


def _describe(garden: TrialGarden, trial: Trial, limit: Fraction | None) -> str:
    run, names, unscale = trial.run, garden.names, trial.run.garden.unscale
    days, off = len(run.cuts), len(run.days_off())
    title = f"{garden.summary()}; {trial.strategy} for {counted(days, 'day')}"
    lines = [title + weather_text(run.weather, off), ""]
    rows = [
        (day.number, cm(unscale(day.tallest_height)), _cuts_text(run, day, names))
        for day in islice(run.days(), DAYS_SHOWN)
    ]
    if rows:
        width = max(len("Tallest"), *(len(tallest) for _, tallest, _ in rows))
        lines.append(f"Day  {'Tallest':>{width}}  Cut")
        lines += [f"{number:>3}  {tallest:>{width}}  {cut}" for number, tallest, cut in rows]
        if days > DAYS_SHOWN:
            lines.append(f"and {counted(days - DAYS_SHOWN, 'more day')}; --csv lists them all")
        lines.append("")
    rests, extras = run.cuts.count(None) - off, sum(map(len, run.extras.values()))
    made_up = f" ({extras:,} to make up)" if extras else ""
    cuts = days - rests - off + extras
    lines += [
        f"Cuts:       {cuts:,}{made_up}, and {counted(rests, 'day')} of rest",
        f"Makespan:   {cm(run.makespan)}, reached by {names[run.peak_bamboo]}"
        f" on day {run.peak_day:,}",
        f"Guarantee:  {_promise(trial, off)}",
    ]
    if (peak := trial.recovery.peak) is not None and (off or peak != trial.guarantee):
        lines.append(f"Peak:       {cm(peak)}, proven on day 0, if no unknown day is lost")
    if limit is not None:
        lines.append(f"View limit: {cm(limit)}, {_view_text(trial, limit)}")
    return "\n".join(lines)


def _cuts_text(run: Run, day: Day, names: list[str]) -> str:
    if day.cut is None or day.cut_height is None:
        first = "(off)" if run.weather.is_off(day.number) else "(rest)"
    else:
        first = f"{names[day.cut]}, at {cm(run.garden.unscale(day.cut_height))}"
    return "; then ".join([first, *(names[cut] for cut in run.extras.get(day.number, ()))])


def _promise(trial: Trial, days_off: int) -> str:
    if trial.guarantee is None:
        return "none; reduce-fastest has one only for --x above 1"
    if days_off or trial.recovery.days is None or trial.run.weather.known(0, 0):
        over = counted(trial.run.days_above(trial.guarantee), "day")
        return f"{cm(trial.guarantee)} if no day is off; in this run it was passed on {over}"
    if not trial.recovery.days:
        return f"{cm(trial.guarantee)}, for ever"
    return (
        f"{cm(trial.guarantee)}, from day {trial.recovery.days + 1:,} on;"
        " the garden starts too tall for it to hold sooner"
    )


def _view_text(trial: Trial, limit: Fraction) -> str:
    match trial.view(limit):
        case "blocked":
            return f"blocked on {counted(trial.run.days_above(limit), 'day')}"
        case "clear":
            return "clear, and proven to stay so if no unknown day is lost"
    return "clear in this run, but not proven to stay so"


def _save_csv(path: Path, run: Run, names: list[str]) -> None:
    try:
        # Without the byte-order mark, Excel reads UTF-8 as a Windows code page.
        encoding = "utf-8" if all(name.isascii() for name in names) else "utf-8-sig"
        with path.open("w", encoding=encoding, newline="") as out:
            _write_csv(out, run, names)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write the file ({error.strerror});"
            " check that its folder is writable and has room"
        ) from None


def _write_csv(out: TextIO, run: Run, names: list[str]) -> None:
    def exactly(height: int) -> Decimal:
        return EXACT.divide(height, run.garden.unit.denominator)

    texts = [spreadsheet_text(name) for name in names]
    # Text is always quoted, since a spreadsheet splits at whatever its locale prefers.
    writer = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    weather = run.weather
    outdoors = bool(weather.lost or weather.calendar or weather.make_up)
    more = ["off", *(f"extra_cut_{k + 1}" for k in range(weather.make_up))] if outdoors else []
    out.write(",".join(["day,cut,cut_height,tallest,tallest_height", *more]) + "\n")
    with Progress("Writing CSV") as progress:
        for day in run.days(progress):
            cut = "" if day.cut is None else texts[day.cut]
            cut_height = "" if day.cut_height is None else exactly(day.cut_height)
            row = [day.number, cut, cut_height, texts[day.tallest], exactly(day.tallest_height)]
            if outdoors:
                extras = [texts[extra] for extra in run.extras.get(day.number, ())]
                row += [int(weather.is_off(day.number)), *extras]
                row += [""] * (weather.make_up - len(extras))
            writer.writerow(row)
