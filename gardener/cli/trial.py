"""What `simulate` and `compare` share: their options, one strategy's trial, and its figures."""

import argparse
import re
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from pathlib import Path

from gardener.cli.seasons import Seasons, read_seasons
from gardener.console.garden_option import add_columns, load_garden
from gardener.console.progress import Progress
from gardener.errors import InputError
from gardener.garden.bamboo import EXACT
from gardener.oracles import Recovery
from gardener.oracles.base import scale
from gardener.payload import Payload
from gardener.planning import DEFAULT_BUDGET, Plan, search_plan
from gardener.schedule import Strategy, Weather
from gardener.seasonal_run import in_season
from gardener.simulation import Run, first_schedule, simulate_outdoors
from gardener.words import counted

MAX_DAYS = 10_000_000


@dataclass(frozen=True, slots=True)
class Trial:
    strategy: str
    guarantee: int | Fraction | None
    recovery: Recovery
    """As proven on day 0."""
    run: Run
    on_a_guess: bool = False

    def view(self, limit: Fraction | None) -> str | None:
        if limit is None:
            return None
        if self.run.makespan > limit:
            return "blocked"
        peak = None if self.on_a_guess else self.recovery.peak
        return "clear" if peak is not None and peak <= limit else "unproven"

    def figures(self) -> Payload:
        """Heights are in cm."""
        days = self.recovery.days
        return {
            "strategy": self.strategy,
            "makespan": self.run.makespan,
            "second_half_makespan": self.run.second_half,
            "guarantee": self.guarantee,
            "guarantee_from_day": None if days is None else days + 1,
            "peak": self.recovery.peak,
        }


class TrialGarden:
    """A garden file, ready to try strategies on."""

    def __init__(self, path: Path, args: argparse.Namespace | None = None) -> None:
        bamboos = load_garden(path, args or argparse.Namespace())
        self.names = [bamboo.name for bamboo in bamboos]
        self.rates = [bamboo.rate for bamboo in bamboos]
        self.guesses = [bamboo.name for bamboo in bamboos if bamboo.provisional]
        self.seasons = read_seasons(args) if args else Seasons()
        self.scale, blade = self.seasons.scale, self.seasons.status.blade_height
        self.heights = [blade if bamboo.height is None else bamboo.height for bamboo in bamboos]
        above = (max(Decimal(0), EXACT.subtract(height, blade)) for height in self.heights)
        self.scaled = scale(self.rates, above)
        """As the schedule sees it."""
        self.growth = self.scaled.unscale(self.scaled.total)

    def summary(self) -> str:
        text = f"{counted(len(self.names), 'bamboo')}, growing {cm(self.growth)} a day in all"
        guessed = f" ({counted(len(self.guesses), 'rate')} guessed, so nothing here is proven)"
        return text + guessed * bool(self.guesses)

    def plan(self, budget: int | None) -> Plan:
        with Progress("Planning") as progress:
            return search_plan(self.rates, budget, progress)

    def trial(
        self,
        strategy: str,
        days: int,
        *,
        plan: Plan | None = None,
        x: Fraction | None = None,
        envelope: str | None = None,
        weather: Weather | None = None,
    ) -> Trial:
        chosen, weather = Strategy(strategy, plan, x, envelope), weather or Weather()
        with Progress(f"Simulating {strategy}") as progress:
            first = first_schedule(chosen, self.scaled, weather)
            progress(0, days)
            recovery = Recovery(first.last_day_over(), self.scale.bound(first.peak()))
            run = simulate_outdoors(chosen, self.scaled, days, weather, first, progress)
        if self.seasons:
            blade = self.seasons.status.blade_height
            run = in_season(run, self.rates, self.heights, blade, self.seasons.factors(days))
        return Trial(strategy, self.scale.bound(first.guarantee), recovery, run, bool(self.guesses))


def add_trial_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("garden", type=Path, metavar="GARDEN", help="garden file")
    add_columns(parser)
    parser.add_argument(
        "--x",
        type=positive_number,
        help="reduce-fastest cuts at X times the garden's daily growth (default: about 1.447)",
    )
    parser.add_argument(
        "--budget",
        type=whole_number,
        metavar="STEPS",
        help=f"how long to search for a plan (default: {DEFAULT_BUDGET})",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw a picture: .png, .svg or .pdf"
    )


def positive_number(text: str) -> Fraction:
    if re.fullmatch(r"\d{0,30}\.?\d{1,30}(e[+-]?\d)?|\d{1,30}/[1-9]\d{0,29}", text, re.ASCII) and (
        number := Fraction(text)
    ):
        return number
    raise argparse.ArgumentTypeError(f"give a number above 0, such as 1.5, not {text!r:.40}")


def whole_number(text: str) -> int:
    if re.fullmatch(r"\d{1,18}|\d{1,3}(_\d{3}){1,5}", text):
        return int(text)
    raise argparse.ArgumentTypeError(f"give a whole number, 0 or more, not {text!r:.40}")


def day_count(text: str) -> int:
    if (days := whole_number(text)) > MAX_DAYS:
        raise argparse.ArgumentTypeError(f"give at most {MAX_DAYS:,} days")
    return days


def check_output(path: Path, garden: Path) -> None:
    """Refuse before the long work starts, and never write over the garden."""
    try:
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}; create it first")
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; give the name of a file to write")
        if path.exists() and garden.exists() and path.samefile(garden):
            raise InputError(f"{path}: this is the garden file; give another name to write to")
    except OSError as error:
        raise InputError(f"{path}: cannot write here ({error.strerror}); choose another") from None


def cm(height: int | Fraction, rounding: str = ROUND_CEILING) -> str:
    """To three decimals, or more if small. Rounded up, so that a guarantee as printed is true."""
    context = Context(prec=len(str(int(height))) + 3, rounding=rounding)
    rounded = context.divide(Decimal(height.numerator), Decimal(height.denominator))
    return f"{rounded.normalize(context):,f} cm"
