import ast
import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gardener.planning import Plan, PlanError, verify, verify_plan
from tests.planning import reference

RATES = [5, 3, 2]
PLAN = Plan(3, (0, 3), ((1, 2),), Fraction(12), Fraction(12), Fraction(12))


@st.composite
def any_plans(draw):
    """Rates, and a well-formed plan that no search made, claiming the height that it reaches."""
    size = draw(st.integers(1, 7))
    free, rotas = list(range(size)), []
    while len(free) > 1 and draw(st.booleans()):
        free = draw(st.permutations(free))
        taken = draw(st.integers(2, len(free)))
        rotas.append(tuple(free[:taken]))
        free = [*free[taken:], size + len(rotas) - 1]
    cycle = draw(st.permutations(free + draw(st.lists(st.sampled_from(free), max_size=6))))
    plan = Plan(size, tuple(cycle), tuple(rotas), Fraction(1), Fraction(1), Fraction(1))
    rates = draw(st.lists(st.integers(1, 9), min_size=size, max_size=size))
    reached = reference.tallest(plan, rates, 2 * reference.days_to_repeat(plan))
    return rates, replace(plan, guarantee=Fraction(reached))


@settings(max_examples=300)
@given(case=any_plans())
def test_only_the_simulated_height_is_accepted_and_only_within_twice_the_total(case):
    rates, plan = case
    claims = [plan.guarantee - 1, plan.guarantee + 1]
    if plan.guarantee <= 2 * sum(rates):
        assert verify_plan(plan, rates) == plan.guarantee
    else:
        claims.append(plan.guarantee)
    for claim in claims:
        with pytest.raises(PlanError):
            verify_plan(replace(plan, guarantee=claim), rates)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"size": 4}, "for 4 bamboos"),
        ({"cycle": ()}, "the cycle is empty"),
        ({"cycle": (0,)}, "rota 0 never gets a turn"),
        ({"cycle": (0, 3, 1)}, "bamboo 1 is listed twice"),
        ({"cycle": (0, 3, -1)}, "no bamboo or earlier rota"),
        ({"cycle": (0, 3, 0)}, "tallest height at these rates is 18"),
        ({"rotas": ((1,),)}, "bamboo 2 never gets a turn"),
        ({"rotas": ((1, 2, 3),)}, "no bamboo or earlier rota"),
        ({"rotas": ((1, 2), ())}, "rota 1 is empty"),
        ({"rotas": ((1, 2),) * 4}, "more rotas than bamboos"),
        ({"proven_bound": Fraction(13)}, "not in rising order"),
        ({"lower_bound": Fraction(0)}, "not in rising order"),
    ],
)
def test_a_broken_plan_is_rejected(change, cause):
    assert verify_plan(PLAN, RATES) == 12
    with pytest.raises(PlanError, match=cause):
        verify_plan(replace(PLAN, **change), RATES)


def test_a_poor_plan_cannot_claim_to_be_at_the_lower_bound():
    plan = Plan(3, (0, 1, 2), (), Fraction(15), Fraction(15), Fraction(15))
    with pytest.raises(PlanError, match="15 is not a lower bound"):
        verify_plan(plan, RATES)


@pytest.mark.parametrize(
    "change",
    [
        {"format": "other"},
        {"version": True},
        {"size": "3"},
        {"cycle": [0, 3.0]},
        {"rotas": [[1, None]]},
        {"rotas": None},
        {"guarantee": 12},
        {"guarantee": "12/0"},
        {"lower_bound": "1e999999999"},
    ],
)
def test_a_malformed_document_is_rejected(change):
    with pytest.raises(PlanError, match=r"must be"):
        Plan.from_json(json.dumps(PLAN.to_document() | change))


def test_a_repeated_key_is_rejected():
    with pytest.raises(PlanError, match="same key twice"):
        Plan.from_json('{"guarantee":"1",' + PLAN.to_json()[1:])


def test_the_verifier_imports_nothing_of_the_search():
    tree = ast.parse(Path(verify.__file__).read_text(encoding="utf-8"))
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    ours = {module for module in modules if module.startswith("gardener")}
    assert ours == {"gardener.planning.plan", "gardener.planning.rates"}
