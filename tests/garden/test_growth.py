from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from gardener.garden.growth import Growth, Span

DAYS = st.integers(1, 30)
SPANS = st.lists(
    st.builds(Span, DAYS, DAYS, st.sampled_from(["0", "0", "1", "3", "0.5"]).map(Decimal))
)


@given(SPANS, DAYS, DAYS)
def test_growth_is_the_sum_of_each_days_factor_and_the_later_span_counts(spans, since, day):
    factors = dict.fromkeys(range(1, 31), 1)
    for first, last, factor in spans:
        factors |= dict.fromkeys(range(first, last + 1), factor)
    growth, sign = Growth(spans), 1 if since <= day else -1
    passed = [factors[each] for each in range(min(since, day) + 1, max(since, day) + 1)]
    assert growth.factor(day) == factors[day]
    assert growth.height(Decimal(7), Decimal(2), since, day) == 7 + 2 * sign * sum(passed)
    assert growth.growing_days(since, day) == sign * sum(map(bool, passed))


@given(SPANS, DAYS, DAYS)
def test_the_days_that_a_height_took_are_found_again(spans, since, days):
    growth = Growth(spans)
    found, began = growth.days_to_grow(Decimal(growth.between(since, since + days)), since + days)
    assert (found, growth.total(began)) == (
        growth.growing_days(since, since + days),
        growth.total(since),
    )
