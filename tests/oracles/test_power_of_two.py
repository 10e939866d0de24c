import math
import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gardener.oracles import build_oracle
from gardener.oracles.base import scale
from gardener.oracles.counter_tree import CounterTree
from gardener.oracles.power_of_two import boosted_levels
from tests.oracles.model import gardens, makespan, play, rate_lists


def regular(count):
    return [Fraction(1, 2 ** min(level, count - 1)) for level in range(1, count + 1)]


def test_the_papers_six_bamboos_reach_makespan_one():
    rates = [Fraction(1, period) for period in (2, 8, 8, 8, 16, 16)]
    assert makespan(build_oracle("power-of-two", rates), rates, 200) == 1


@pytest.mark.parametrize("count", [1, 2, 3, 5, 9, 64, 200])
def test_regular_instances_reach_makespan_one(count):
    rates = [int(rate * 2**count) for rate in regular(count)]
    assert makespan(build_oracle("power-of-two", rates), rates, 1100) == sum(rates)


def test_a_regular_instance_is_one_binary_counter():
    oracle = build_oracle("power-of-two", regular(5))
    assert "".join(str(oracle.query()) for _ in range(17)) == "01020103010201040"


def test_every_regular_instance_up_to_200_has_makespan_one_for_ever():
    for count in range(1, 201):
        rates = regular(count)
        turns = list(CounterTree(boosted_levels(scale(rates))).turns())
        assert len(turns) == count
        assert all(first < period == 1 / rates[index] for index, first, period in turns)


def test_the_slowest_of_200_gets_the_last_day_of_the_cycle():
    oracle = build_oracle("power-of-two", regular(200), cursor=f"1:{2**199 - 1:x}")
    assert (oracle.query(), oracle.cursor) == (199, "1:0")


def test_what_rounding_spares_goes_to_the_fastest_that_can_double():
    assert boosted_levels(scale([1, 7, 2])) == [2, 1, 2]


@given(rate_lists(max_size=60))
def test_the_tree_is_low_and_gives_each_bamboo_its_share(rates):
    levels = boosted_levels(scale(rates))
    assert sum(Fraction(1, 2**level) for level in levels) == 1
    tree = CounterTree(levels)
    assert tree.height <= math.log2(len(rates))
    turns = sorted(tree.turns())
    assert [(index, period) for index, _, period in turns] == [
        (index, 2**level) for index, level in enumerate(levels)
    ]
    for index, first, period in turns:
        assert rates[index] * period < 2 * sum(rates)
        assert {tree.bamboo_on(first + lap * period) for lap in range(4)} == {index}


@given(rate_lists())
def test_heights_alone_show_where_the_cycle_stood(rates):
    days = list(play(build_oracle("power-of-two", rates), rates, None, 150))
    cuts = [cut for cut, _ in days]
    for done in (1, 2, 7, 33, 100):
        cut, grown = days[done - 1]
        heights = [0 if index == cut else height for index, height in enumerate(grown)]
        again = build_oracle("power-of-two", rates, heights=heights)
        assert [again.query() for _ in cuts[done:]] == cuts[done:]


def test_new_rates_every_third_day_starve_nobody():
    rng = random.Random(1)
    rates, heights, cut_ever = [40, 30, 20, 5, 3, 2], [0] * 6, set()
    for _ in range(200):
        wandered = [rate * rng.randint(95, 105) for rate in rates]
        oracle = build_oracle("power-of-two", wandered, heights=heights)
        for cut, grown in play(oracle, wandered, heights, 3):
            heights = [0 if index == cut else height for index, height in enumerate(grown)]
            cut_ever.add(cut)
            assert max(grown) < 3 * sum(wandered)
    assert cut_ever == set(range(6))


@pytest.mark.parametrize("cursor", ["1:-1", "1:4", "1:x", "1: 1", "1", "2:1"])
def test_a_cursor_from_elsewhere_is_refused(cursor):
    with pytest.raises(ValueError, match="cursor"):
        build_oracle("power-of-two", [2, 1, 1], cursor=cursor)


@given(garden=gardens(), done=st.integers(0, 200))
def test_the_forecast_is_true_for_any_heights_with_any_cursor(garden, done):
    rates, heights = garden
    earlier = build_oracle("power-of-two", rates)
    for _ in range(done):
        earlier.query()
    oracle = build_oracle("power-of-two", rates, heights=heights, cursor=earlier.cursor)
    recovery = oracle.recovery()
    tallest = [max(grown) for _, grown in play(oracle, rates, heights, 250)]
    assert max(tallest) <= recovery.peak
    assert max(tallest[recovery.days :], default=0) <= oracle.guarantee
