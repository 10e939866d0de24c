"""The strategies as defined, by brute force, and gardens to try them on."""

from fractions import Fraction

from hypothesis import strategies as st

GREEDY = [
    ("reduce-max", {}),
    ("reduce-max", {"envelope": "worst-case"}),
    ("reduce-fastest", {}),
    ("reduce-fastest", {"x": 2}),
    ("reduce-fastest", {"x": Fraction(11, 10)}),
    ("reduce-fastest", {"x": 1}),
    ("reduce-fastest", {"x": Fraction(1, 7)}),
    ("deadline", {}),
]
UNPLANNED = [*GREEDY, ("power-of-two", {})]


def label(value):
    """A test id for a strategy's options."""
    if isinstance(value, dict):
        return ",".join(f"{key}={item}" for key, item in value.items()) or "default"
    return None


def choose(strategy, rates, heights, x=None, envelope=None):
    total = sum(rates)
    ranked = sorted(range(len(rates)), key=lambda i: (-rates[i], i))
    if strategy == "reduce-max":
        return max(ranked, key=lambda i: heights[i])
    if strategy == "deadline":
        ripe = [i for i in ranked if heights[i] >= total]
        return min(ripe, key=lambda i: (2 * total - heights[i]) // rates[i], default=None)
    if x is None:
        ripe = [
            i for i in ranked if heights[i] > total and 5 * (heights[i] - total) ** 2 >= total**2
        ]
    else:
        ripe = [i for i in ranked if heights[i] >= x * total]
    return ripe[0] if ripe else None


def play(oracle, rates, heights, days):
    """Each day's cut and the heights just before it."""
    heights = list(heights or [0] * len(rates))
    for _ in range(days):
        heights = [height + rate for height, rate in zip(heights, rates, strict=True)]
        cut = oracle.query()
        yield cut, tuple(heights)
        if cut is not None:
            heights[cut] = 0


def makespan(oracle, rates, days):
    return max(max(heights) for _, heights in play(oracle, rates, None, days))


def rate_lists(max_size=14):
    return st.one_of(
        st.lists(values, min_size=1, max_size=max_size)
        for values in (
            st.integers(1, 3),
            st.integers(1, 30),
            st.integers(1, 1000),
            st.integers(0, 7).map(lambda power: 2**power),
            st.integers(0, 30).map(lambda power: 10**power),
        )
    )


@st.composite
def gardens(draw, max_size=14):
    """Rates, and heights that are zero, uneven, tied, overgrown or left for some weeks."""
    rates = draw(rate_lists(max_size))
    total, days_off = sum(rates), draw(st.sampled_from([0, 0, 1, 3, 40]))
    height = draw(
        st.sampled_from(
            [
                st.just(0),
                st.integers(0, total),
                st.integers(0, 2 * total),
                st.integers(0, 5 * total),
                st.integers(0, 9).map(lambda halves: halves * total // 2),
            ]
        )
    )
    return rates, [draw(height) + days_off * rate for rate in rates]
