import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gardener.oracles import build_oracle
from gardener.oracles.base import scale
from gardener.simulation import simulate
from tests.oracles.model import gardens, play


@pytest.mark.parametrize("strategy", ["reduce-fastest", "power-of-two"])
@settings(max_examples=60)
@given(garden=gardens(), days=st.integers(1, 120))
def test_a_run_agrees_with_growing_every_bamboo(strategy, garden, days):
    rates, start = garden
    expected = list(play(build_oracle(strategy, rates, heights=start), rates, start, days))
    run = simulate(build_oracle(strategy, rates, heights=start), scale(rates, start), days)

    tallest = [max(heights) for _, heights in expected]
    assert run.cuts == [cut for cut, _ in expected]
    assert (run.makespan, run.peak_day) == (max(tallest), tallest.index(max(tallest)) + 1)
    assert expected[run.peak_day - 1][1][run.peak_bamboo] == run.makespan
    assert run.second_half == max(tallest[days // 2 :])
    for day, (cut, heights) in zip(run.days(), expected, strict=True):
        assert day.tallest_height == heights[day.tallest] == max(heights)
        assert day.cut_height == (None if cut is None else heights[cut])
