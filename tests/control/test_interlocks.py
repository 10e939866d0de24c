"""Sensors that hold the robot. The yard starts at noon, and its window is from 6 to 10."""

import re

import pytest

from gardener.control.sensors import Unreadable, objection
from gardener.errors import InputError
from gardener.settings import load_settings
from gardener.settings.interlock import InterlockSettings
from tests.control.yard import HOUR

RAIN = {"name": "rain", "topic": "rain", "above": 0, "max_age": "30m"}
CLEAR, HOLDS, NONSENSE = "clear", "holds", "nonsense"
TASMOTA = '{"Time":"2027-03-01T06:00:00","ANALOG":{"A0":612},"SDS":{"PM2.5":7},"Temp":[1,9]}'


@pytest.mark.parametrize(
    ("condition", "payload", "verdict"),
    [
        ({"above": 8}, "8", CLEAR),
        ({"above": 8}, " 8.1\n", HOLDS),
        ({"above": 8}, '"9"', HOLDS),
        ({"below": 2}, "-0.5", HOLDS),
        ({"below": 2, "above": 35}, "20", CLEAR),
        *(
            ({"above": 8}, text, NONSENSE)
            for text in ("", "unavailable", "None", "NaN", "-inf", "-1e999", "0,5", "OFF", "false")
        ),
        ({"above": 8}, '{"wind":1}', NONSENSE),
        ({"above": 8}, "[" * 60_000, NONSENSE),
        ({"above": 8}, "0" * 70_000, NONSENSE),
        ({"above": 8}, "\udcff", NONSENSE),
        ({"equals": "ON"}, "on", HOLDS),
        ({"equals": "ON"}, "OFF", CLEAR),
        ({"equals": "ON"}, "1", HOLDS),
        ({"equals": "ON"}, "0N", NONSENSE),
        ({"equals": "ON"}, "banana", NONSENSE),
        ({"equals": 1}, "0.0", CLEAR),
        ({"equals": 1}, "ON", HOLDS),
        ({"equals": "open"}, "closed", CLEAR),
        ({"equals": "open"}, "opening", NONSENSE),
        ({"equals": "open"}, "false", NONSENSE),
        ({"equals": "rainy"}, "sunny", CLEAR),
        ({"equals": "rainy"}, "unknown", NONSENSE),
        ({"equals": "rainy"}, "#?!", NONSENSE),
        ({"key": "contact", "equals": False}, '{"battery":97,"contact":false}', HOLDS),
        ({"key": "contact", "equals": False}, '{"battery":97,"contact":true}', CLEAR),
        ({"key": "contact", "equals": False}, '{"contact":null}', NONSENSE),
        ({"key": "contact", "equals": False}, '{"battery":97}', NONSENSE),
        ({"key": "contact", "equals": False}, "true", NONSENSE),
        ({"key": "ANALOG.A0", "below": 700}, TASMOTA, HOLDS),
        ({"key": "SDS.PM2.5", "above": 10}, TASMOTA, CLEAR),
        ({"key": "Temp.1", "above": 8}, TASMOTA, HOLDS),
        ({"key": "ANALOG", "above": 8}, TASMOTA, NONSENSE),
        ({"key": "wind_avg_km_h", "above": 30}, '{"id":7,"wind_avg_km_h":12.3}', CLEAR),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_what_sensors_send(condition, payload, verdict):
    interlock = InterlockSettings(name="sensor", topic="t", max_age="1h", **condition)
    try:
        found = HOLDS if objection(interlock, payload.encode(errors="surrogateescape")) else CLEAR
    except Unreadable:
        found = NONSENSE
    assert found == verdict


def say(yard, payload, retained=False):
    yard.controller.sense("rain", payload.encode(), retained=retained)
    yard.step()


def at_dawn(yard, **keys):
    yard.start(interlocks=[RAIN | keys]).wait(17 * HOUR + 50 * 60)


@pytest.mark.parametrize(
    ("payload", "retained"), [("0.2", False), ("unavailable", False), ("0", True), (None, False)]
)
def test_only_a_fresh_clear_reading_frees_the_day_s_cut(yard, payload, retained):
    at_dawn(yard)
    if payload:
        say(yard, payload, retained)
    yard.wait(20 * 60)
    assert (yard.holds, yard.state["mode"]) == ([("interlock", "rain")], "waiting")
    assert "the sensor 'rain'" in yard.command("cut")["error"]
    assert ("interlock" in yard.problems) == (payload != "0.2")
    yard.command("reset")
    assert yard.ordered == []
    say(yard, "0")
    assert (yard.cut_days(), yard.holds) == ([1], [])


def test_a_reading_grows_too_old_and_the_day_is_put_down_to_it(yard):
    at_dawn(yard, max_age="5m")
    say(yard, "0")
    assert yard.holds == []
    yard.wait(5 * HOUR)
    assert yard.missed() == [(1, 1, "interlock")]


def test_it_must_stay_clear_for_clear_after(yard):
    at_dawn(yard, clear_after="20m")
    for payload in ("0", "1", "0", "0"):
        say(yard, payload)
        yard.wait(9 * 60)
    assert yard.ordered == []
    assert yard.state["next"]["at"] == "2027-03-02T06:28:00+00:00"
    yard.wait(2 * 60)
    assert yard.cut_days() == [1]


@pytest.mark.parametrize(("kept", "cuts"), [(None, []), ("1", []), ("0", [1])])
def test_after_a_lost_link_it_holds_until_the_broker_shows_that_nothing_changed(yard, kept, cuts):
    at_dawn(yard)
    say(yard, "0")
    yard.controller.lose_sensors()
    if kept:
        say(yard, kept, retained=True)
    yard.wait(15 * 60)
    assert yard.cut_days() == cuts


def test_it_stops_a_cut_that_is_decided_and_not_yet_sent(yard):
    at_dawn(yard)
    say(yard, "0")
    yard.pass_time(11 * 60)
    yard.after_intent(lambda: yard.controller.sense("rain", b"3", retained=False))
    yard.step()
    assert len(yard.events("not_started")) == 1
    assert yard.ordered == []


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("above", "abve", "did you mean interlock 1.above?"),
        ("above = 0", "", "say when 'rain' holds"),
        ("above = 0", "equals = [1]", "give one value"),
        ('max_age = "1h"', "", "interlock 1.max_age: it is missing"),
        ("z/rain", "z/#", "no + or #"),
        ("[[interlocks]]", "[interlocks]", "double brackets"),
    ],
)
def test_a_wrong_interlock_is_refused_with_its_remedy(tmp_path, old, new, words):
    text = '[[interlocks]]\nname = "rain"\ntopic = "z/rain"\nabove = 0\nmax_age = "1h"\n'
    (path := tmp_path / "gardener.toml").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=re.escape(words)):
        load_settings(path)


def test_one_sensors_reading_does_not_free_another(yard):
    yard.start(interlocks=[RAIN, RAIN | {"name": "wind", "topic": "wind"}])
    say(yard, "0")
    assert yard.holds == [("interlock", "wind")]
