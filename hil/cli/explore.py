"""`gardener-hil explore`: look for broken promises where features meet."""

import argparse
import gc
import logging
import secrets
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import count, islice
from typing import NamedTuple

import structlog

from gardener.errors import InputError
from hil.explorer.run import play, shrink
from hil.explorer.steps import draw_steps

_MOST_DAYS, _MOST_JOBS = 3660, 64
_SEEDS_A_BATCH = 20


class _Result(NamedTuple):
    seed: int
    days: float
    seconds: float
    rule: str | None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--minutes", type=float, default=1, help="default: %(default)s")
    length.add_argument("--seeds", type=int, metavar="N", help="instead, play this many runs")
    parser.add_argument("--seed", type=int, help="the first run's; default: a new one")
    parser.add_argument("--days", type=int, default=60, help="of each run (default: %(default)s)")
    parser.add_argument("--jobs", type=int, default=1, help="processes (default: %(default)s)")
    parser.add_argument(
        "--show", type=int, default=1, metavar="N", help="runs to shrink for each broken rule"
    )


def run(args: argparse.Namespace) -> int:
    if not (1 <= args.days <= _MOST_DAYS and 1 <= args.jobs <= _MOST_JOBS):
        raise InputError(f"give --days from 1 to {_MOST_DAYS}, and --jobs from 1 to {_MOST_JOBS}")
    if not (args.minutes > 0 and (args.seeds is None or args.seeds > 0)):
        raise InputError("give --minutes or --seeds above 0")
    _silence_log()
    first = secrets.randbelow(10**9) if args.seed is None else args.seed
    runs, days, seconds, broken = 0, 0.0, 0.0, Counter[str]()
    for result in _results(args, first):
        runs, days, seconds = runs + 1, days + result.days, seconds + result.seconds
        if result.rule:
            broken[result.rule] += 1
            if broken[result.rule] <= args.show:
                _show(result.seed, args.days)
    found = ", ".join(f"{rule} in {times}" for rule, times in broken.most_common()) or "nothing"
    print(
        f"{runs:,} runs from seed {first}: {days:,.0f} days, at {days / seconds:.0f} a second "
        f"on each core. Found: {found}."
    )
    return 1 if broken else 0


def _silence_log() -> None:
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.CRITICAL))


def _prepare_process() -> None:
    _silence_log()
    # At Python's own pace, collecting garbage takes a sixth of the time.
    gc.freeze()
    gc.set_threshold(50_000)


def _results(args: argparse.Namespace, first: int) -> Iterator[_Result]:
    seeds, ends = islice(count(first), args.seeds), time.monotonic() + 60 * args.minutes
    with ProcessPoolExecutor(args.jobs, initializer=_prepare_process) as pool:
        while batch := list(islice(seeds, _SEEDS_A_BATCH * args.jobs)):
            yield from pool.map(_play, batch, [args.days] * len(batch))
            if args.seeds is None and time.monotonic() >= ends:
                return


def _play(seed: int, days: int) -> _Result:
    began = time.process_time()
    played = play(draw_steps(seed, days))
    rule = played.finding.rule if played.finding else None
    return _Result(seed, played.days, time.process_time() - began, rule)


def _show(seed: int, days: int) -> None:
    shrunk = shrink(play(draw_steps(seed, days)))
    print(f"Seed {seed}, {shrunk.finding}", *shrunk.steps, sep="\n    ", flush=True)
