from decimal import Decimal
from fractions import Fraction

import numpy
import pytest

from gardener.oracles import STRATEGIES, build_oracle
from gardener.planning import search_plan


def cuts(oracle, days=40):
    return [oracle.query() for _ in range(days)]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    "tenths",
    [lambda n: Fraction(n, 10), lambda n: Decimal(n) / 10, lambda n: n / 10],
    ids=["Fraction", "Decimal", "float"],
)
def test_the_unit_changes_no_cut(strategy, tenths):
    rates, heights = [1, 2, 3, 3], [7, 0, 4, 25]
    whole = build_oracle(strategy, rates, heights=heights)
    scaled = build_oracle(strategy, map(tenths, rates), heights=map(tenths, heights))
    assert scaled.guarantee * 10 == whole.guarantee
    assert scaled.recovery().peak * 10 == whole.recovery().peak
    assert cuts(scaled) == cuts(whole)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_numpy_integers_do_not_overflow(strategy):
    rates = [2**62, 2**62, 2**61]
    assert cuts(build_oracle(strategy, numpy.array(rates))) == cuts(build_oracle(strategy, rates))


@pytest.mark.parametrize(
    ("strategy", "x", "guarantee"),
    [
        ("reduce-max", None, 40),
        ("power-of-two", None, 20),
        ("deadline", None, 20),
        ("reduce-fastest", 2, Fraction(190, 6)),
        ("reduce-fastest", Decimal("1.1"), Fraction(165, 4)),
        ("reduce-fastest", 1, None),
        ("reduce-fastest", 0.5, None),
    ],
)
def test_guarantees(strategy, x, guarantee):
    assert build_oracle(strategy, [5, 3, 2], x=x).guarantee == guarantee


def test_the_default_x_is_exact_and_its_guarantee_is_rounded_up():
    guarantee = build_oracle("reduce-fastest", [1]).guarantee
    assert (2 * guarantee - 3) ** 2 > 5
    assert guarantee < Fraction("2.62")
    just_under = 1447213595499957939281834733746  # the first digits of 1 + 1/√5
    for height, cut in ((just_under, None), (just_under + 1, 0)):
        oracle = build_oracle("reduce-fastest", [10**30], heights=[height - 10**30])
        assert oracle.query() == cut


@pytest.mark.parametrize(
    ("strategy", "rates", "options", "message"),
    [
        ("tallest", [1], {}, "unknown strategy 'tallest': use one of planned, "),
        ("deadline", [], {}, "at least one bamboo"),
        ("deadline", [1, 0], {}, r"rates\[1\] must be above 0"),
        ("planned", [1, -2], {}, r"rates\[1\] must be above 0"),
        ("deadline", [float("nan")], {}, "finite number"),
        ("deadline", [Decimal("Infinity")], {}, "finite number"),
        ("deadline", ["1"], {}, "finite number"),
        ("deadline", [True], {}, "finite number"),
        ("deadline", [Decimal("1e999999999")], {}, "exponent"),
        ("deadline", [1], {"heights": [-1]}, r"heights\[0\] must be at least 0"),
        ("deadline", [1], {"heights": []}, "as many heights"),
        ("deadline", [1], {"x": 2}, "x is an option of reduce-fastest, not of deadline"),
        ("deadline", [1], {"cursor": "3"}, "cursor is an option of"),
        ("reduce-max", [1], {"budget": 0}, "budget is an option of planned"),
        ("reduce-max", [1], {"envelope": "quick"}, "unknown envelope"),
        ("reduce-fastest", [1], {"x": 0}, "x must be above 0"),
    ],
)
def test_bad_arguments_are_named(strategy, rates, options, message):
    with pytest.raises(ValueError, match=message):
        build_oracle(strategy, rates, **options)


def test_a_given_plan_is_verified_before_use():
    plan = search_plan([5, 3, 2], budget=0)
    assert build_oracle("planned", [5, 3, 2], plan=plan).guarantee == plan.guarantee
    with pytest.raises(ValueError):
        build_oracle("planned", [2, 3, 50], plan=plan)
