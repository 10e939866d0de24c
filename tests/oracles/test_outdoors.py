import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gardener.oracles import STRATEGIES, build_oracle
from gardener.oracles.base import scale
from gardener.planning import PlanError, search_plan
from gardener.planning.verify_peak import WorkingDays, verify_peak
from gardener.schedule import Conditions, DaysOff, Strategy, build
from gardener.schedule.days_off import MAX_OWED
from gardener.simulation import Weather, first_schedule, simulate_outdoors
from tests.oracles.model import gardens

DAYS = 70
names = st.sampled_from(["planned"] * 4 + list(STRATEGIES))
spells = st.lists(st.tuples(st.integers(1, 60), st.sampled_from([1, 1, 2, 14, 40])), max_size=4)
weathers = st.builds(
    Weather,
    lost=spells.map(lambda some: tuple(sorted({d + k for d, n in some for k in range(n)}))),
    notice=st.sampled_from([0, 0, 3, 200]),
    calendar=st.sampled_from([DaysOff()] * 3 + [DaysOff((9,), b"\0\0\0\0\0\1\1", 12)]),
    make_up=st.integers(0, 2),
)


@cache
def plan_for(rates):
    return search_plan(rates, 3000 if len(rates) < 30 else 200_000)


def strategy_for(name, rates):
    return Strategy(name, plan_for(tuple(rates)) if name == "planned" else None)


def thirty(seed=30):
    rng = random.Random(seed)
    rates = [rng.randint(10, 1000) for _ in range(30)]
    return rates, [rng.randint(0, sum(rates) * 4 // 5) for _ in rates]


class Morning(NamedTuple):
    peak: Fraction | None
    last_over: int | None
    tallest: Fraction
    cuts: list[int]


def restarted(strategy, rates, heights, weather, days):
    """Grow every bamboo, and build the schedule from its stored state before each turn."""
    state, lost = first_schedule(strategy, scale(rates, heights), weather).state, 0
    for day in range(1, days + 1):
        conditions = Conditions(weather.known(day, day - 1), weather.make_up, lost)
        schedule = strategy.schedule(scale(rates, heights), state, conditions)
        heights = [height + rate for height, rate in zip(heights, rates, strict=True)]
        morning = Morning(schedule.peak(), schedule.last_day_over(), max(heights), [])
        lost, today = lost + 1, 1
        while schedule.next_day == today:
            if (cut := schedule.take().bamboo) is not None:
                morning.cuts.append(cut)
                heights[cut] = 0
            state, lost, today = schedule.state, 0, 0
            conditions = Conditions(weather.known(day, day), weather.make_up, same_day=True)
            schedule = strategy.schedule(scale(rates, heights), state, conditions)
            assert schedule.owed <= MAX_OWED
        yield morning


@settings(max_examples=25)
@given(name=names, garden=gardens(), weather=weathers)
def test_restarts_change_no_cut_and_cuts_never_outnumber_days(name, garden, weather):
    rates, heights = garden
    strategy = strategy_for(name, rates)
    run = simulate_outdoors(strategy, scale(rates, heights), DAYS, weather)
    mornings = list(restarted(strategy, rates, heights, weather, DAYS))
    made = 0
    for morning, day in zip(mornings, run.days(), strict=True):
        assert morning.cuts == run.cuts_on(day.number)
        assert morning.tallest == run.garden.unscale(day.tallest_height)
        assert len(morning.cuts) <= (0 if weather.is_off(day.number) else 1 + weather.make_up)
        assert len(set(morning.cuts)) == len(morning.cuts)
        assert (made := made + len(morning.cuts)) <= day.number
    limit = mornings[DAYS // 2].tallest - 1
    assert run.days_above(limit) == sum(morning.tallest > limit for morning in mornings)


@settings(max_examples=25)
@given(name=names, garden=gardens(), weather=weathers)
def test_a_peak_is_never_passed_and_never_rises_without_news(name, garden, weather):
    rates, heights = garden
    ceiling = None
    mornings = restarted(strategy_for(name, rates), rates, heights, weather, DAYS)
    for day, morning in enumerate(mornings, 1):
        if weather.news_by(day) != weather.news_by(day - 1):
            ceiling = None
        if morning.peak is None:
            assert name != "planned"
            continue
        if ceiling is not None and name == "planned":
            assert morning.peak <= ceiling
        ceiling = min(morning.peak, ceiling or morning.peak)
        assert morning.tallest <= ceiling


@settings(max_examples=30)
@given(name=names, garden=gardens(), weather=weathers)
def test_the_first_days_promises_hold_for_years(name, garden, weather):
    scaled, weather = scale(*garden), replace(weather, notice=200)
    strategy = strategy_for(name, garden[0])
    first = first_schedule(strategy, scaled, weather)
    peak, last_over = first.peak(), first.last_day_over()
    run = simulate_outdoors(strategy, scaled, 400, weather)
    assert peak is None or run.makespan <= peak
    over = [d.number for d in run.days() if scaled.unscale(d.tallest_height) > first.guarantee]
    if last_over:
        assert max(over, default=0) <= last_over
    elif last_over == 0 and over:
        assert any(map(weather.is_off, range(1, over[0])))


def test_the_peak_falls_to_the_guarantee():
    rates, heights = thirty()
    strategy = strategy_for("planned", rates)
    schedule = first_schedule(strategy, scale(rates, heights), Weather())
    peaks = [schedule.peak()]
    for _ in range(schedule.last_day_over()):
        schedule.take()
        peaks.append(schedule.peak())
    assert peaks == sorted(peaks, reverse=True)
    assert peaks[-1] == strategy.plan.guarantee < peaks[-2] <= peaks[0] < 1.15 * peaks[-1]


@settings(max_examples=40)
@given(name=names, garden=gardens(), make_up=st.integers(0, 1))
def test_in_step_the_cuts_are_the_oracles_until_a_day_off_is_known(name, garden, make_up):
    strategy = strategy_for(name, rates := garden[0])
    oracle = build_oracle(name, rates, plan=strategy.plan)
    weather = Weather(tuple(range(60, 74)), notice=9, make_up=make_up)
    run = simulate_outdoors(strategy, scale(rates), 60, weather)
    assert run.cuts[:50] == [oracle.query() for _ in range(50)]


def test_a_day_off_is_not_seen_before_its_notice():
    rates, heights = thirty()
    strategy, garden = strategy_for("planned", rates), scale(rates, heights)
    fair = simulate_outdoors(strategy, garden, 40, Weather()).cuts
    wet = simulate_outdoors(strategy, garden, 40, Weather(tuple(range(40, 54)), notice=10)).cuts
    assert wet[:29] == fair[:29]
    assert wet[29:39] != fair[29:39]


def test_notice_of_a_holiday_lowers_the_garden():
    rates, heights = thirty()
    strategy, garden = strategy_for("planned", rates), scale(rates, heights)
    unwarned, warned = (
        simulate_outdoors(strategy, garden, 200, Weather(tuple(range(100, 114)), notice)).makespan
        for notice in (0, 60)
    )
    assert warned < 0.9 * unwarned


def test_making_up_puts_the_plan_back_on_its_days():
    rates, _ = thirty()
    strategy, garden = strategy_for("planned", rates), scale(rates)
    fair = simulate_outdoors(strategy, garden, 300, Weather())
    wet = simulate_outdoors(strategy, garden, 300, Weather((200, 201, 202), make_up=1))
    assert list(wet.extras) == [203, 204, 205]
    assert wet.cuts[205:] == fair.cuts[205:]


@pytest.mark.parametrize("name", STRATEGIES)
def test_the_debt_is_forgiven_once_the_guarantee_holds(name):
    weather = Weather(tuple(range(5, 25)), make_up=1)
    run = simulate_outdoors(strategy_for(name, [5, 3, 2]), scale([5, 3, 2]), 60, weather)
    assert 1 <= len(run.extras) < 10
    assert run.second_half <= 40


def test_a_large_garden_waits_and_still_has_a_peak(monkeypatch):
    monkeypatch.setattr(build, "MAX_LOOK_AHEAD", 29)
    rates, heights = thirty()
    strategy, garden = strategy_for("planned", rates), scale(rates, heights)
    weather = Weather(tuple(range(20, 34)), notice=60)
    run = simulate_outdoors(strategy, garden, 900, weather)
    oracle = build_oracle("planned", rates, heights=heights, plan=strategy.plan)
    assert run.cuts[:19] == [oracle.query() for _ in range(19)]
    assert run.makespan == first_schedule(strategy, garden, weather).peak()


@pytest.mark.parametrize(
    "state",
    ['{"version":3}', '{"version":2,"cuts":[3]}', '{"version":2,"seats":[0,0,1]}', "{", "2:7"],
)
def test_an_unsound_state_is_refused(state):
    with pytest.raises(ValueError):
        strategy_for("planned", [5, 3, 2]).schedule(scale([5, 3, 2]), state, Conditions())


@settings(max_examples=30)
@given(garden=gardens(), weather=weathers, data=st.data())
def test_the_verifier_accepts_no_peak_that_playing_the_proof_passes(garden, weather, data):
    rates, heights = garden
    strategy, size = strategy_for("planned", rates), len(rates)
    proof = replace(
        first_schedule(strategy, scale(rates, heights), weather).proof(),
        cuts=tuple(data.draw(st.lists(st.integers(0, size - 1), max_size=9))),
        position=data.draw(st.integers(0, 999)),
        seats=tuple(data.draw(st.permutations(range(size)))),
    )
    oracle = build_oracle("planned", rates, plan=strategy.plan, cursor=f"1:{proof.position}")
    cuts = [*proof.cuts, *(proof.seats.index(oracle.query()) for _ in range(300))]
    laps = (day + lap * proof.loop_days for lap in range(400) for day in proof.loop)
    base, tallest = list(heights), 0
    for cut, day in zip(cuts, [*proof.days, *laps], strict=False):
        tallest = max(tallest, base[cut] + rates[cut] * day)
        base[cut] = -rates[cut] * day
    too_low = replace(proof, peak=tallest - Fraction(1, 10**9))
    with pytest.raises(PlanError, match="may reach"):
        verify_peak(strategy.plan, rates, heights, WorkingDays(most_cuts=3), too_low)


@pytest.mark.parametrize(
    ("change", "working", "message"),
    [
        ({"seats": (0, 0, 1)}, WorkingDays(), "a seat of its own"),
        ({"cuts": (3,)}, WorkingDays(), "not in the plan"),
        ({"days": (2, 1)}, WorkingDays(), "not in order"),
        ({"days": (1,)}, WorkingDays(), "too many cuts on day 1"),
        ({"days": (0,)}, WorkingDays(), "too many cuts on day 0"),
        ({}, WorkingDays(off=(1,)), "which is off"),
        ({}, WorkingDays(calendar_after=1), "do not repeat"),
        ({}, WorkingDays(off=(9,)), "do not repeat"),
        ({}, WorkingDays(calendar=b"\0\1"), "do not repeat"),
    ],
)
def test_the_verifier_refuses_an_unsound_proof(change, working, message):
    rates = [5, 3, 2]
    strategy = strategy_for("planned", rates)
    proof = first_schedule(strategy, scale(rates), Weather()).proof()
    assert verify_peak(strategy.plan, rates, [0] * 3, WorkingDays(), proof) == 12
    with pytest.raises(PlanError, match=message):
        verify_peak(strategy.plan, rates, [0] * 3, working, replace(proof, **change))
