"""`gardener compare`: every strategy on one garden, beside the lower bound and the view limit."""

import argparse
from decimal import ROUND_FLOOR
from fractions import Fraction
from pathlib import Path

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
from gardener.errors import InputError
from gardener.oracles import STRATEGIES
from gardener.payload import to_json
from gardener.planning import Plan
from gardener.settings import find_settings
from gardener.words import counted

TEN_YEARS = 3650
LONGEST_DEFAULT = 200_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--days",
        type=day_count,
        metavar="N",
        help="default: ten years, or more if the slowest bamboo needs it",
    )
    parser.add_argument(
        "--view-limit",
        type=positive_number,
        metavar="CM",
        help="the height that blocks the view (default: view_limit in the settings, if any)",
    )
    add_trial_arguments(parser)
    add_weather_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.plot:
        check_output(args.plot, args.garden)
        plots.check(args.plot)
    view_limit = args.view_limit or _configured_view_limit(args.config)
    garden = TrialGarden(args.garden, args)
    days = _telling_days(garden) if args.days is None else args.days
    weather = read_weather(args, days)
    plan = garden.plan(args.budget)
    trials = [
        garden.trial(
            strategy,
            days,
            plan=plan if strategy == "planned" else None,
            x=args.x if strategy == "reduce-fastest" else None,
            weather=weather,
        )
        for strategy in STRATEGIES
    ]
    title = f"{garden.summary()}; {counted(days, 'day')}"
    title += weather_text(weather, len(trials[0].run.days_off()))
    lower_bound = garden.scale.blade + plan.lower_bound
    if args.plot:
        bars = [plots.Bar(t.strategy, t.run.makespan, t.guarantee, t.recovery.days) for t in trials]
        runs = {trial.strategy: trial.run for trial in trials}
        plots.draw_comparison(args.plot, title, bars, lower_bound, view_limit, runs)
    if args.json:
        report = {
            "days": days,
            "growth": garden.growth,
            "lower_bound": lower_bound,
            "view_limit": view_limit,
            "strategies": [{**trial.figures(), "view": trial.view(view_limit)} for trial in trials],
        }
        print(to_json(report))
    else:
        table = _table(trials, lower_bound, view_limit)
        print(title, "", *table, "", *_notes(trials, plan, lower_bound, view_limit), sep="\n")
        if not _outlasts_the_slowest(garden, days):
            print("The run is too short for the slowest bamboo to grow tall.")
            print("Go by the guarantees, or raise --days.")
    return 0


def _configured_view_limit(config: Path | None) -> Fraction | None:
    try:
        settings = find_settings(config)
    except InputError as error:
        raise InputError(f"{error} (or give --view-limit, and no settings are read)") from None
    return Fraction(settings.view_limit) if settings and settings.view_limit else None


def _telling_days(garden: TrialGarden) -> int:
    """Long enough for the slowest to grow 4H, since a shorter run flatters every strategy."""
    rates = garden.scaled.rates
    wanted = 4 * garden.scaled.total // min(rates)
    return max(TEN_YEARS, min(wanted, max(LONGEST_DEFAULT, 4 * len(rates))))


def _outlasts_the_slowest(garden: TrialGarden, days: int) -> bool:
    return days * min(garden.scaled.rates) >= 2 * garden.scaled.total


def _table(trials: list[Trial], lower_bound: Fraction, view_limit: Fraction | None) -> list[str]:
    columns = {
        "Guarantee": ["none" if t.guarantee is None else cm(t.guarantee) for t in trials],
        "Simulated": [cm(t.run.makespan) for t in trials],
    }
    if trials[0].run.days_off():
        columns["Second half"] = [cm(t.run.second_half) for t in trials]
        columns["Peak"] = [
            "none" if t.recovery.peak is None else cm(t.recovery.peak) for t in trials
        ]
    elif any(trial.recovery.days for trial in trials):
        columns["Second half"] = [cm(t.run.second_half) for t in trials]
        columns["Holds from"] = [
            "-" if t.recovery.days is None else f"day {t.recovery.days + 1:,}" for t in trials
        ]
    else:
        columns["Over bound"] = [f"{float(t.run.makespan / lower_bound - 1):+.1%}" for t in trials]
    if view_limit is not None:
        columns["View"] = [str(trial.view(view_limit)) for trial in trials]
    lines = [name.ljust(max(map(len, STRATEGIES))) for name in ("Strategy", *STRATEGIES)]
    for heading, cells in columns.items():
        width = max(len(heading), *map(len, cells))
        lines = [
            f"{line}  {cell:>{width}}" for line, cell in zip(lines, (heading, *cells), strict=True)
        ]
    return lines


def _notes(
    trials: list[Trial], plan: Plan, lowest: Fraction, view_limit: Fraction | None
) -> list[str]:
    reached = ", and the plan reaches it" if plan.optimal else ""
    lower_bound = cm(lowest, ROUND_FLOOR)
    notes = [f"Lower bound: {lower_bound}. No schedule stays lower for ever{reached}."]
    if view_limit is not None:
        notes.append(f"View limit:  {cm(view_limit)}.")
        if view_limit < lowest:
            notes[-1] += " No schedule can meet it; `gardener plan` names the bamboos to blame."
        if any(trial.view(view_limit) == "unproven" for trial in trials):
            notes.append("Unproven: the view stayed clear in this run, but is not guaranteed to.")
    if trials[0].run.days_off():
        notes.append("A guarantee allows for no day off. Peak: proven with those known on day 0.")
    elif any(trial.recovery.days for trial in trials):
        notes.append("The garden starts too tall for some guarantees to hold from day 1.")
    else:
        return notes
    return [*notes, "Second half: the tallest height in the second half of the run."]
