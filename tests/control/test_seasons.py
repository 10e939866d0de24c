"""Dormant seasons and days off. The yard's day 0 is Monday 2027-03-01, at noon."""

import json
from decimal import Decimal

import pytest

from gardener.ledger.backups import back_up
from gardener.ledger.restore import restore
from tests.control.yard import DAY, HOUR, Yard

WINTER = {"dormant": "03-06..03-15"}
"""Days 5 to 14."""


def schedule(**keys):
    return {"timezone": "UTC", **keys}


def heights(yard):
    return {name: bamboo.height for name, bamboo in yard.plants.items()}


def cuts(yard):
    return [(event["bamboo"], event["height"]) for event in yard.events("cut")]


@pytest.mark.parametrize("strategy", ["planned", "reduce-max", "deadline"])
def test_after_a_dormant_season_the_garden_goes_on_as_if_it_had_not_been(yard, tmp_path, strategy):
    (tmp_path / "twin").mkdir()
    twin = Yard(tmp_path / "twin").start(strategy=strategy)
    twin.wait(12 * DAY)
    yard.start(strategy=strategy, season=WINTER)
    yard.wait(8 * DAY)
    assert (yard.state["dormant"], yard.state["mode"]) == (True, "waiting")
    assert yard.holds == [("calendar", "settings")]
    assert yard.state["next"]["at"] == "2027-03-16T06:00:00+00:00"
    assert yard.state["guarantee"]["holds"] and yard.state["missed"] is None
    assert yard.state["tallest"]["height"] == max(heights(yard).values())
    foreseen = yard.command("forecast", days=3)["cuts"]
    yard.reboot().wait(14 * DAY)
    assert (cuts(yard), heights(yard)) == (cuts(twin), heights(twin))
    assert not set(yard.cut_days()) & set(range(5, 15))
    assert yard.events("guarantee") == []
    assert foreseen[0]["date"] == "2027-03-16"
    made = {event["day"]: event["height"] for event in yard.events("cut")}
    assert [cut["height"] for cut in foreseen] == [made.get(cut["day"]) for cut in foreseen]
    twin.close()


def test_a_winter_in_the_shed_goes_by_the_dates_of_its_time(yard):
    yard.start(season=WINTER).wait(2 * DAY)
    before = heights(yard)
    yard.settings["season"] = {"dormant": "03-04..03-25"}
    yard.reboot(off=15 * DAY)
    assert yard.missed() == [(3, 4, "off"), (5, 14, "dormant"), (15, 17, "off")]
    assert heights(yard)["Black"] == before["Black"] + 5 * 2
    yard.wait(3 * DAY)
    assert heights(yard)["Black"] == before["Black"] + 5 * 2


def test_a_southern_season_and_one_over_new_year(yard):
    yard.start(season={"dormant": ["11-15..03-03", "06-01..08-31"]})
    yard.wait(3 * DAY)
    assert yard.cut_days() == [3]
    assert yard.reboot(off=100 * DAY).state["holds"][0]["until"].startswith("2027-09-01")


def test_an_early_frost_lasts_until_awake(yard):
    yard.start(season=WINTER).wait(DAY)
    before = heights(yard)
    yard.command("dormant")
    yard.reboot().wait(19 * DAY - 5 * HOUR)
    assert (heights(yard), yard.cut_days()) == (before, [1])
    assert yard.command("awake")["cuts_now"]
    assert yard.cut_days() == [1, 20]
    assert yard.events("guarantee") == []


def test_awake_sets_aside_only_the_present_season(yard):
    yard.start(season=WINTER).wait(6 * DAY)
    assert "set aside" in yard.command("awake")["warning"]
    yard.wait(2 * DAY)
    assert yard.cut_days() == [1, 2, 3, 4, 7, 8]
    assert yard.reboot(off=366 * DAY).state["dormant"]


def test_an_owner_who_forgot_says_so_afterwards(yard):
    yard.start(learning=True).command("pause")
    for name in ("Moso", "Black"):
        yard.command("trimmed", bamboo=name)
    yard.reboot(off=130 * DAY)
    for day in (1, 2, 3):
        yard.wait(DAY)
        yard.command("measure", bamboo="Black", height=2 * day)
    yard.command("rate", bamboo="Moso", rate=6)
    assert heights(yard)["Golden"] == 3 * 133
    assert yard.command("dormant", since="2027-03-02", until="2027-07-09")["ok"]
    assert heights(yard) == {"Moso": 15, "Golden": 9, "Black": 6}
    assert not yard.state["dormant"]
    for day in range(4, 14):
        yard.wait(DAY)
        yard.command("measure", bamboo="Black", height=2 * day)
    assert yard.plants["Black"].rate == 2


def test_nothing_is_learnt_from_a_dormant_season(yard):
    yard.start(learning=True, season=WINTER).command("pause")
    yard.command("trimmed", bamboo="Black")
    for day in range(1, 20):
        yard.wait(DAY)
        true = 2 * (min(day, 4) + max(0, day - 14))
        assert "warning" not in yard.command("measure", bamboo="Black", height=true)
    assert yard.events("drift", "learned") == []


@pytest.mark.parametrize(
    ("arguments", "word"),
    [({"since": "2027-04-01"}, "future"), ({"until": "2027-02-01"}, "give since")],
)
def test_dates_that_cannot_be_meant_are_refused(yard, arguments, word):
    assert word in yard.start().command("dormant", **arguments)["error"]
    assert yard.holds == []


def test_a_restore_keeps_the_dormant_days_since_the_backup(yard, tmp_path):
    yard.start().command("pause")
    back_up(yard.state_dir, tmp_path / "backup")
    yard.command("dormant", until=10)
    yard.wait(12 * DAY)
    yard.close()
    restore(tmp_path / "backup", yard.state_dir)
    assert heights(yard.start())["Black"] == 4


def test_days_off_have_no_cut_and_the_bamboo_grows(yard):
    days_off = ["sun", "03-03", "2027-03-09..2027-03-10"]
    yard.start(schedule=schedule(days_off=days_off))
    upcoming = json.loads(yard.report.garden)["upcoming"]
    yard.wait(6 * DAY)
    assert (yard.holds, yard.state["next"]["day"]) == ([("calendar", "settings")], 7)
    yard.wait(5 * DAY)
    assert yard.cut_days() == [1, 3, 4, 5, 7, 10, 11]
    assert {reason for _, _, reason in yard.missed()} == {"day_off"}
    assert [cut["day"] for cut in upcoming[:7]] == yard.cut_days()
    assert sum(heights(yard).values()) + Decimal(sum(h for _, h in cuts(yard))) == 110


def test_a_skip_before_a_day_off_is_not_used_up_by_it(yard):
    yard.start(schedule=schedule(days_off="tue"))
    assert yard.command("skip")["day"] == 2
    yard.wait(3 * DAY)
    assert yard.missed() == [(1, 1, "day_off"), (2, 2, "skipped")]


def test_the_owner_may_order_a_cut_on_a_day_off_or_a_dormant_day(yard):
    yard.start(schedule=schedule(days_off="tue"), season={"dormant": "03-03"})
    for _ in range(2):
        yard.wait(DAY)
        assert yard.command("cut", bamboo="Moso")["ok"]
    assert cuts(yard) == [("Moso", 5), ("Moso", 0)]


def test_the_cut_follows_the_sunrise(yard):
    rome = {"latitude": 41.9, "longitude": 12.5}
    yard.start(schedule={"timezone": "Europe/Rome", "at": "sunrise+30m"}, site=rome)
    assert yard.state["timezone"] == "Europe/Rome"
    assert yard.state["next"]["at"].startswith("2027-03-02T06:1")
    yard.wait(3 * DAY)
    first, second, third = (wall for wall, _, _ in yard.ordered)
    assert 60 < first + DAY - second < 150 and 60 < second + DAY - third < 150
