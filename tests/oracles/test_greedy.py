import random

import pytest
from hypothesis import example, given, settings

from gardener.oracles import build_oracle
from tests.oracles.model import GREEDY, choose, gardens, label, makespan, play


def assert_matches_model(strategy, options, rates, start, days):
    oracle = build_oracle(strategy, rates, heights=start, **options)
    for day, (cut, heights) in enumerate(play(oracle, rates, start, days), 1):
        assert cut == choose(strategy, rates, heights, **options), f"day {day}"


@pytest.mark.parametrize(("strategy", "options"), GREEDY, ids=label)
@settings(max_examples=60)
@given(garden=gardens())
@example(garden=([7], [0]))
@example(garden=([1], [50]))
@example(garden=([1, 1, 1], [90, 90, 90]))
@example(garden=([10**40, 1, 1], [0, 10**41, 3]))
def test_cuts_match_brute_force(strategy, options, garden):
    assert_matches_model(strategy, options, *garden, days=300)


@pytest.mark.parametrize(("strategy", "options"), GREEDY, ids=label)
@pytest.mark.parametrize(("count", "fastest"), [(33, 3), (64, 1000), (100, 12)])
def test_deep_trees_match_brute_force_for_many_laps(strategy, options, count, fastest):
    rng = random.Random(count)
    rates = [rng.randint(1 + fastest // 4, fastest) for _ in range(count)]
    heights = [rng.randint(0, 3 * sum(rates)) for _ in rates]
    assert_matches_model(strategy, options, rates, heights, days=25 * count)


@pytest.mark.parametrize("envelope", ["amortised", "worst-case"])
def test_every_line_crossing_on_one_day(envelope):
    rates = list(range(1, 70))
    heights = [5000 - 9 * rate for rate in rates]
    assert_matches_model("reduce-max", {"envelope": envelope}, rates, heights, days=200)


def test_published_runs(shared_gardens):
    rows = shared_gardens("published-runs.json")
    assert {row["strategy"] for row in rows} == {"reduce-max", "deadline"}
    for row in rows:
        oracle = build_oracle(row["strategy"], row["rates"])
        assert makespan(oracle, row["rates"], row["days"]) == row["makespan"], row


def test_published_runs_on_the_worst_case_envelope(shared_gardens):
    rows = [row for row in shared_gardens("published-runs.json") if row["strategy"] == "reduce-max"]
    for row in rows[::5]:
        oracle = build_oracle("reduce-max", row["rates"], envelope="worst-case")
        assert makespan(oracle, row["rates"], row["days"]) == row["makespan"], row
