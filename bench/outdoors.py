"""How low `planned` keeps gardens that start uneven and lose days, beside `reduce-max`.

    python -m bench.outdoors [--seed 1] [--cases FILE]

Prints Markdown, and exits with status 1 if a target is missed.
"""

import argparse
import json
import math
import platform
import random
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path
from statistics import mean, stdev
from typing import NamedTuple

from bench.planner import KINDS
from bench.report import Verdict, processor, table, verdict_table
from gardener.console.progress import Progress
from gardener.oracles.base import scale
from gardener.planning import Plan, search_plan
from gardener.schedule import Conditions, Strategy
from gardener.simulation import Run, Weather, first_schedule, simulate_outdoors

SHARED = Path(__file__).parents[2] / "shared" / "gardens" / "outdoors.json"
SIZES, LARGE = (10, 30, 100), 1_000
YEAR, DAYS = 365, 1095
RAIN_GARDENS_OF_EACH = 6
"""Of each size and kind. The gain in unforeseen rain is so small that 12 gardens cannot show it."""
RAINS_A_GARDEN = 4
"""Most of the noise comes from when it happens to rain, and little from the garden."""
MAX_PEAK, MIN_UNDER, MAX_CASE_SECONDS, MAX_DECISION_SECONDS = 1.13, 0.88, 10, 1


def rain(rng: random.Random) -> list[int]:
    """A tenth of the days, in spells that average two."""
    days: list[int] = []
    for day in range(1, DAYS + 1):
        if rng.random() < (1 / 2 if days[-1:] == [day - 1] else 1 / 18):
            days.append(day)
    return days


def holidays(rng: random.Random) -> list[int]:
    starts = [year + rng.randint(150, 260) for year in range(0, DAYS, YEAR)]
    return [start + day for start in starts for day in range(14)]


class Condition(NamedTuple):
    title: str
    target: float
    notice: int
    off: Callable[[random.Random], list[int]]


CONDITIONS = {
    "uneven": Condition("Uneven", 0.95, 0, lambda rng: []),
    "rare": Condition(
        "2% lost", 0.96, 0, lambda rng: [d for d in range(1, DAYS + 1) if rng.random() < 0.02]
    ),
    "rain": Condition("Rain, unforeseen", 0.99, 0, rain),
    "forecast": Condition("Rain, 5 days' notice", 0.92, 5, rain),
    "holiday": Condition("Holiday", 0.92, 60, holidays),
    "weekends": Condition(
        "Weekends", 0.94, 60, lambda rng: [d for d in range(1, DAYS + 1) if d % 7 in (6, 0)]
    ),
}


@dataclass(frozen=True, slots=True)
class Case:
    condition: str
    rates: tuple[int, ...]
    heights: tuple[int, ...]
    weather: Weather


class Result(NamedTuple):
    case: Case
    score: float
    """Over `reduce-max`'s."""
    height: float
    """The score over the lower bound."""
    peak: float
    """As proven on day 0, over the lower bound."""
    seconds: float


def seeded_case(rng: random.Random, rates: Sequence[int], name: str) -> Case:
    heights = tuple(rng.randint(0, sum(rates) * 4 // 5) for _ in rates)
    condition = CONDITIONS[name]
    return Case(name, tuple(rates), heights, Weather(tuple(condition.off(rng)), condition.notice))


def seeded_cases(rng: random.Random) -> list[Case]:
    gardens = [draw(rng, size) for size, draw in product(SIZES, KINDS.values())]
    return [seeded_case(rng, rates, name) for rates, name in product(gardens, CONDITIONS)]


def rain_cases(seed: int) -> list[Case]:
    """Unforeseen rain, on gardens of their own. Never tune on these: they are the judge."""
    rng = random.Random(f"unforeseen rain {seed}")
    gardens = product(range(RAIN_GARDENS_OF_EACH), SIZES, KINDS.values())
    first = [seeded_case(rng, draw(rng, size), "rain") for _, size, draw in gardens]
    return first + [seeded_case(rng, case.rates, "rain") for case in first * (RAINS_A_GARDEN - 1)]


def listed_cases(path: Path) -> list[Case]:
    return [
        Case(
            case["condition"],
            tuple(case["rates"]),
            tuple(case["heights"]),
            Weather(tuple(case["off"]), case["notice"]),
        )
        for case in json.loads(path.read_text())["cases"]
    ]


@cache
def timed_plan(rates: tuple[int, ...]) -> tuple[Plan, float]:
    began = time.process_time()
    return search_plan(rates), time.process_time() - began


def score(run: Run) -> float:
    """The tallest height if no day is off, else the mean of each year's tallest."""
    if not run.weather.lost:
        return float(run.makespan)
    tallest = [day.tallest_height for day in run.days()]
    return mean(max(tallest[start : start + YEAR]) for start in range(0, DAYS, YEAR))


def measure(case: Case) -> Result:
    plan, planning = timed_plan(case.rates)
    garden, strategy = scale(case.rates, case.heights), Strategy("planned", plan)
    began = time.process_time()
    first = first_schedule(strategy, garden, case.weather)
    peak = first.peak()
    run = simulate_outdoors(strategy, garden, DAYS, case.weather, first)
    seconds = planning + time.process_time() - began
    tallest_first = simulate_outdoors(Strategy("reduce-max"), garden, DAYS, case.weather)
    ours, bound = score(run), float(plan.lower_bound)
    return Result(case, ours / score(tallest_first), ours / bound, float(peak / bound), seconds)


def share_under(case: Case, make_up: int, uneven: bool) -> float:
    """Of the days, those on which the garden is within its guarantee."""
    plan, _ = timed_plan(case.rates)
    garden = scale(case.rates, case.heights if uneven else None)
    weather = replace(case.weather, make_up=make_up)
    run = simulate_outdoors(Strategy("planned", plan), garden, DAYS, weather)
    return 1 - run.days_above(plan.guarantee) / DAYS


def slowest_decision(case: Case, days: int) -> float:
    """Each working day's schedule is built from the last state, and its peak is verified."""
    strategy = Strategy("planned", timed_plan(case.rates)[0])
    heights, state, lost, slowest = list(case.heights), None, 0, 0.0
    for day in range(1, days + 1):
        cut = None
        if case.weather.is_off(day):
            lost += 1
        else:
            began = time.process_time()
            conditions = Conditions(case.weather.known(day, day - 1), lost=lost)
            schedule = strategy.schedule(scale(case.rates, heights), state, conditions)
            schedule.peak()
            cut, state, lost = schedule.take().bamboo, schedule.state, 0
            slowest = max(slowest, time.process_time() - began)
        heights = [0 if i == cut else heights[i] + rate for i, rate in enumerate(case.rates)]
    return slowest


def standard_error(scores: Sequence[float]) -> float:
    """Of their mean. A single score tells nothing of the spread."""
    return stdev(scores) / math.sqrt(len(scores)) if len(scores) > 1 else math.nan


def garden_scores(results: Sequence[Result]) -> list[float]:
    """One for each garden, since its runs are not independent of each other."""
    gardens = dict.fromkeys(result.case.rates for result in results)
    return [mean(r.score for r in results if r.case.rates == rates) for rates in gardens]


def report(name: str, cases: Sequence[Case]) -> Iterator[str | Verdict]:
    results = []
    with Progress(f"Simulating the {name} cases") as progress:
        for case in cases:
            results.append(measure(case))
            progress(len(results), len(cases))
    groups = {key: [r for r in results if r.case.condition == key] for key in CONDITIONS}
    groups = {key: group for key, group in groups.items() if group}
    scores = {key: mean(r.score for r in group) for key, group in groups.items()}
    rows = {
        "Target": [CONDITIONS[key].target for key in groups],
        "`planned` / `reduce-max`": scores.values(),
        "Its standard error": [standard_error(garden_scores(group)) for group in groups.values()],
        "`planned` / lower bound": [mean(r.height for r in group) for group in groups.values()],
        "`reduce-max` / lower bound": [
            mean(r.height / r.score for r in group) for group in groups.values()
        ],
    }
    yield table(
        (f"The {name} cases", *(CONDITIONS[key].title for key in groups)),
        [
            ("Gardens", *(str(len(garden_scores(group))) for group in groups.values())),
            *((title, *(f"{figure:.3f}" for figure in row)) for title, row in rows.items()),
        ],
    )
    for key, figure in scores.items():
        title, target, *_ = CONDITIONS[key]
        yield Verdict(f"{title}, {name}: at most {target}", figure, figure <= target)
    if "uneven" in groups:
        peak = mean(result.peak for result in groups["uneven"])
        yield Verdict(f"Peak on day 0, {name}: at most {MAX_PEAK}", peak, peak <= MAX_PEAK)
    slowest = max(result.seconds for result in results)
    target = f"Slowest {name} case, with its search: under {MAX_CASE_SECONDS} s"
    yield Verdict(target, slowest, slowest < MAX_CASE_SECONDS)


def report_making_up(name: str, cases: Sequence[Case]) -> Iterator[str | Verdict]:
    cases = [case for case in cases if case.condition == "rain"]
    if not cases:
        return
    sizes = sorted({len(case.rates) for case in cases})

    def shares(make_up: int, uneven: bool) -> list[float]:
        return [
            mean(share_under(case, make_up, uneven) for case in cases if len(case.rates) == size)
            for size in sizes
        ]

    rows = {
        "Making up, from zero": (from_zero := shares(1, False)),
        "Making up, from uneven heights": shares(1, True),
        "Not making up, from zero": shares(0, False),
    }
    yield table(
        (f"Days within the guarantee in rain, {name}", *map(str, sizes)),
        ((title, *(f"{share:.1%}" for share in row)) for title, row in rows.items()),
    )
    least = min(from_zero)
    target = f"Making up from zero, {name}: at least {MIN_UNDER} at each size"
    yield Verdict(target, least, least >= MIN_UNDER)


def report_listed(name: str, path: Path) -> Iterator[str | Verdict]:
    cases = listed_cases(path)
    yield from report(name, cases)
    yield from report_making_up(name, cases)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.outdoors")
    parser.add_argument("--seed", type=int, default=1, help="for the random gardens")
    parser.add_argument(
        "--cases",
        type=Path,
        metavar="FILE",
        help='use only these: {"cases": [{"condition", "rates", "heights", "off", "notice"}, …]}',
    )
    args = parser.parse_args(argv)
    rng = random.Random(args.seed)
    if args.cases:
        parts = [*report_listed("listed", args.cases)]
    else:
        parts = [*report_listed("shared", SHARED)] if SHARED.exists() else []
        cases = seeded_cases(rng)
        other_conditions = [case for case in cases if case.condition != "rain"]
        parts += report("seeded", other_conditions + rain_cases(args.seed))
        parts += report_making_up("seeded", cases)
        gardens = [draw(rng, LARGE) for draw in KINDS.values()]
        large = product(gardens, ("rain", "weekends"))
        slowest = max(slowest_decision(seeded_case(rng, *pair), 60) for pair in large)
        target = f"Slowest decision at {LARGE:,} bamboos: under {MAX_DECISION_SECONDS} s"
        parts.append(Verdict(target, slowest, slowest < MAX_DECISION_SECONDS))
    verdicts = [part for part in parts if isinstance(part, Verdict)]
    tables = [part for part in parts if isinstance(part, str)]
    method = f"Python {platform.python_version()} on {processor()}; CPU time; {DAYS:,} days a case."
    print("## Outdoors", method, *tables, verdict_table(verdicts), sep="\n\n")
    return 0 if all(verdict.met for verdict in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
