import random

from gardener.dashboard.past import KEPT_DAYS, Past
from tests.control.yard import DAY


def past_of(*events):
    past = Past()
    for event in events:
        past.add(event)
    return past


def test_events_in_any_order_and_repeated_give_the_latest_days_once():
    events = [{"type": "cut", "day": day, "tallest": day} for day in range(1, 400)] * 2
    random.Random(1).shuffle(events)
    past = past_of(*events, {"type": "planned", "day": 999}, {"type": "cut", "day": "junk"})
    assert [day["tallest"] for day in past.picture()] == list(range(400 - KEPT_DAYS, 400))
    assert past.is_whole


def test_a_long_absence_is_cut_to_the_chart_and_a_gap_is_not_whole():
    year_off = {"type": "missed", "first_day": 5, "day": 369, "days": 365, "reason": "off"}
    (entry,) = past_of(year_off).picture()
    assert (entry["day"] - entry["first_day"] + 1, entry["mark"]) == (KEPT_DAYS, "lost")
    assert not past_of({"type": "rest", "day": 1}, {"type": "rest", "day": 3}).is_whole


def test_a_day_with_a_cut_is_not_lost_and_a_day_off_is_told_apart():
    missed = {"type": "missed", "day": 1, "days": 1, "reason": "paused", "tallest": 9}
    cut = {"type": "cut", "day": 1, "height": 4, "tallest": 7}
    for order in ([missed, cut], [cut, missed]):
        (entry,) = past_of(*order).picture()
        assert (entry["mark"], entry["tallest"]) == (None, 9)
    assert past_of(missed | {"reason": "day_off"}).picture()[0]["mark"] == "off"


def test_each_outcome_records_the_tallest_before_the_cut(yard):
    yard.start().wait(DAY)
    yard.command("skip")
    yard.wait(2 * DAY)
    days = past_of(*yard.events("cut", "missed")).picture()
    assert [(day["tallest"], day["mark"]) for day in days] == [(5, None), (6, "lost"), (10, None)]
