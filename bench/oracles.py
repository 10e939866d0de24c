"""Build time, query time and memory of every strategy, beside a NumPy scan.

    python -m bench.oracles [--sizes 10 1000] [--queries 5000]

Prints Markdown, and exits with status 1 if a target is missed.
"""

import argparse
import gc
import math
import platform
import random
import sys
import textwrap
import time
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from statistics import median
from types import FunctionType, ModuleType
from typing import NamedTuple

import numpy
from numpy.typing import NDArray

from bench.report import Verdict, processor, table, verdict_table
from gardener.console.progress import Progress
from gardener.oracles import STRATEGIES, Oracle, build_oracle
from gardener.oracles.base import scale
from gardener.oracles.kinetic_tournament import KineticTournament
from gardener.oracles.lines import Lines

SIZES = (10, 100, 1_000, 10_000, 100_000, 1_000_000)
RATES = range(1, 1_000_001)
SCAN = "numpy scan"
WORST_CASE = "reduce-max worst-case"
ROUNDS = 15
MAX_BYTES = 250
MAX_SLOWDOWN = 2

Query = Callable[[], int | None]


@dataclass(frozen=True)
class Result:
    build_seconds: float
    mean_us: float
    worst_us: float
    bytes_each: float


Results = dict[int, dict[str, Result]]


class Scan:
    """Reduce-Max the obvious way, in place and in machine words."""

    def __init__(self, rates: Sequence[int]) -> None:
        self._rates = numpy.array(rates, dtype=numpy.int64)
        self._heights = numpy.zeros_like(self._rates)

    def query(self) -> int:
        heights = self._heights
        heights += self._rates
        tallest = int(heights.argmax())
        heights[tallest] = 0
        return tallest


BUILDERS: dict[str, Callable[[list[int]], Scan | Oracle]] = {
    SCAN: Scan,
    **{strategy: partial(build_oracle, strategy) for strategy in STRATEGIES},
    WORST_CASE: partial(build_oracle, "reduce-max", envelope="worst-case"),
}


class Entrant(NamedTuple):
    """Warmed up, and ready for the timed rounds."""

    oracle: Scan | Oracle
    per_round: int
    build_seconds: float
    worst_us: float


class CountingTournament(KineticTournament):
    updates = 0

    def _replay(self, node: int, top: int) -> None:
        self.updates += node.bit_length() - top.bit_length()
        super()._replay(node, top)


def node_updates(rates: Sequence[int]) -> float:
    """The default envelope's mean work for a query, which does not depend on the machine."""
    garden, days = scale(rates), min(2 * len(rates), 200_000)
    lines = Lines(garden, ceiling=4 * garden.total)
    tournament = CountingTournament(lines)
    tournament.updates = 0
    for _ in range(days):
        lines.grow()
        lines.cut(tallest := tournament.tallest())
        tournament.lowered(tallest)
    return tournament.updates / days


def deep_size(root: object) -> int:
    """The bytes of everything that an object keeps alive, code aside."""
    seen, pending, size = set(), [root], 0
    while pending:
        item = pending.pop()
        if id(item) not in seen and not isinstance(item, type | ModuleType | FunctionType):
            seen.add(id(item))
            size += sys.getsizeof(item)
            pending.extend(gc.get_referents(item))
    return size


def mean_us(query: Query, count: int) -> float:
    start = time.thread_time()
    for _ in range(count):
        query()
    return (time.thread_time() - start) / count * 1e6


def each_us(query: Query, count: int) -> NDArray[numpy.float64]:
    """The time of each of `count` queries. It includes one reading of the clock."""
    clock, stamps = time.thread_time_ns, array("q", [time.thread_time_ns()])
    for _ in range(count):
        query()
        stamps.append(clock())
    return numpy.diff(stamps) / 1e3


def warm_up(name: str, rates: list[int], queries: int) -> Entrant:
    """Build and play the first days twice. A slow day recurs, and an interrupt does not."""
    size = len(rates)
    if name == SCAN:
        # A scan costs the same every day, and far too much to run for long.
        days = per_round = max(20, min(queries, 20_000_000 // size))
    elif name == WORST_CASE:
        # Slow, and it has no slack to use up: its bound holds for each query.
        days, per_round = queries, queries // 10 + 1
    else:
        # Two strategies rest for the first n/2 days or more, which would flatter them.
        days, per_round = max(queries, 2 * size), queries
    builds, plays = [], []
    for _ in range(2):
        start = time.thread_time()
        oracle = BUILDERS[name](rates)
        builds.append(time.thread_time() - start)
        plays.append(each_us(oracle.query, days))
    return Entrant(oracle, per_round, min(builds), float(numpy.minimum(*plays).max()))


def measure(gardens: dict[int, list[int]], queries: int) -> Results:
    """Means are taken in turns, across sizes too, so that a busy machine slows all alike."""
    entrants = {}
    with Progress("Measuring") as progress:
        for size, name in product(gardens, BUILDERS):
            progress(sum(done for done, _ in entrants), len(BUILDERS) * sum(gardens))
            entrants[size, name] = warm_up(name, gardens[size], queries)
    rounds = [
        {key: mean_us(entrant.oracle.query, entrant.per_round) for key, entrant in entrants.items()}
        for _ in range(ROUNDS)
    ]
    results: Results = {size: {} for size in gardens}
    for (size, name), entrant in entrants.items():
        results[size][name] = Result(
            entrant.build_seconds,
            median(means[size, name] for means in rounds),
            entrant.worst_us,
            deep_size(entrant.oracle) / size,
        )
    return results


def targets(results: Results) -> Iterator[Verdict]:
    """Each target that the measured sizes bear on."""
    speedups = [("reduce-max", 100_000, 1.5), ("reduce-max", 1_000_000, 10.0)]
    speedups += [(name, 100_000, 5.0) for name in STRATEGIES if name != "reduce-max"]
    for name, size, least in speedups:
        if size in results:
            ratio = results[size][SCAN].mean_us / results[size][name].mean_us
            yield Verdict(
                f"{name}: at least {least:g} × the scan's speed at {size:,}", ratio, ratio >= least
            )
    oracles = (*STRATEGIES, WORST_CASE)
    if 10_000 in results and 100_000 in results:
        for name in oracles:
            ratio = results[100_000][name].mean_us / results[10_000][name].mean_us
            yield Verdict(
                f"{name}: at most {MAX_SLOWDOWN} × the query time from 10,000 to 100,000",
                ratio,
                ratio <= MAX_SLOWDOWN,
            )
    # In a small garden the fixed cost of the objects outweighs the bamboos.
    if large := [row for size, row in results.items() if size >= 100]:
        for name in oracles:
            most = max(row[name].bytes_each for row in large)
            yield Verdict(
                f"{name}: at most {MAX_BYTES} bytes a bamboo, from 100 up", most, most <= MAX_BYTES
            )


def method(queries: int) -> str:
    simd = numpy.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    return textwrap.fill(
        f"`python -m bench.oracles`, with Python {platform.python_version()} on {processor()}."
        " Rates are uniform in 1..1,000,000 and heights start at zero. Times are CPU time."
        f" The scan adds and takes the argmax in place, on one thread: NumPy {numpy.__version__},"
        f" int64, SIMD {' '.join(simd) or 'baseline'}. Each oracle is built twice and plays its"
        f" first 2n days, at least {queries:,}, twice (the worst-case envelope: {queries:,} days;"
        " the scan: no more). Build is the lesser time, and includes the search for a plan. Worst"
        " is the slowest day, each day at the lesser of its two times. Mean is taken after those"
        f" days: the median of {ROUNDS} rounds in which all rows take turns. Bytes are all that an"
        " oracle keeps alive, over n.",
        width=100,
        break_on_hyphens=False,
    )


def report(results: Results, updates: dict[int, float], verdicts: list[Verdict]) -> Iterator[str]:
    yield table(
        ("Strategy", "Bamboos", "Build, ms", "Mean, µs", "Worst, µs", "× scan", "Bytes"),
        (
            (
                name,
                f"{size:,}",
                f"{row[name].build_seconds * 1e3:,.1f}",
                f"{row[name].mean_us:,.1f}",
                f"{row[name].worst_us:,.0f}",
                f"{row[SCAN].mean_us / row[name].mean_us:,.2f}",
                f"{row[name].bytes_each:,.0f}",
            )
            for name in BUILDERS
            for size, row in results.items()
        ),
    )
    yield "The default `reduce-max` envelope's mean work, over its first 2n days (at most 200,000):"
    per_level = (f"{count / math.log2(max(2, size)):.2f}" for size, count in updates.items())
    yield table(
        ("Bamboos", *(f"{size:,}" for size in updates)),
        [("Node updates a query, over log₂ n", *per_level)],
    )
    if verdicts:
        yield verdict_table(verdicts)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.oracles")
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, metavar="N")
    parser.add_argument("--queries", type=int, default=5_000, help="in each timed round")
    args = parser.parse_args(argv)
    if min(*args.sizes, args.queries) < 1:
        parser.error("give sizes and a number of queries of 1 or more")

    gardens = {size: random.Random(size).choices(RATES, k=size) for size in args.sizes}
    updates = {size: node_updates(rates) for size, rates in gardens.items()}
    results = measure(gardens, args.queries)
    verdicts = list(targets(results))
    print("## Oracles", method(args.queries), *report(results, updates, verdicts), sep="\n\n")
    return 0 if all(verdict.met for verdict in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
