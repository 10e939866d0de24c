import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gardener.oracles import Recovery, build_oracle, handover
from gardener.planning import Plan, search_plan
from tests.oracles.model import gardens, play

QUICK = 3000
cursors = st.one_of(
    st.none(),
    st.builds("1:{}".format, st.integers(0, 10**6)),
    st.builds("1:{}:catch:{}:{}".format, *[st.integers(0, 40)] * 3),
    st.builds("1:{}:wait:{}".format, st.integers(0, 999), st.integers(0, 5000)),
)


def planned(rates, plan, heights=None, cursor=None):
    return build_oracle("planned", rates, plan=plan, heights=heights, cursor=cursor)


def run(oracle, rates, heights, days):
    """The tallest height of each day, and the heights that the last day leaves."""
    tallest = []
    for cut, grown in play(oracle, rates, heights, days):
        tallest.append(max(grown))
        heights = [0 if index == cut else height for index, height in enumerate(grown)]
    return tallest, heights


def observed(tallest, guarantee):
    over = [day for day, height in enumerate(tallest, 1) if height > guarantee]
    return Recovery(max(over, default=0), max(guarantee, *tallest))


@pytest.fixture(scope="module")
def thirty():
    """Rates, their plan, and the heights and cursor after some years."""
    rng = random.Random(30)
    rates = [rng.randint(10, 1000) for _ in range(30)]
    plan = search_plan(rates, 200_000)
    oracle = planned(rates, plan)
    return rates, plan, run(oracle, rates, None, 2000)[1], oracle.cursor


@settings(max_examples=200)
@given(garden=gardens(), cursor=cursors, century=st.sampled_from([handover.CENTURY, 5]))
def test_the_forecast_is_exact_for_any_heights_and_cursor(garden, cursor, century):
    rates, heights = garden
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(handover, "CENTURY", century)
        oracle = planned(rates, search_plan(rates, QUICK), heights, cursor)
    recovery = oracle.recovery()
    tallest, _ = run(oracle, rates, heights, min(recovery.days, 2000) + 200)
    if recovery.days <= 2000:
        assert observed(tallest, oracle.guarantee) == recovery
    else:
        assert max(tallest) <= recovery.peak


@settings(max_examples=100)
@given(garden=gardens(), cursor=cursors, century=st.sampled_from([handover.CENTURY, 5]))
def test_an_oracle_rebuilt_every_day_makes_the_same_cuts(garden, cursor, century):
    rates, heights = garden
    plan = search_plan(rates, QUICK)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(handover, "CENTURY", century)
        oracle = planned(rates, plan, heights, cursor)
        for cut, grown in play(oracle, rates, heights, 40):
            rebuilt = planned(rates, plan, heights, cursor)
            assert (rebuilt.query(), rebuilt.cursor) == (cut, oracle.cursor)
            heights = [0 if index == cut else height for index, height in enumerate(grown)]
            cursor = oracle.cursor
            assert len(cursor) <= 200


def test_a_rebuild_does_not_depend_on_the_unit_of_the_starting_heights(thirty):
    rates, plan, _, _ = thirty
    start = [Fraction(300_001 + 1000 * index, 7) for index in range(30)]
    oracle = planned(rates, plan, start)
    _, heights = run(oracle, rates, start, 60)
    assert "catch" in oracle.cursor
    assert all(height == int(height) for height in heights)
    rebuilt = planned(rates, plan, heights, oracle.cursor)
    assert [rebuilt.query() for _ in range(400)] == [oracle.query() for _ in range(400)]


def test_an_overgrown_garden_is_cut_tallest_first(thirty):
    rates, plan, _, _ = thirty
    rng = random.Random(1)
    heights = [rng.randint(2, 9) * plan.guarantee + rng.randint(0, 999) for _ in rates]
    for cut, grown in play(planned(rates, plan, heights), rates, heights, 30):
        assert grown[cut] == max(grown)


def test_one_tall_slow_bamboo_does_not_wait_for_its_turn(thirty):
    rates, plan, heights, cursor = thirty
    slowest = rates.index(min(rates))
    heights = [2 * plan.guarantee if i == slowest else height for i, height in enumerate(heights)]
    assert planned(rates, plan, heights, cursor).query() == slowest


def test_after_a_month_off_the_peak_is_that_of_the_first_day(thirty):
    rates, plan, heights, cursor = thirty
    heights = [height + 30 * rate for height, rate in zip(heights, rates, strict=True)]
    oracle = planned(rates, plan, heights, cursor)
    recovery = oracle.recovery()
    tallest, _ = run(oracle, rates, heights, 1500)
    assert observed(tallest, plan.guarantee) == recovery
    assert recovery.peak == tallest[0]
    assert recovery.days < 200
    assert max(tallest[30:]) < 1.5 * plan.guarantee
    assert oracle.cursor.count(":") == 1


def test_a_large_garden_of_uneven_heights_stays_near_the_guarantee():
    rng = random.Random(300)
    rates = [rng.randint(50, 1000) for _ in range(300)]
    heights = [rng.randint(0, sum(rates) * 4 // 5) for _ in rates]
    oracle = planned(rates, search_plan(rates, 200_000), heights)
    assert oracle.guarantee < oracle.recovery().peak < 1.12 * oracle.guarantee


@pytest.mark.parametrize("lost", [1, 2, 5, 12])
def test_lost_days_cost_no_more_than_their_growth(thirty, lost):
    rates, plan, heights, cursor = thirty
    heights = [height + lost * rate for height, rate in zip(heights, rates, strict=True)]
    assert planned(rates, plan, heights, cursor).recovery().peak <= (
        plan.guarantee + lost * max(rates)
    )


@settings(max_examples=60)
@given(garden=gardens(), days=st.integers(0, 50), lost=st.integers(1, 7))
def test_a_few_lost_days_cost_no_bamboo_its_turn(garden, days, lost):
    rates, _ = garden
    oracle = planned(rates, search_plan(rates, QUICK))
    heights = run(oracle, rates, [0] * len(rates), days)[1]
    heights = [height + lost * rate for height, rate in zip(heights, rates, strict=True)]
    delayed = planned(rates, oracle.plan, heights, oracle.cursor)
    assert [delayed.query() for _ in range(40)] == [oracle.query() for _ in range(40)]


def test_a_trim_by_hand_changes_no_cut(thirty):
    rates, plan, heights, cursor = thirty
    trimmed = planned(rates, plan, [0, 0, *heights[2:]], cursor)
    untouched = planned(rates, plan, heights, cursor)
    assert trimmed.recovery().days == 0
    assert [trimmed.query() for _ in range(99)] == [untouched.query() for _ in range(99)]


def test_a_month_off_in_the_middle_of_a_handover_starts_it_afresh(thirty):
    rates, plan, heights, _ = thirty
    heights = [height + 30 * rate for height, rate in zip(heights, rates, strict=True)]
    fresh = planned(rates, plan, heights, "1:2000").recovery()
    for stale in ("1:2000:catch:900:3", "1:2000:wait:70"):
        assert planned(rates, plan, heights, stale).recovery() == fresh


def test_losing_every_tenth_day_for_years_stays_under_twice_the_total(thirty):
    rates, plan, heights, cursor = thirty
    for _ in range(150):
        heights = [height + rate for height, rate in zip(heights, rates, strict=True)]
        oracle = planned(rates, plan, heights, cursor)
        tallest, heights = run(oracle, rates, heights, 9)
        cursor = oracle.cursor
        assert max(tallest) < 2 * sum(rates)


def test_planning_again_every_third_day_for_ten_years_starves_nobody():
    rng = random.Random(3)
    usual = [100_000 // rank for rank in range(1, 30)] + [1500]
    heights = [0] * len(usual)
    for _ in range(3650 // 3):
        rates = [rate * rng.randint(950, 1050) // 1000 for rate in usual]
        oracle = build_oracle("planned", rates, heights=heights, budget=1000)
        tallest, heights = run(oracle, rates, heights, 3)
        assert max(tallest) < 2 * min(sum(rates), sum(usual))


def test_stored_plans_and_cursors_keep_their_meaning():
    plan = Plan.from_json(
        '{"format":"gardener-plan","version":1,"guarantee":"12","lower_bound":"12",'
        '"proven_bound":"12","size":3,"cycle":[0,3],"rotas":[[1,2]]}'
    )
    for heights, cursor, cuts in [
        ([5, 0, 4], "1:6", [0, 2, 0, 1, 0, 2]),
        ([10, 3, 6], "1:6:wait:250", [0, 2, 0, 1, 0, 2]),
        ([0, 0, 40], "1:3:catch:0:1", [2, 0, 1, 0, 2, 0]),
    ]:
        oracle = planned([5, 3, 2], plan, heights, cursor)
        assert [oracle.query() for _ in cuts] == cuts


@pytest.mark.parametrize("cursor", ["7", "2:7", "1:-1", "1:7:catch:1", "1:" + "9" * 5000])
def test_an_unknown_cursor_is_refused(cursor):
    with pytest.raises(ValueError, match="is not a cursor"):
        build_oracle("planned", [5, 3, 2], cursor=cursor, budget=0)
