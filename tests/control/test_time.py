from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.control.shed import DAY, HOUR, utc


def local_cuts(shed, zone):
    return [datetime.fromtimestamp(wall, ZoneInfo(zone)) for wall, _, _ in shed.ordered]


def test_day_0_has_no_cut_and_each_later_day_one_at_the_set_time(shed):
    shed.wall = utc("2027-03-01T05:00")
    shed.start().wait(4 * DAY)
    assert [f"{at:%d %H:%M}" for at in local_cuts(shed, "UTC")] == [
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
def test_daylight_saving_neither_skips_nor_repeats_a_cut(shed, zone, at, start):
    shed.wall = utc(start)
    shed.start(schedule={"timezone": zone, "at": at}).wait(8 * DAY)
    dates = [cut.toordinal() for cut in local_cuts(shed, zone)]
    assert len(dates) >= 7
    assert dates == list(range(dates[0], dates[0] + len(dates)))
    assert shed.missed() == []


@pytest.mark.parametrize(("late", "cuts"), [(3.9, [1]), (4.1, [])])
def test_woken_late_it_cuts_only_inside_the_window(shed, late, cuts):
    shed.start().reboot(off=(18 + late) * HOUR)
    assert shed.cut_days() == cuts
    assert shed.missed() == ([] if cuts else [(1, 1, "off")])


def test_a_year_off_is_one_event_and_no_burst(shed):
    shed.start().reboot(off=365 * DAY + 19 * HOUR)
    assert shed.missed() == [(1, 365, "off")]
    assert shed.cut_days() == [366]
    assert shed.plants["Black"].height == 2 * 366


def test_a_board_that_boots_in_the_past_waits_and_blames_the_right_days(shed):
    shed.start().wait(2 * DAY)
    true_wall, shed.wall, shed.synced = shed.wall + 3 * DAY, 0, False
    shed.reboot().wait(2 * DAY)
    assert (shed.state["mode"], shed.cut_days()) == ("waiting", [1, 2])
    assert "clock" in shed.problems
    assert not shed.command("cut")["ok"]
    shed.wall, shed.synced = true_wall + 2 * DAY, True
    shed.wait(DAY)
    assert shed.missed() == [(3, 5, "off"), (6, 7, "clock")]
    assert shed.cut_days() == [1, 2, 8]


def test_a_leap_to_2099_and_back_costs_no_more_than_its_days(shed):
    shed.start().wait(DAY)
    leap = utc("2099-01-01T06:30") - shed.wall
    shed.wall += leap
    shed.wait(3 * DAY)
    assert shed.cut_days() == [1]
    shed.wall -= leap
    shed.wait(DAY)
    assert (shed.cut_days(), shed.missed()) == ([1, 5], [(2, 4, "clock")])


@pytest.mark.parametrize("step", [-30 * DAY, -DAY, -3 * HOUR, -HOUR, HOUR, 18 * HOUR, 30 * DAY])
def test_a_stepped_clock_never_brings_two_cuts_close_and_cuts_resume(shed, step):
    shed.start().wait(18 * HOUR + 60)
    uptimes = [shed.uptime]
    shed.result = lambda errand, done=shed.result: uptimes.append(shed.uptime) or done(errand)
    shed.wall += step
    shed.wait(4 * DAY)
    assert len(uptimes) >= 3
    assert uptimes[1] - uptimes[0] > 21 * HOUR


def test_an_unset_clock_is_used_only_if_the_owner_trusts_it(shed):
    shed.synced = False
    shed.start().wait(2 * DAY)
    assert shed.ordered == []
    assert "trust_clock" in shed.problems["clock"]
    shed.start(schedule={"timezone": "UTC", "trust_clock": True}).wait(DAY)
    assert shed.cut_days() == [1]


def test_a_clock_once_set_outlasts_its_source(shed):
    shed.start().synced = False
    shed.wait(3 * DAY)
    assert shed.cut_days() == [1, 2, 3]


def test_reset_vouches_for_a_very_long_absence(shed):
    shed.start().reboot(off=5 * 365 * DAY)
    assert shed.state["mode"] == "waiting"
    assert shed.command("reset")["ok"]
    assert (shed.state["mode"], shed.state["day"]) == ("running", 5 * 365)


def test_moving_the_cut_to_a_later_hour_does_not_cut_again(shed):
    shed.start().wait(19 * HOUR)
    shed.start(schedule={"timezone": "UTC", "at": "15:00"}).wait(12 * HOUR)
    assert shed.cut_days() == [1]
