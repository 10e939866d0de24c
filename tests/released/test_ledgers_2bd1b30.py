"""Ledgers and backups that 2bd1b30 really wrote."""

import json
import shutil
from dataclasses import replace

import pytest

from drivers.arm import MAX_CUT_ID
from gardener.errors import InputError
from gardener.ledger.restore import restore
from hil.harness.expectations import holds
from tests.control.yard import full_disk
from tests.released.lives import DAY, HOUR
from tests.released.outside import assert_says, first_look, history, inherit

CASES = [
    *("running", "just_cut", "mid_cut", "stopped", "fault", "paused", "paused_for_days", "skip"),
    *("learnt", "undelivered"),
]
OUT_OF_STEP = ("fault", "paused_for_days", "skip")
"""A day is lost, so the robot looks ahead where the release's plan only waited."""


@pytest.fixture
def robots(releases):
    return releases("2bd1b30").robots


@pytest.mark.parametrize("case", CASES)
def test_a_released_ledger_opens_whole(yard, robots, case):
    said = inherit(yard, robots / case)
    state, garden = first_look(yard).values()
    del said["state"]["version"]
    if case in OUT_OF_STEP:
        del said["state"]["next"]["bamboo"]
        del said["state"]["guarantee"]["returns_day"], said["state"]["guarantee"]["peak"]
    assert [p["kind"] for p in state.pop("problems")] == [
        p["kind"] for p in said["state"].pop("problems")
    ]
    assert holds(state, said["state"])
    assert_says(garden["bamboos"], said["garden"]["bamboos"])
    assert history(yard) == said["events"]


@pytest.mark.parametrize("case", CASES)
def test_an_upgraded_robot_does_what_the_release_would_have(yard, robots, case):
    inherit(yard, robots / case)
    yard.reboot().wait(10 * DAY)
    later = json.loads((robots / case / "later.json").read_text())
    ours = yard.events("cut", "rest", "missed")
    assert len(ours) == len(later)
    if case in OUT_OF_STEP:
        heights = [max(event.get("height", 0) for event in events) for events in (ours, later)]
        assert heights[0] <= heights[1]
        first_lost = next(event["day"] for event in later if event["type"] != "cut")
        for event in later:
            if event["day"] > first_lost and event["type"] == "cut":
                del event["bamboo"], event["station"], event["height"]
    assert all(
        holds(event, theirs | {"seq": event["seq"]})
        for event, theirs in zip(ours, later, strict=True)
    )


@pytest.mark.parametrize("case", CASES)
def test_a_released_backup_is_restored_whole(yard, robots, case):
    said = inherit(yard, robots / case)
    restore(robots / case / "backup.sqlite3", yard.state_dir)
    assert history(yard)[:-1] == said["events"]
    state, garden = first_look(yard).values()
    assert state["mode"] == said["state"]["mode"]
    assert_says(garden["bamboos"], said["garden"]["bamboos"])


@pytest.mark.parametrize(
    ("command", "arguments", "repeat"),
    [
        ("skip", {"id": 1}, True),
        ("skip", {"id": "1"}, False),
        ("pause", {"id": 1, "days": 2}, False),
        ("pause", {"id": "rain", "days": 2}, True),
        ("pause", {"id": "rain", "days": 3}, False),
        ("rate", {"id": "scale", "bamboo": "Black", "rate": 2.5}, True),
        ("rate", {"id": "scale", "bamboo": "Moso", "rate": 2.5}, False),
    ],
)
def test_a_released_reply_answers_only_its_own_command(yard, robots, command, arguments, repeat):
    inherit(yard, robots / "answered")
    seq = yard.start().state["seq"]
    reply = yard.command(command, **arguments)
    assert (reply["ok"], "repeat" in reply, yard.state["seq"] == seq) == (True, repeat, repeat)


def test_the_releases_last_cut_keeps_the_next_at_a_distance(yard, robots):
    inherit(yard, robots / "just_cut")
    last = yard.wall - 60
    yard.start(schedule={"timezone": "Etc/GMT-14", "at": "00:00", "window": "24h"}).wait(DAY)
    assert yard.ordered[0][0] - last == 12 * HOUR
    assert yard.state["cuts"] == len(yard.cut_days())


def test_a_ledger_that_crashed_the_release_for_lack_of_ids_is_taken_up(yard, robots):
    inherit(yard, robots / "out_of_ids")
    yard.arm = replace(yard.arm, memory="B", last_cut_id=MAX_CUT_ID)
    assert "erase its record" in yard.reboot().problems["fault"]
    yard.arm = replace(yard.arm, memory="C", last_cut_id=0)
    yard.command("reset")
    assert [cut_id for _, cut_id, _ in yard.ordered] == [1]


@pytest.mark.parametrize(
    ("case", "hold"),
    [("stopped", "stop"), ("fault", "fault"), ("paused_for_days", "pause"), ("skip", "skip")],
)
def test_a_released_backup_keeps_its_hold_on_a_new_board(yard, robots, case, hold):
    inherit(yard, robots / case)
    shutil.rmtree(yard.state_dir)
    restore(robots / case / "backup.sqlite3", yard.state_dir, "panda")
    assert {kind for kind, _ in yard.reboot().holds} == {hold, "review"}


def test_a_restore_over_a_released_ledger_keeps_its_hold(yard, robots):
    inherit(yard, robots / "paused")
    restore(robots / "running" / "backup.sqlite3", yard.state_dir, "panda")
    assert ("pause", None) in yard.reboot().holds


def test_a_released_backup_of_another_robot_needs_the_flag(yard, robots):
    yard.garden.write_text("name,rate\nArrow,1\n")
    yard.start().wait(DAY)
    yard.close()
    with pytest.raises(InputError, match="another robot's"):
        restore(robots / "running" / "backup.sqlite3", yard.state_dir, "panda")


def test_an_upgrade_on_a_full_disk_waits_and_loses_nothing(yard, robots):
    said = inherit(yard, robots / "paused_for_days")
    with full_disk():
        yard.reboot().command("stop")
    yard.step()
    assert yard.holds == [("stop", None), ("pause", None)]
    assert history(yard)[: len(said["events"])] == said["events"]


def test_events_that_the_release_owed_are_delivered(robot, robots):
    folder = robots / "undelivered"
    shutil.copytree(folder / "state", robot.state_dir)
    owed = json.loads((folder / "said.json").read_text())["events"][-2:]
    robot.start({"strategy": "planned"}).mqtt.wait_for(lambda: len(robot.mqtt.events) >= 2)
    assert robot.mqtt.events[:2] == owed
