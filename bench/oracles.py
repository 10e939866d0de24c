"""Build time, query time and memory of every strategy, beside a NumPy scan.

    python -m bench.oracles [--sizes 10 1000] [--queries 5000]

Exits with status 1 if a target is missed.
"""

import argparse
import gc
import math
import os
import platform
import random
import sys
import time
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from types import FunctionType, ModuleType

import numpy

from gardener.oracles import STRATEGIES, Oracle, build_oracle
from gardener.oracles.base import scale
from gardener.oracles.kinetic_tournament import KineticTournament
from gardener.oracles.lines import Lines

SIZES = (10, 100, 1_000, 10_000, 100_000, 1_000_000)
SCAN = "numpy scan"
WORST_CASE = "reduce-max worst-case"
ROUNDS = 7
MAX_BYTES = 250
MAX_SLOWDOWN = 2

Query = Callable[[], int | None]


@dataclass(frozen=True)
class Result:
    build_seconds: float
    mean_us: float
    worst_us: float
    bytes_each: float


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


class CountingTournament(KineticTournament):
    updates = 0

    def _replay(self, node: int, top: int) -> None:
        self.updates += node.bit_length() - top.bit_length()
        super()._replay(node, top)


def node_updates(rates: Sequence[int]) -> float:
    """The default envelope's mean work for a query, which does not depend on the machine."""
    garden, days = scale(rates), min(3 * len(rates), 300_000) + 1_000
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


def worst_us(query: Query, count: int) -> float:
    """The slowest of `count` queries. It includes one reading of the clock."""
    clock, stamps = time.thread_time_ns, array("q", [time.thread_time_ns()])
    for _ in range(count):
        query()
        stamps.append(clock())
    return float(numpy.diff(stamps).max()) / 1e3


def measure(rates: list[int], queries: int) -> dict[str, Result]:
    """All in CPU time. Means are taken in turns, so that a busy machine slows all alike."""
    size = len(rates)
    oracles, build_seconds, worst, counts = {}, {}, {}, {}
    for name, build in BUILDERS.items():
        start = time.thread_time()
        oracles[name] = oracle = build(rates)
        build_seconds[name] = time.thread_time() - start
        if name == SCAN:
            # A scan costs the same every day, and far too much to run for long.
            warm_up = counts[name] = max(20, min(queries, 20_000_000 // size))
        elif name == WORST_CASE:
            # Slow, and it has no slack to use up: its bound holds for each query.
            warm_up, counts[name] = 3 * queries, queries // 10 + 1
        else:
            # Two strategies rest for the first n/2 days or more, which would flatter them.
            warm_up, counts[name] = max(queries, 3 * size), queries
        worst[name] = worst_us(oracle.query, warm_up)
    rounds = [
        {name: mean_us(oracle.query, counts[name]) for name, oracle in oracles.items()}
        for _ in range(ROUNDS)
    ]
    return {
        name: Result(
            build_seconds[name],
            float(numpy.median([means[name] for means in rounds])),
            worst[name],
            deep_size(oracle) / size,
        )
        for name, oracle in oracles.items()
    }


def targets(results: dict[int, dict[str, Result]]) -> Iterator[tuple[str, bool]]:
    """Each target that the measured sizes bear on, and whether it is met."""
    speedups = [("reduce-max", 100_000, 1.5), ("reduce-max", 1_000_000, 10.0)]
    speedups += [(name, 100_000, 5.0) for name in STRATEGIES if name != "reduce-max"]
    for name, size, least in speedups:
        if size in results:
            ratio = results[size][SCAN].mean_us / results[size][name].mean_us
            yield f"{name}: {ratio:.1f}x the scan at {size:,} (at least {least:g})", ratio >= least
    for name in (*STRATEGIES, WORST_CASE):
        if 10_000 in results and 100_000 in results:
            ratio = results[100_000][name].mean_us / results[10_000][name].mean_us
            yield (
                f"{name}: {ratio:.2f}x the time from 10,000 to 100,000 (at most {MAX_SLOWDOWN})",
                ratio <= MAX_SLOWDOWN,
            )
        # In a small garden the fixed cost of the objects outweighs the bamboos.
        if large := [row[name].bytes_each for size, row in results.items() if size >= 1_000]:
            yield (
                f"{name}: {max(large):.0f} bytes a bamboo from 1,000 up (at most {MAX_BYTES})",
                max(large) <= MAX_BYTES,
            )


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.oracles")
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, metavar="N")
    parser.add_argument("--queries", type=int, default=10_000, help="in each timed round")
    args = parser.parse_args(argv)

    threads = {key: value for key, value in os.environ.items() if key.endswith("_NUM_THREADS")}
    simd = numpy.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    print(f"Python {platform.python_version()} on {platform.machine()}")
    print(f"NumPy {numpy.__version__}, int64, SIMD {' '.join(simd) or 'baseline'}")
    print(f"The scan uses one thread and no BLAS. Thread settings: {threads or 'none'}")
    print("Rates are uniform in 1..1,000,000, from zero heights. Times are CPU time.")
    print(f"Worst: of the first 3n days (worst-case envelope: {3 * args.queries:,}; scan: fewer).")
    print(f"Mean: after those days, the median of {ROUNDS} rounds.\n")
    print(
        f"{'bamboos':>9}  {'strategy':<22}{'build s':>9}{'mean µs':>10}{'worst µs':>10}"
        f"{'x scan':>8}{'bytes':>7}"
    )
    results = {}
    for size in args.sizes:
        rng = random.Random(size)
        rates = [rng.randint(1, 1_000_000) for _ in range(size)]
        results[size] = row = measure(rates, args.queries)
        for name, result in row.items():
            print(
                f"{size:>9,}  {name:<22}{result.build_seconds:>9.4f}{result.mean_us:>10.2f}"
                f"{result.worst_us:>10.0f}{row[SCAN].mean_us / result.mean_us:>8.1f}"
                f"{result.bytes_each:>7.0f}"
            )
        per_level = node_updates(rates) / math.log2(max(2, size))
        print(f"{'':>11}reduce-max updates {per_level:.2f} log₂ n nodes a query\n", flush=True)
    verdicts = list(targets(results))
    for text, met in verdicts:
        print(f"{'met' if met else 'MISSED':<7}{text}")
    return 0 if all(met for _, met in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
