"""How low the planner keeps gardens, and how long it takes.

    python -m bench.planner [--seed 1] [--gardens FILE]

Prints Markdown, and exits with status 1 if a target is missed.
"""

import argparse
import json
import platform
import random
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import mean, median

from bench.report import Verdict, processor, table, verdict_table
from gardener.console.progress import Progress
from gardener.oracles import build_oracle
from gardener.oracles.base import scale
from gardener.planning import lower_bound, search_plan
from gardener.planning.splitting import factorise
from gardener.simulation import simulate

SIZES = (10, 30, 100, 1_000)
DRAWS = 3
HUGE = 100_000
MAX_MEAN = 1.06
SHARE_NO_WORSE = 46 / 48
MAX_SECONDS, MAX_HUGE_SECONDS = 5, 30
PLAIN_ROOTS = 64

KINDS: dict[str, Callable[[random.Random, int], list[int]]] = {
    "uniform": lambda rng, n: [rng.randint(10, 1000) for _ in range(n)],
    "zipf": lambda rng, n: [
        max(1, round(100_000 / rank * rng.uniform(0.9, 1.1))) for rank in range(1, n + 1)
    ],
    "lognormal": lambda rng, n: [max(1, round(300 * rng.lognormvariate(0, 1))) for _ in range(n)],
    "species": lambda rng, n: rng.choices([rng.randint(100, 1000) for _ in range(4)], k=n),
}


@dataclass(frozen=True, slots=True)
class Result:
    """Heights are over the lower bound."""

    size: int
    planned: float
    plain: float
    reduce_max: float
    optimal: bool
    seconds: float


def plain_split_fits(periods: Sequence[int], roots: int) -> bool:
    """From `roots` slots, give each rising period the free slot that splits nearest to it."""
    free = Counter({roots: roots})
    for period in periods:
        usable = [slot for slot, count in free.items() if count and slot <= period]
        if not usable:
            return False
        slot = max(usable, key=lambda slot: (period - period % slot, slot))
        free[slot] -= 1
        for factor in factorise(period // slot):
            slot *= factor
            free[slot] += factor - 1
    return True


def plain_split(rates: Sequence[int]) -> int:
    """The height that the plain planner guarantees: a yardstick that shares no search with ours."""
    fastest_first = sorted(rates, reverse=True)
    low, high = int(lower_bound(rates)), 2 * sum(rates)
    while low < high:
        middle = (low + high) // 2
        periods = [middle // rate for rate in fastest_first]
        tries = range(1, min(periods[0], PLAIN_ROOTS) + 1)
        if any(plain_split_fits(periods, roots) for roots in tries):
            high = middle
        else:
            low = middle + 1
    return high


def reduce_max(rates: Sequence[int]) -> int:
    oracle = build_oracle("reduce-max", rates)
    return int(simulate(oracle, scale(rates, None), 20 * len(rates) + 2000).makespan)


def measure(rates: Sequence[int], plain: int | None = None) -> Result:
    began = time.process_time()
    plan = search_plan(rates)
    seconds = time.process_time() - began
    heights = (plan.guarantee, plain or plain_split(rates), reduce_max(rates))
    planned, by_plain, by_max = (float(height / plan.lower_bound) for height in heights)
    return Result(len(rates), planned, by_plain, by_max, plan.optimal, seconds)


def measure_huge(rates: Sequence[int]) -> tuple[float, float]:
    began = time.process_time()
    plan = search_plan(rates)
    return time.process_time() - began, float(plan.guarantee / plan.lower_bound)


def handovers(rng: random.Random) -> Iterator[tuple[str, ...]]:
    """From heights drawn evenly up to 0.8H: the median of one garden of each kind."""
    for size in SIZES:
        runs = []
        for draw in KINDS.values():
            rates = draw(rng, size)
            heights = [rng.randint(0, sum(rates) * 4 // 5) for _ in rates]
            oracle = build_oracle("planned", rates, heights=heights)
            recovery = oracle.recovery()
            runs.append((float(recovery.peak / oracle.guarantee), recovery.days))
        peak, days = map(median, zip(*runs, strict=True))
        yield f"{size:,}", f"{peak:.2f}", f"{days:,.0f}"


def targets(results: Sequence[Result]) -> Iterator[Verdict]:
    average = mean(result.planned for result in results)
    yield Verdict(f"Mean at most {MAX_MEAN} × the lower bound", average, average <= MAX_MEAN)
    worse = sum(result.planned > result.plain for result in results)
    yield Verdict("Gardens worse than the plain planner: none", worse, worse == 0)
    no_worse = sum(result.planned <= result.reduce_max for result in results)
    needed = round(SHARE_NO_WORSE * len(results))
    yield Verdict(
        f"No worse than reduce-max: at least {needed} of {len(results)}",
        no_worse,
        no_worse >= needed,
    )
    slowest = max(result.seconds for result in results)
    yield Verdict(f"Slowest search at most {MAX_SECONDS} s", slowest, slowest <= MAX_SECONDS)


def summary(results: Sequence[Result]) -> str:
    sizes = sorted({result.size for result in results})
    groups = {f"{size:,}": [result for result in results if result.size == size] for size in sizes}
    return table(
        ("Bamboos", "planned", "Its worst", "Plain", "reduce-max", "Proven optimal", "Slowest, s"),
        (
            (
                name,
                f"{mean(result.planned for result in group):.3f}",
                f"{max(result.planned for result in group):.3f}",
                f"{mean(result.plain for result in group):.3f}",
                f"{mean(result.reduce_max for result in group):.3f}",
                f"{sum(result.optimal for result in group)} of {len(group)}",
                f"{max(result.seconds for result in group):.1f}",
            )
            for name, group in (groups | {"All": results}).items()
        ),
    )


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.planner")
    parser.add_argument("--seed", type=int, default=1, help="for the random gardens")
    parser.add_argument(
        "--gardens",
        type=Path,
        metavar="FILE",
        help='use these instead: {"gardens": [{"rates": […], "greedy_split": height}, …]}',
    )
    args = parser.parse_args(argv)
    rng = random.Random(args.seed)
    if args.gardens:
        listed = json.loads(args.gardens.read_text())["gardens"]
        gardens = [(garden["rates"], garden.get("greedy_split")) for garden in listed]
    else:
        draws = product(SIZES, KINDS.values(), range(DRAWS))
        gardens = [(draw(rng, size), None) for size, draw, _ in draws]
    results = []
    with Progress("Planning") as progress:
        for rates, plain in gardens:
            results.append(measure(rates, plain))
            progress(len(results), len(gardens))
    verdicts = list(targets(results))
    for kind, draw in () if args.gardens else KINDS.items():
        seconds, ratio = measure_huge(draw(rng, HUGE))
        target = f"{HUGE:,} {kind} bamboos ({ratio:.3f} × the bound) in {MAX_HUGE_SECONDS} s"
        verdicts.append(Verdict(target, seconds, seconds <= MAX_HUGE_SECONDS))
    method = (
        f"Python {platform.python_version()} on {processor()}; CPU time, the default budget."
        " Heights are over the lower bound."
    )
    print("## Planner", method, summary(results), verdict_table(verdicts), sep="\n\n")
    if not args.gardens:
        print("\n" + table(("Bamboos", "Handover's peak / guarantee", "Its days"), handovers(rng)))
    return 0 if all(verdict.met for verdict in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
