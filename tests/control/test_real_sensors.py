"""Readings that give their own time, running totals, partial messages and forms."""

import json

import pytest

from tests.control.yard import DAY, HOUR


def sensor(yard, **keys):
    yard.start(interlocks=[{"name": "s", "topic": "t", "key": "v", "max_age": "2h"} | keys])

    def holds_after(message, retained=False):
        text = message if isinstance(message, str) else json.dumps(message)
        yard.controller.sense("t", text.encode(), retained=retained)
        yard.step()
        return bool(yard.holds)

    return holds_after


@pytest.mark.parametrize(
    ("last_seen", "holds"),
    [
        *(("2027-03-01T11:00:00Z", False), ("2027-02-17T11:00:00.000Z", True)),
        *(("2027-03-01T11:00:00+02:00", True), ("2027-03-01T11:00:00", False)),
        *((1803898800, False), (1803898800000, False), (1803800000000, True), ("1803800000", True)),
        *((None, False), ("a while ago", True), (1e300, False), ({"at": 1}, True)),
    ],
)
def test_a_reading_is_as_old_as_it_says(yard, last_seen, holds):
    assert sensor(yard, above=0)({"v": 0, "last_seen": last_seen}) == holds


@pytest.mark.parametrize("seen", ["2027-03-01T11:30Z", "2099-01-01T00:00Z"])
def test_sending_a_reading_again_does_not_make_it_younger(yard, seen):
    holds_after = sensor(yard, above=0)
    told = []
    for _ in range(3):
        told.append(holds_after({"v": 0, "last_seen": seen}))
        yard.wait(1.1 * HOUR)
    assert (told, "interlock" in yard.problems) == ([False, False, True], True)


def test_an_old_reading_that_came_before_the_clock_was_set_frees_nothing(yard):
    holds_after = sensor(yard, above=0)
    yard.wait(18 * HOUR - 60)
    yard.boot_without_time(off=120)
    holds_after({"v": 0, "last_seen": yard.slow - 12 * DAY})
    yard.set_clock()
    assert (yard.holds, yard.ordered) == ([("interlock", "s")], [])


@pytest.mark.parametrize("hours_back", [1.5, 300 * 24])
@pytest.mark.parametrize("retained_first", [False, True])
def test_a_clock_that_is_put_back_makes_no_reading_younger(yard, hours_back, retained_first):
    holds_after, old = sensor(yard, above=0), {"v": 0, "last_seen": yard.wall - 3 * HOUR}
    assert all(holds_after(old, retained) for retained in (retained_first, False))
    yard.wall -= hours_back * HOUR
    yard.command("reset")
    assert yard.holds == [("interlock", "s")]
    assert holds_after(old)
    assert not holds_after({"v": 0, "last_seen": yard.wall})


def test_a_retained_reading_frees_nothing_however_young_it_says_it_is(yard):
    assert sensor(yard, above=0)({"v": 0, "last_seen": yard.wall}, retained=True)


def test_time_key_names_the_time_and_must_be_there(yard):
    yard.settings["schedule"] = {"timezone": "Asia/Tokyo"}
    holds_after = sensor(yard, above=0, time_key="Time")
    times = ({"Time": "2027-03-01T20:59:00"}, {"Time": "2027-03-01T12:00:00"}, {})
    assert [holds_after({"v": 0} | time) for time in times] == [False, True, True]


def test_a_total_holds_while_it_grows_or_wraps(yard):
    holds_after = sensor(yard, rises=True)
    totals = {"5": True, "5.0": False, "5.3": True, "5.30": False, "0": False, "0.3": True}
    totals |= {"409": True, "409.0": False, "0.6": True, "junk": True, "0.60": False}
    assert {total: holds_after({"v": total}) for total in totals} == totals


def test_a_message_without_the_key_neither_holds_nor_frees_nor_refreshes(yard):
    holds_after, other = sensor(yard, above=0, partial=True), {"battery": 97}
    told = [holds_after(each) for each in (other, {"v": 1}, other, "{", {"v": 0}, other)]
    assert told == [True, True, True, True, False, False]
    yard.wait(1.5 * HOUR)
    holds_after(other)
    yard.wait(HOUR)
    assert yard.holds


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        *(("a=1&v=0.00&t=a+b%3A", False), ("v=0", False), ("/report?ID=7&v=0", False)),
        *(("a=0&v=0.3", True), ("av=0", True), ("v=", True), ("v=0&v=1", True)),
        ("a=1&" * 9000 + "v=0", True),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_key_is_found_in_a_form(yard, text, holds):
    assert sensor(yard, above=0)(text) == holds


@pytest.mark.parametrize(
    ("zone", "longitude", "reported"),
    [
        *(("America/New_York", 74, True), ("America/New_York", -74, False)),
        *(("Asia/Shanghai", 76, False), ("Pacific/Kiritimati", -157, False)),
    ],
)
def test_a_site_far_from_its_time_zone_is_reported(yard, zone, longitude, reported):
    site = {"latitude": 40, "longitude": longitude}
    yard.start(site=site, schedule={"timezone": zone, "at": "sunrise"})
    assert ("longitude" in yard.problems.get("site", "")) == reported


def test_a_rising_total_that_is_sent_again_has_not_stopped_rising(yard):
    holds_after, seen = sensor(yard, rises=True), yard.wall
    sent = [(5, seen - 20), (6, seen - 10), (6, seen - 10), (6, seen)]
    assert [holds_after({"v": v, "last_seen": at}) for v, at in sent] == [True, True, True, False]


@pytest.mark.parametrize("doubt", ["silence", "retained"])
def test_the_wait_for_a_clear_sensor_begins_again_after_any_doubt(yard, doubt):
    holds_after = sensor(yard, above=0, clear_after="10m")
    holds_after({"v": 0})
    yard.wait(HOUR)
    assert not yard.holds
    if doubt == "silence":
        yard.wait(2 * HOUR)
    else:
        holds_after({"v": 1}, retained=True)
    assert holds_after({"v": 0})
