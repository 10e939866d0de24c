import math
import random
from decimal import Decimal
from fractions import Fraction
from itertools import islice

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from gardener.planning import Plan, lower_bound, search_plan, verify_plan
from gardener.planning.timetable import Timetable, Turns
from tests.oracles.model import rate_lists
from tests.planning import reference


@settings(max_examples=100)
@given(rates=rate_lists(40), budget=st.sampled_from([0, 500, 20_000, 100_000]))
def test_no_plan_exceeds_its_guarantee_and_each_reaches_it(rates, budget):
    plan = search_plan(rates, budget)
    assert plan.lower_bound <= plan.proven_bound <= plan.guarantee <= 2 * sum(rates)
    days = 2 * reference.days_to_repeat(plan)
    if days <= 20_000:
        assert reference.tallest(plan, rates, days) == plan.guarantee
    else:
        assert reference.tallest(plan, rates, 20_000) <= plan.guarantee


@settings(max_examples=40)
@given(rates=rate_lists(40))
def test_the_timetable_reads_a_plan_as_the_format_says(rates):
    plan = search_plan(rates, 40_000)
    cuts = list(islice(reference.cuts_of(plan), 400))
    timetable = Timetable(plan.size, plan.cycle, plan.rotas)
    turns = Turns(plan.size, plan.cycle, plan.rotas)
    assert list(map(timetable.cut_at, range(400))) == cuts
    for start in (0, 1, 77):
        for bamboo in set(cuts[start:]):
            assert turns.next_turn(bamboo, start) == cuts.index(bamboo, start)


@given(rates=st.lists(st.integers(1, 60), min_size=1, max_size=12))
@example(rates=[7, 10, 14, 14])
def test_the_lower_bound_is_the_least_height_with_enough_days(rates):
    assert lower_bound(rates) == reference.density_bound(rates)


@settings(max_examples=80)
@given(rates=st.lists(st.integers(2, 14), min_size=1, max_size=5))
def test_small_gardens_get_the_optimum_that_brute_force_finds(rates):
    plan = search_plan(rates)
    assert plan.optimal
    just_below = [(int(plan.guarantee) - 1) // rate for rate in rates]
    assume(math.prod(just_below) < 10_000)
    assert not reference.schedulable(just_below)


def test_a_very_slow_bamboo_does_not_hinder_the_proof():
    plan = search_plan([3 * 10**9, 2 * 10**9, 1])
    assert (plan.guarantee, plan.optimal) == (8 * 10**9, True)
    assert plan.lower_bound == 6 * 10**9


def test_a_large_garden_keeps_its_guarantee():
    rng = random.Random(5)
    rates = [rng.randint(100_000, 1_000_000) for _ in range(5000)]
    plan = search_plan(rates)
    assert reference.tallest(plan, rates, 120_000) <= plan.guarantee < 1.03 * plan.lower_bound


def test_the_plan_depends_on_the_ratios_and_not_on_the_type_of_number():
    plans = [
        search_plan(rates, 10_000)
        for rates in ([0.7, 0.5, 0.3], map(Decimal, ["0.7", "0.50", "0.3"]), [7, 5, 3])
    ]
    assert plans[0] == plans[1]
    assert plans[0].guarantee == plans[2].guarantee * Fraction(1, 10) == 2


def test_the_search_is_deterministic_and_reports_its_progress():
    rng, reports = random.Random(2), []
    rates = [rng.randint(10, 1000) for _ in range(30)]
    plan = search_plan(rates, 200_000, lambda done, total: reports.append((done, total)))
    assert plan == search_plan(rates, 200_000) == Plan.from_json(plan.to_json())
    assert reports == sorted(reports)
    assert reports[-1] == (200_000, 200_000)
    assert plan.guarantee < search_plan(rates, 0).guarantee


@pytest.mark.parametrize(
    ("rates", "budget"), [([], 0), ([0], 0), ([math.nan], 0), (["1"], 0), ([1], -1), ([1], 1.5)]
)
def test_bad_arguments_are_refused(rates, budget):
    with pytest.raises(ValueError, match=r"rate|bamboo|budget"):
        search_plan(rates, budget)


def test_every_known_optimum_is_reached_and_proven(shared_gardens):
    for garden in shared_gardens("optima.json"):
        plan = search_plan(garden["rates"])
        assert (plan.guarantee, plan.optimal) == (garden["optimum"], True), garden["name"]


def test_every_pinwheel_answer_is_reproduced(shared_gardens):
    for case in shared_gardens("pinwheel.json"):
        plan = search_plan([Fraction(1, period) for period in case["periods"]])
        assert plan.guarantee <= 1 if case["schedulable"] else plan.proven_bound > 1, case


def test_the_benchmark_s_gardens_are_kept_lower_than_by_its_yardsticks(shared_gardens):
    ratios = []
    # A fifth of them, of each size and kind. `make bench` plans as many in full.
    for garden in shared_gardens("benchmark.json")[::5]:
        plan = search_plan(garden["rates"])
        assert plan.lower_bound == garden["lower_bound"]
        yardstick = min(garden["greedy_split"], garden["reduce_max"])
        assert verify_plan(plan, garden["rates"]) <= yardstick, garden["name"]
        ratios.append(plan.guarantee / plan.lower_bound)
    assert sum(ratios) / len(ratios) <= 1.04
