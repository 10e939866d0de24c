"""`gardener plan`: a perpetual plan for a garden file, and what it means for the view."""

import argparse
import math
from dataclasses import asdict, dataclass
from decimal import ROUND_FLOOR
from fractions import Fraction
from pathlib import Path

from gardener.cli.options import add_config
from gardener.cli.plan_file import write_plan
from gardener.cli.plan_seasons import season_views, seasons_text
from gardener.cli.trial import (
    TrialGarden,
    check_output,
    cm,
    day_count,
    positive_number,
    whole_number,
)
from gardener.console.garden_option import add_columns
from gardener.errors import InputError
from gardener.oracles import Recovery
from gardener.payload import to_json
from gardener.planning import DEFAULT_BUDGET, Plan
from gardener.planning.view import culprits, days_to_spare, share_of_days
from gardener.settings import find_settings
from gardener.simulation import Run
from gardener.strategy.scale import Scale
from gardener.terminal import printable
from gardener.words import counted

DAYS_SHOWN = 10
CULPRITS_SHOWN = 10


@dataclass(frozen=True, slots=True)
class Culprit:
    name: str
    rate: Fraction
    share_of_days: Fraction | None


@dataclass(frozen=True, slots=True)
class View:
    view_limit: Fraction
    view: str
    """`clear` under this plan, `impossible` under any, or `undecided`."""
    days_off: int | None
    """At any time, once the garden is in step with the plan."""
    days_off_now: int | None
    """From the file's heights. None if the view is blocked already."""
    culprits: list[Culprit]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("garden", type=Path, metavar="GARDEN", help="garden file")
    add_columns(parser)
    parser.add_argument(
        "--budget",
        type=whole_number,
        metavar="STEPS",
        help=f"how long to search (default: {DEFAULT_BUDGET}, a few seconds)",
    )
    parser.add_argument(
        "--days",
        type=day_count,
        default=DAYS_SHOWN,
        metavar="N",
        help=f"how many of the next cuts to show (default: {DAYS_SHOWN})",
    )
    parser.add_argument(
        "--view-limit",
        type=positive_number,
        metavar="CM",
        help="the height that blocks the view (default: view_limit in the settings, if any)",
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="save it for `gardener verify`")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    if args.out:
        check_output(args.out, args.garden)
    limit = args.view_limit or _configured_limit(args.config)
    garden = TrialGarden(args.garden, args)
    plan = garden.plan(args.budget)
    if args.out:
        write_plan(args.out, plan, garden.names, garden.rates)
    trial = garden.trial("planned", args.days, plan=plan)
    recovery, cuts = trial.recovery, [cut for cut in trial.run.cuts if cut is not None]
    view = _view(garden, plan, limit) if limit else None
    seasons, scale = season_views(garden, plan, limit), garden.scale
    if args.json:
        report = {
            "guarantee": scale.bound(plan.guarantee),
            "lower_bound": scale.blade + plan.lower_bound,
            "proven_bound": scale.blade + plan.proven_bound,
            "seasons": [season._asdict() for season in seasons],
            "guessed": garden.guesses,
            "optimal": plan.optimal,
            "growth": garden.growth,
            "guarantee_from_day": (recovery.days or 0) + 1,
            "peak": recovery.peak,
            "cuts": [garden.names[cut] for cut in cuts],
        }
        print(to_json(report | (asdict(view) if view else {"view_limit": None})))
        return 0
    paragraphs = [
        [garden.summary()],
        _bounds_text(plan, recovery, scale),
        seasons_text(seasons),
        _cuts_text(garden, trial.run),
        _view_text(view, scale.bound(plan.guarantee), recovery)
        if view
        else ["Give --view-limit CM to learn how many days the robot can be off."],
        [f"Saved to {args.out}."] if args.out else [],
    ]
    print(printable("\n\n".join("\n".join(lines) for lines in paragraphs if lines)))
    return 0


def _configured_limit(config: Path | None) -> Fraction | None:
    try:
        settings = find_settings(config)
    except InputError as error:
        raise InputError(f"{error} (or give --view-limit, and no settings are read)") from None
    return Fraction(settings.view_limit) if settings and settings.view_limit else None


def _view(garden: TrialGarden, plan: Plan, limit: Fraction) -> View:
    scaled = garden.scaled
    seen = max(Fraction(0), garden.scale.seen(limit))
    rates, top = scaled.rates, seen // scaled.unit
    now = min((top - height) // rate for rate, height in zip(rates, scaled.heights, strict=True))
    days_off_now = max(0, now) if max(garden.heights) <= limit else None
    if plan.guarantee <= seen:
        return View(
            limit,
            "undecided" if garden.guesses else "clear",
            days_to_spare(plan, rates, top),
            days_off_now,
            [],
        )
    worst = [
        Culprit(garden.names[i], scaled.unscale(rates[i]), share_of_days(rates[i], top))
        for i in culprits(rates, top)
    ]
    verdict = "impossible" if limit - garden.scale.blade < plan.proven_bound else "undecided"
    return View(limit, verdict, None, days_off_now, worst)


def _bounds_text(plan: Plan, recovery: Recovery, scale: Scale) -> list[str]:
    if recovery.days and recovery.peak:
        holds = (
            f"from day {recovery.days + 1:,} on."
            f" Until then the heights in the file lead to a peak of {cm(recovery.peak)}."
        )
    else:
        holds = "for ever."
    if plan.optimal:
        quality = "The plan is optimal: no schedule stays lower."
    else:
        above = math.ceil(1000 * (plan.guarantee / plan.proven_bound - 1)) / 10
        quality = f"The plan is at most {above:g}% above the best; a larger --budget may lower it."
    bound = cm(scale.blade + plan.lower_bound, ROUND_FLOOR)
    if plan.proven_bound > plan.lower_bound:
        bound += (
            f", raised to {cm(scale.blade + plan.proven_bound, ROUND_FLOOR)} by exhaustive search"
        )
    return [
        f"Guarantee:    {cm(scale.bound(plan.guarantee))}, {holds}",
        f"Lower bound:  {bound}.",
        quality,
    ]


def _cuts_text(garden: TrialGarden, run: Run) -> list[str]:
    rows = [("Day", "Height", "Cut")]
    for day in run.days():
        if day.cut is not None and day.cut_height is not None:
            height = cm(run.garden.unscale(day.cut_height))
            rows.append((str(day.number), height, garden.names[day.cut]))
    if len(rows) == 1:
        return []
    days, heights = (max(len(row[column]) for row in rows) for column in (0, 1))
    return [f"{day:>{days}}  {height:>{heights}}  {name}" for day, height, name in rows]


def _view_text(view: View, guarantee: Fraction, recovery: Recovery) -> list[str]:
    lines = [f"View limit:   {cm(view.view_limit)}."]
    if view.days_off_now is None:
        lines.append("The view is blocked now.")
    else:
        lines.append(
            f"With no cut from now, it stays clear for {counted(view.days_off_now, 'day')}."
        )
    if view.days_off is None:
        return lines + _culprits_text(view, guarantee)
    if recovery.days and recovery.peak and recovery.peak > view.view_limit:
        lines.append(f"Even with a cut every day, it may be blocked until day {recovery.days:,}.")
    if view.days_off:
        spare = f"the robot can be off for {counted(view.days_off, 'day')} at any time"
    else:
        spare = "it stays clear, but one day off can block it"
    return [*lines, f"Once the garden is in step with the plan, {spare}."]


def _culprits_text(view: View, guarantee: Fraction) -> list[str]:
    if view.view == "impossible":
        lines = [
            f"No schedule can meet it. Raise it to {cm(guarantee)}, or remove or slow"
            f" at least {counted(len(view.culprits), 'bamboo')}."
        ]
    else:
        lines = ["This plan does not meet it, though another may: try a larger --budget."]
    lines.append("These matter most:" if len(view.culprits) > 1 else "This one matters most:")
    for culprit in view.culprits[:CULPRITS_SHOWN]:
        match culprit.share_of_days:
            case None:
                need = "passes the limit in one day"
            case 1:
                need = "needs a cut every day"
            case share:
                need = f"needs a cut every {share.denominator:,} days"
        lines.append(f"  {culprit.name}: {cm(culprit.rate)} a day, {need}")
    if (more := len(view.culprits) - CULPRITS_SHOWN) > 0:
        lines.append(f"  and {more:,} more; --json lists them all")
    return lines
