"""No change of settings brings two days' scheduled cuts within 12 hours."""

import random
from itertools import pairwise

import pytest

from tests.control.yard import DAY, HOUR, utc

ZONES = ["Etc/GMT+12", "America/Denver", "UTC", "Asia/Kolkata", "Pacific/Kiritimati"]


def gaps(yard):
    return [later[0] - earlier[0] for earlier, later in pairwise(yard.ordered)]


@pytest.mark.parametrize("reboot", [False, True])
@pytest.mark.parametrize(
    ("change", "gap"),
    [
        ({"timezone": "Pacific/Kiritimati", "at": "12:00"}, 23 * HOUR),
        ({"timezone": "Pacific/Kiritimati", "at": "12:00", "window": "12h"}, 23 * HOUR),
        ({"timezone": "Asia/Tokyo", "at": "06:00", "window": "24h"}, 12 * HOUR),
        ({"at": "00:10"}, 25 * HOUR + 600),
        ({"at": "09:00"}, 12 * HOUR),
        ({"at": "11:30"}, 12.5 * HOUR),
        ({"timezone": "Etc/GMT+12"}, 36 * HOUR),
    ],
)
def test_the_next_cut_keeps_its_distance_and_no_more(yard, change, gap, reboot):
    schedule = {"timezone": "UTC", "at": "23:00"}
    yard.start(schedule=schedule).wait(35 * HOUR + 6)
    yard.settings["schedule"] = schedule | change
    (yard.reboot() if reboot else yard.start()).wait(2 * DAY)
    assert gaps(yard)[0] == gap


def test_a_day_that_is_lost_to_the_rule_says_so(yard):
    yard.start(schedule={"timezone": "UTC", "at": "23:00"}).wait(35 * HOUR + 6)
    assert yard.start(schedule={"timezone": "UTC", "at": "01:00"}).state["next"]["day"] == 3
    assert yard.command("skip")["day"] == 3
    yard.command("resume")
    yard.wait(DAY)
    assert yard.missed() == [(2, 2, "too_soon")]


def test_days_counted_in_seconds_keep_the_distance_too_if_they_are_long_enough(yard):
    yard.start(schedule={"timezone": "UTC", "at": "23:00"}).wait(37 * HOUR)
    yard.start(schedule={"day_seconds": DAY}).wait(11 * HOUR)
    assert gaps(yard) == [12 * HOUR]


def test_moving_midnight_gives_no_second_cut_by_command(yard):
    yard.start().wait(DAY)
    yard.start(schedule={"timezone": "Pacific/Kiritimati"})
    assert "too recent" in yard.command("cut")["error"]


def test_a_cut_by_command_late_at_night_does_not_cost_the_mornings(yard):
    yard.start().wait(11 * HOUR)
    yard.command("cut")
    yard.wait(DAY)
    assert gaps(yard) == [7 * HOUR]


@pytest.mark.parametrize("step", [-HOUR, HOUR])
def test_a_clock_that_is_nudged_does_not_change_the_distance(yard, step):
    yard.start().wait(18 * HOUR)
    yard.wall += step
    yard.start(schedule={"timezone": "Pacific/Kiritimati", "at": "00:00", "window": "24h"})
    yard.wait(14 * HOUR)
    assert gaps(yard) == [12 * HOUR + step]


@pytest.mark.parametrize("seed", range(2))
def test_an_owner_who_keeps_changing_the_schedule_gets_no_two_cuts_close(yard, seed):
    draw = random.Random(seed)
    yard.start()
    for _ in range(40):
        yard.settings["schedule"] = {
            "timezone": draw.choice(ZONES),
            "at": f"{draw.randrange(24)}:00",
            "window": draw.choice(["4h", "24h"]),
        }
        draw.choice([yard.start, yard.reboot])().wait(draw.choice([6, HOUR, 5 * HOUR, 14 * HOUR]))
    assert len(gaps(yard)) >= 3
    assert min(gaps(yard)) >= 12 * HOUR


def test_a_reload_moves_the_cut_and_tells_of_a_blade_that_is_gone(yard):
    edit = {"schedule": {"timezone": "UTC", "at": "18:00"}, "blade": {"fitted": False}}
    yard.start().worker.configure(yard.choose(edit))
    yard.wait(2 * DAY)
    assert [wall for wall, _, _ in yard.ordered] == [utc("2027-03-02T18:00")]
    assert yard.state["guarantee"]["cause"] == "no blade is fitted"
