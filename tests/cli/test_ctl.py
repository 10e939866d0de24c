"""`gardener ctl` against a real robot and broker."""

import json
import signal
import subprocess
import sys

import pytest

from gardener.cli import main
from tests.rig import eventually


@pytest.fixture
def ctl(robot, capsys):
    def run(*words, status=0):
        try:
            code = main(["ctl", "--config", str(robot.config), *words])
        except SystemExit as exit:
            code = exit.code
        out, err = capsys.readouterr()
        assert code == status, err
        assert bool(err) == bool(status)
        return json.loads(out) if "--json" in words else out + err

    return run


def pretend(robot, leaf, payload, retain=True):
    text = payload if isinstance(payload, str) else json.dumps(payload)
    robot.mqtt.client.publish(f"gardener/panda/{leaf}", text, 1, retain).wait_for_publish(60)


def test_every_command(robot, ctl):
    robot.start()
    assert "Next cut:   Moso, day 1" in ctl("status", "--check")
    assert ctl("forecast", "--days", "2").splitlines()[0] == "day 1  Moso, at 5 cm"
    assert ctl("--json", "pause", "--days", "3")["resume_day"] == 4
    assert ctl("resume") == "Resumed.\n"
    assert ctl("skip", "--json")["day"] == 1
    assert "deadline" in ctl("strategy", "deadline")
    assert "station 9" in ctl("plant", "竹", "0.1234567890123456789", "--station", "9", "--x", "-5")
    assert "0.1234567890123456789" in robot.cli("export").stdout
    assert ctl("rate", "竹", "4", "--json")["rate"] == 4
    assert "12.5 cm" in ctl("measure", "竹", "12.5")
    assert ctl("trimmed", "竹", "--json")["height"] == 0
    assert "Removed 竹" in ctl("remove", "竹")
    assert "no bamboo is named" in ctl("remove", "竹", status=1)

    assert "Stopped" in ctl("stop")
    robot.state_where(lambda state: state["mode"] == "stopped")
    assert ctl("status", "--json").items() >= {"mode": "stopped", "availability": "online"}.items()
    assert "needs attention: stopped" in ctl("status", "--check", status=1)
    assert ctl("cut", "--json", status=1)["ok"] is False
    ctl("reset")

    for _ in range(2):
        assert ctl("cut", "Black", "--id", "once", "--json")["outcome"]["type"] == "cut"
    assert [cut["station"] for cut in robot.physical_cuts()] == [3]
    assert "Paused until resumed" in ctl("pause", "--id", "once")
    assert "already spent" in ctl("cut", "--no-wait", status=1)
    assert "Cut Black at 0 cm, on request" in ctl("history")
    assert len(ctl("history", "--limit", "2", "--before", "4", "--json")["events"]) == 2

    robot.stop()
    assert "last known state" in ctl("status", status=1)
    assert "pause was not sent" in ctl("pause", status=1)
    assert "wired emergency stop" in ctl("stop", "--timeout", "0.2", status=1)


@pytest.mark.parametrize("outcome", ["failed", "in_doubt", "not_started", None])
def test_a_cut_that_is_accepted_but_not_made_is_a_failure(robot, ctl, outcome):
    def answer(client, _, message):
        name = message.topic.rpartition("/")[2]
        reply = {"id": json.loads(message.payload)["id"], "ok": True, "cut_id": 7, "events": []}
        client.publish("gardener/panda/reply", json.dumps(reply))
        if name == "history":
            client.publish("gardener/panda/event", '{"seq": 1, "type": "cut", "cut_id": 6}')
            event = json.dumps({"seq": 2, "type": outcome, "cut_id": 7})
            leaf, text = ("event", event) if outcome else ("availability", "offline")
            client.publish(f"gardener/panda/{leaf}", text)

    robot.mqtt.client.message_callback_add("gardener/panda/cmd/+", answer)
    robot.mqtt.client.subscribe("gardener/panda/cmd/+")
    pretend(robot, "availability", "online")
    assert (ctl("cut", "--json", status=1)["outcome"] or {}).get("type") == outcome


@pytest.mark.parametrize(
    ("date", "shown"),
    [("2027-02-27", "13 (2027-03-02)"), (None, "13"), ("soon", "13"), ("9999-12-31", "13")],
)
def test_the_end_of_a_pause_is_given_as_a_date_too(robot, ctl, date, shown):
    def answer(client, _, message):
        reply = {"id": json.loads(message.payload)["id"], "ok": True, "resume_day": 13}
        client.publish("gardener/panda/reply", json.dumps(reply))

    robot.mqtt.client.message_callback_add("gardener/panda/cmd/+", answer)
    robot.mqtt.client.subscribe("gardener/panda/cmd/+")
    pretend(robot, "state", {"mode": "running", "day": 10, "date": date})
    assert ctl("pause", "--days", "3") == f"Paused. Cuts resume on day {shown}.\n"


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["pause", "--days", "0"], "give at least 1"),
        (["pause", "--days", "1.5"], "whole number"),
        (["rate", "Moso", "nan"], "give a number"),
        (["rate", "Mo\nso", "1"], "control character"),
        (["strategy", "best"], "choose one of"),
        (["status", "--robot", "+"], "letters, digits"),
        (["skip", "--timeout", "0"], "more than 0"),
    ],
)
def test_bad_arguments(ctl, words, remedy):
    assert remedy in ctl(*words, status=2)


def test_silence_junk_and_no_broker(robot, mosquitto, ctl):
    assert "holds no state" in ctl("status", "--timeout", "0.2", status=1)
    assert "no robot with that id" in ctl("skip", "--timeout", "0.2", status=1)
    pretend(robot, "availability", "online")
    assert "may or may not have acted" in ctl("skip", "--timeout", "0.2", status=1)
    pretend(robot, "state", {"mode": "\x1b[2J\nProblem: none"})
    assert "Mode:       \\x1b[2J\\nProblem: none\n" in ctl("status")
    pretend(robot, "state", {"mode": ["running"]})
    assert "unreadable" in ctl("status", status=1)
    mosquitto.stop()
    for command in ("status", "watch", "skip"):
        assert "check that the broker is running" in ctl(command, status=1)
    assert "wired emergency stop" in ctl("stop", status=1)


def test_watch_prints_each_event_once_across_a_lost_broker(robot, mosquitto, tmp_path):
    robot.start()
    log = tmp_path / "watched"

    def heard(topic):
        lines = [json.loads(line) for line in log.read_text().split("\n")[:-1]]
        return [line["payload"] for line in lines if line["topic"] == topic]

    with log.open("w") as out:
        words = ["ctl", "watch", "--json", "--config", robot.config]
        watcher = subprocess.Popen([sys.executable, "-m", "gardener", *words], stdout=out)
    try:
        eventually(lambda: heard("state"))
        robot.command("pause")
        pretend(robot, "event", eventually(lambda: heard("event"))[0], retain=False)

        watcher.send_signal(signal.SIGSTOP)
        mosquitto.stop()
        robot.mqtt.availability = None
        mosquitto.start()
        robot.mqtt.wait_for(lambda: robot.mqtt.availability == "online")
        robot.command("resume")
        robot.state_where(lambda state: state["mode"] == "running")
        watcher.send_signal(signal.SIGCONT)

        eventually(lambda: "resume" in [event.get("command") for event in heard("event")])
        numbers = [event["seq"] for event in heard("event")]
        assert numbers == list(range(numbers[0], numbers[-1] + 1))
        assert heard("broker") == ["connected", "lost", "connected"]
        watcher.send_signal(signal.SIGINT)
        assert watcher.wait(60) == 130
    finally:
        watcher.kill()
