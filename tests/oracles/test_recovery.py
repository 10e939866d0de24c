import random

import pytest
from hypothesis import given, settings

from gardener.oracles import Recovery, build_oracle
from tests.oracles.model import UNPLANNED, gardens, label, makespan, play, rate_lists

GUARANTEED = [
    (strategy, options)
    for strategy, options in UNPLANNED
    if options.get("x", 2) > 1 and "envelope" not in options
]
each_strategy = pytest.mark.parametrize(("strategy", "options"), GUARANTEED, ids=label)


def tallest_by_day(oracle, rates, heights, days):
    return [max(grown) for _, grown in play(oracle, rates, heights, days)]


@each_strategy
@settings(max_examples=40)
@given(rates=rate_lists())
def test_the_guarantee_holds_from_zero(strategy, options, rates):
    oracle = build_oracle(strategy, rates, **options)
    assert oracle.recovery().days == 0
    assert makespan(oracle, rates, 500) <= oracle.guarantee


@each_strategy
@settings(max_examples=120)
@given(garden=gardens())
def test_the_forecast_is_true(strategy, options, garden):
    rates, heights = garden
    oracle = build_oracle(strategy, rates, heights=heights, **options)
    recovery = oracle.recovery()
    tallest = tallest_by_day(oracle, rates, heights, 250)
    assert max(tallest) <= recovery.peak
    assert max(tallest[recovery.days :], default=0) <= oracle.guarantee
    assert (recovery.peak > oracle.guarantee) == (recovery.days > 0)


@pytest.mark.parametrize("strategy", ["reduce-max", "reduce-fastest", "deadline"])
@settings(max_examples=120)
@given(garden=gardens())
def test_the_proven_bound_is_true_without_rehearsal(strategy, garden):
    rates, heights = garden
    oracle = build_oracle(strategy, rates, heights=heights)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gardener.oracles.greedy.REHEARSALS", 0)
        recovery = oracle.recovery()
    tallest = tallest_by_day(oracle, rates, heights, 250)
    assert max(tallest) <= recovery.peak
    assert max(tallest[recovery.days :], default=0) <= oracle.guarantee


@each_strategy
@pytest.mark.parametrize("days_off", [200, 500])
def test_the_forecast_after_a_long_pause_is_exact(strategy, options, days_off):
    rng = random.Random(days_off)
    rates = [rng.randint(1, 100) for _ in range(30)]
    heights = [rate * days_off for rate in rates]
    oracle = build_oracle(strategy, rates, heights=heights, **options)
    recovery = oracle.recovery()
    tallest = tallest_by_day(oracle, rates, heights, 4000)
    over = [day for day, height in enumerate(tallest, 1) if height > oracle.guarantee]
    assert recovery == Recovery(over[-1], max(tallest))


@each_strategy
def test_small_uneven_heights_need_no_recovery(strategy, options):
    oracle = build_oracle(strategy, [5, 3, 2, 1], heights=[1, 0, 4, 2], **options)
    assert oracle.recovery().days == 0


@each_strategy
@settings(max_examples=25)
@given(rates=rate_lists())
def test_a_restart_on_an_ordinary_day_needs_no_recovery(strategy, options, rates):
    oracle = build_oracle(strategy, rates, **options)
    for day, (cut, grown) in enumerate(play(oracle, rates, None, 90)):
        if day % 9 == 0:
            heights = [0 if index == cut else height for index, height in enumerate(grown)]
            again = build_oracle(strategy, rates, heights=heights, cursor=oracle.cursor, **options)
            assert again.recovery().days == 0


def test_no_guarantee_means_no_forecast():
    assert build_oracle("reduce-fastest", [2, 1], x=1).recovery() == Recovery(None, None)
