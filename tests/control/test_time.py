from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.control.yard import DAY, DONE, HOUR, utc


def local_cuts(yard, zone):
    return [datetime.fromtimestamp(wall, ZoneInfo(zone)) for wall, _, _ in yard.ordered]


def test_day_0_has_no_cut_and_each_later_day_one_at_the_set_time(yard):
    yard.wall = utc("2027-03-01T05:00")
    yard.start().wait(4 * DAY)
    assert [f"{at:%d %H:%M}" for at in local_cuts(yard, "UTC")] == [
        "02 06:00",
        "03 06:00",
        "04 06:00",
    ]


@pytest.mark.parametrize(
    ("zone", "at", "start"),
    [
        ("Europe/Rome", "02:30", "2027-03-25"),
        ("Europe/Rome", "02:30", "2027-10-28"),
        ("America/Santiago", "00:00", "2027-09-02"),
        ("America/Santiago", "23:30", "2027-04-01"),
        ("America/Nuuk", "23:30", "2027-03-25"),
        ("Australia/Lord_Howe", "02:15", "2027-09-30"),
    ],
)
def test_daylight_saving_neither_skips_nor_repeats_a_cut(yard, zone, at, start):
    yard.wall = utc(start)
    yard.start(schedule={"timezone": zone, "at": at}).wait(8 * DAY)
    dates = [cut.toordinal() for cut in local_cuts(yard, zone)]
    assert len(dates) >= 7
    assert dates == list(range(dates[0], dates[0] + len(dates)))
    assert yard.missed() == []


@pytest.mark.parametrize(("late", "cuts"), [(3.9, [1]), (4.1, [])])
def test_woken_late_it_cuts_only_inside_the_window(yard, late, cuts):
    yard.start().reboot(off=(18 + late) * HOUR)
    assert yard.cut_days() == cuts
    assert yard.missed() == ([] if cuts else [(1, 1, "off")])


def test_a_year_off_is_one_event_and_no_burst(yard):
    yard.start().reboot(off=365 * DAY + 19 * HOUR)
    assert yard.missed() == [(1, 365, "off")]
    assert yard.cut_days() == [366]
    assert yard.plants["Black"].height == 2 * 366


def test_a_board_that_boots_in_the_past_waits_and_blames_the_right_days(yard):
    yard.start().wait(2 * DAY)
    true_wall, yard.wall, yard.synced = yard.wall + 3 * DAY, 0, False
    yard.reboot().wait(2 * DAY)
    assert (yard.state["mode"], yard.cut_days()) == ("waiting", [1, 2])
    assert "clock" in yard.problems
    assert not yard.command("cut")["ok"]
    yard.wall, yard.synced = true_wall + 2 * DAY, True
    yard.wait(DAY)
    assert yard.missed() == [(3, 5, "off"), (6, 7, "clock")]
    assert yard.cut_days() == [1, 2, 8]


def test_a_leap_to_2099_and_back_costs_no_more_than_its_days(yard):
    yard.start().wait(DAY)
    leap = utc("2099-01-01T06:30") - yard.wall
    yard.wall += leap
    yard.wait(3 * DAY)
    assert yard.cut_days() == [1]
    yard.wall -= leap
    yard.wait(DAY)
    assert (yard.cut_days(), yard.missed()) == ([1, 5], [(2, 4, "clock")])


@pytest.mark.parametrize("step", [-30 * DAY, -DAY, -3 * HOUR, -HOUR, HOUR, 18 * HOUR, 30 * DAY])
def test_a_stepped_clock_never_brings_two_cuts_close_and_cuts_resume(yard, step):
    yard.start().wait(18 * HOUR + 60)
    uptimes = [yard.uptime]
    yard.result = lambda errand: uptimes.append(yard.uptime) or DONE
    yard.wall += step
    yard.wait(4 * DAY)
    assert len(uptimes) >= 3
    assert uptimes[1] - uptimes[0] > 21 * HOUR


def test_an_unset_clock_is_used_only_if_the_owner_trusts_it(yard):
    yard.synced = False
    yard.start().wait(2 * DAY)
    assert yard.ordered == []
    assert "trust_clock" in yard.problems["clock"]
    yard.start(schedule={"timezone": "UTC", "trust_clock": True}).wait(DAY)
    assert yard.cut_days() == [1]


def test_a_clock_once_set_outlasts_its_source(yard):
    yard.start().synced = False
    yard.wait(3 * DAY)
    assert yard.cut_days() == [1, 2, 3]


def test_reset_vouches_for_a_very_long_absence(yard):
    yard.start().reboot(off=5 * 365 * DAY)
    assert yard.state["mode"] == "waiting"
    assert yard.command("reset")["ok"]
    assert (yard.state["mode"], yard.state["day"]) == ("running", 5 * 365)


def test_moving_the_cut_to_a_later_hour_does_not_cut_again(yard):
    yard.start().wait(19 * HOUR)
    yard.start(schedule={"timezone": "UTC", "at": "15:00"}).wait(12 * HOUR)
    assert yard.cut_days() == [1]


def test_a_board_that_starts_from_the_same_time_at_each_boot_is_not_believed(yard):
    yard.start().wait(3 * DAY)
    yard.wall, yard.synced = yard.wall - yard.uptime + 20, False
    assert yard.reboot(off=0).holds == [("clock", None)]


def test_a_second_step_of_the_clock_is_doubted_for_a_day_of_its_own(yard):
    yard.start()
    for _ in range(2):
        yard.wall += 10 * DAY
        yard.step()
        yard.wait(20 * HOUR)
    assert (yard.holds, yard.ordered) == ([("clock", None)], [])


def test_a_step_forward_while_running_adds_no_days(yard):
    yard.start().wall += 10 * DAY
    yard.step()
    assert yard.command("reset")["ok"]
    assert (yard.state["day"], yard.state["date"]) == (0, "2027-03-11")


def test_a_robot_that_leaves_the_bench_goes_on_from_its_day(yard):
    yard.start(schedule={"day_seconds": 60}).wait(200)
    day = yard.state["day"]
    assert (yard.start(schedule={}).state["day"], yard.holds) == (day, [])
    yard.wait(2 * DAY)
    assert yard.state["day"] == day + 2
