import json

import pytest

from gardener.dashboard.fleet import KEPT_EVENTS, MAX_ROBOTS, Fleet


def hear(fleet, leaf, **payload):
    fleet.hear("panda", leaf, json.dumps(payload).encode())


@pytest.fixture
def fleet():
    fleet = Fleet("panda")
    fleet.hear("panda", "availability", b"online")
    hear(fleet, "state", mode="running", installation="first")
    return fleet


def numbers(fleet):
    return [event["seq"] for event in fleet.robots["panda"].picture()["events"]]


def test_the_latest_events_are_kept_once_each(fleet):
    for seq in [*range(100), 99, 3]:
        hear(fleet, "event", seq=seq, type="rest")
    assert numbers(fleet) == list(range(99, 99 - KEPT_EVENTS, -1))


def test_a_gap_asks_for_the_history(fleet):
    robot = fleet.robots["panda"]
    robot.wants_history = False
    for seq in (1, 2):
        hear(fleet, "event", seq=seq, type="rest")
    assert not robot.wants_history
    hear(fleet, "event", seq=4, type="rest")
    assert robot.wants_history
    fleet.take_history("panda", {"ok": True, "events": [{"seq": 3, "type": "rest"}, "junk"]})
    assert numbers(fleet) == [4, 3, 2, 1]


def test_a_new_ledger_starts_a_new_history(fleet):
    hear(fleet, "event", seq=50, type="rest")
    hear(fleet, "state", mode="running", installation="second")
    assert numbers(fleet) == []


def test_nobody_is_online_on_a_new_connection_until_heard(fleet):
    assert fleet.robots["panda"].picture()["online"]
    fleet.broker_lost("gone")
    fleet.broker_found()
    assert not fleet.robots["panda"].picture()["online"]


@pytest.mark.parametrize(
    "message",
    [b"\xff", b"[]", b"{}", b'{"mode": 7}', b'{"mode": "a", "view_limit": NaN}', b"[" * 10**5],
    ids=range(6),
)
def test_junk_takes_the_place_of_a_state_until_a_good_one_comes(fleet, message):
    fleet.hear("panda", "state", message)
    picture = fleet.robots["panda"].picture()
    assert (picture["state"], picture["unreadable"]) == (None, ["state"])
    hear(fleet, "state", mode="paused", a_later_key=1)
    picture = fleet.robots["panda"].picture()
    assert (picture["state"]["mode"], picture["unreadable"]) == ("paused", [])


def test_a_crowd_is_bounded_and_cannot_keep_out_the_robot_in_the_settings():
    fleet = Fleet("panda")
    for name in [*map(str, range(2 * MAX_ROBOTS)), "panda"]:
        fleet.hear(name, "availability", b"online")
    assert len(fleet.robots) == MAX_ROBOTS + 1 and "panda" in fleet.robots and fleet.crowded
