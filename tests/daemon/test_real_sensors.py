"""Sensors as people own them, with a real daemon and Mosquitto, and the doctor's view of them."""

import json
import time

import pytest

from tests.rig import eventually


def start(robot, **keys):
    sensor = {"name": "rain", "topic": "rain", "key": "mm", "max_age": "2h"} | keys
    robot.environment = {"GARDENER_INTERLOCKS": json.dumps([sensor])}
    robot.start({"log_level": "debug"})
    eventually(lambda: "listening to the sensors" in robot.log_text())
    return sensor


def aged(days):
    return json.dumps({"mm": 0, "last_seen": 1000 * (time.time() - 86400 * days)})


@pytest.mark.parametrize(
    ("keys", "readings"),
    [
        ({"above": 0}, [(0, None), (12, "over 2 hours ago"), (0, None)]),
        ({"rises": True}, [("mm=7", "second"), ("mm=7", None), ("mm=8", "rising"), ("mm=0", None)]),
        (
            {"above": 0, "partial": True},
            [('{"mm":1}', "above"), ("{}", "above"), ('{"mm":0}', None)],
        ),
        ({"above": 0}, [("t=5&mm=0.0", None), ("t=5&mm=0.2", "above")]),
    ],
    ids=["last_seen", "total", "partial", "form"],
)
def test_the_robot_holds_as_each_reading_says(robot, keys, readings):
    start(robot, **keys)
    for count, (reading, words) in enumerate(readings, 1):
        robot.mqtt.client.publish("rain", reading if isinstance(reading, str) else aged(reading))
        eventually(lambda count=count: robot.log_text().count("a sensor's message") == count)
        if words:
            assert words in robot.command("cut")["error"]
        else:
            robot.state_where(lambda state: not state["holds"])


def test_the_doctor_shows_what_it_hears_and_a_longitude_that_lacks_its_minus(robot, monkeypatch):
    site = {"site.latitude": 40, "site.longitude": 74, "schedule.timezone": "America/New_York"}
    robot.configure(site | {"schedule.day_seconds": None, "schedule.trust_clock": True})
    start(robot, above=0)
    robot.state_where(lambda state: "longitude" in str(state["problems"]))
    robot.mqtt.client.publish("rain", aged(12), qos=1, retain=True).wait_for_publish(60)
    monkeypatch.setenv(*robot.environment.popitem())
    checks = json.loads(robot.cli("doctor", "--json", "--listen", "0.5").stdout)["checks"]
    failed = {check["check"]: check["message"] for check in checks if check["verdict"] == "fail"}
    assert "longitude = 74" in failed["site"]
    for words in ('heard {"mm": 0', "(retained)", "takes 0 for clear", "would hold", "2 hours ago"):
        assert words in failed["interlock"]


def test_the_doctor_does_not_pass_an_arm_that_is_stopped(robot):
    robot.start().command("stop")
    robot.state_where(lambda state: state["mode"] == "stopped")
    assert "FAIL  arm" in robot.cli("doctor").stdout
