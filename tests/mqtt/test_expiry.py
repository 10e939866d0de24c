"""Commands act now or never."""

import asyncio
import json
import time
from types import SimpleNamespace

import pytest

from gardener.cli import main
from gardener.commands.expiry import write_time
from gardener.commands.parse import MalformedCommand, parse_with_expiry
from gardener.commands.reply import answer
from gardener.errors import UnavailableError
from gardener.mqtt.operator import remote
from gardener.settings.model import MqttSettings
from tests.control.yard import DAY
from tests.mqtt.relay import relay_to

LONG_AGO, FAR_OFF = "2025-01-01T00:00:00Z", "2999-01-01T00:00:00+02:00"


def test_what_ctl_gave_up_on_never_acts_unless_it_holds(robot, mosquitto, monkeypatch):
    def ctl(*words, wrong_by=0, seconds="0.2"):
        clock = SimpleNamespace(time=lambda: time.time() + wrong_by, monotonic=time.monotonic)
        monkeypatch.setattr(remote, "time", clock)
        return main(["ctl", "--config", str(robot.config), "--timeout", seconds, *words])

    def stalled(*commands):
        robot.mqtt.replies.clear()
        relay.set("stalled")
        for name, wrong_by in commands:
            assert ctl(name, wrong_by=wrong_by) == 1
        relay.set("open")
        robot.mqtt.wait_for(lambda: len(robot.mqtt.replies) == len(commands))
        return [reply["ok"] for reply in robot.mqtt.replies]

    with relay_to(mosquitto.port) as relay:
        robot.start({"mqtt.port": relay.port}).configure({"mqtt.port": mosquitto.port})
        assert stalled(("cut", 0), ("cut", 3600), ("pause", 0)) == [False, False, True]
        assert robot.command("stop", expires=LONG_AGO)["ok"]
        assert stalled(("reset", 0), ("resume", -3600)) == [False, False]
        state = robot.state_where(lambda state: state["mode"] == "stopped")
        assert [hold["kind"] for hold in state["holds"]] == ["stop", "pause"]
        assert ctl("reset", wrong_by=3600, seconds="60") == 0
        assert ctl("resume", wrong_by=-3600, seconds="60") == 0
        robot.state_where(lambda state: state["mode"] == "running")

        assert robot.command("skip", id="x", expires=LONG_AGO)["expired"]
        assert robot.command("skip", id="x", expires=FAR_OFF)["ok"]
        assert robot.command("skip", id="x", expires=LONG_AGO)["repeat"]
    assert robot.physical_cuts() == []


async def test_a_lost_broker_is_reported_only_once_the_command_is_dead(mosquitto):
    sent = []

    def hear(message):
        sent.append(json.loads(message.payload))
        mosquitto.stop()

    settings = MqttSettings(host="127.0.0.1", port=mosquitto.port)
    with pytest.raises(UnavailableError, match="connection to the broker was lost"):
        async with remote.connect(settings, "test", lambda *_: None) as sender:
            spy = await remote.make_client(settings, "spy", on_message=hear).__aenter__()
            await spy.subscribe("gardener/panda/cmd/#")
            async with asyncio.timeout(30):
                await sender.ask("panda", "reset", {}, seconds=1)
    spy.hang_up()
    assert sent[0]["expires"] < write_time(time.time())


def send(yard, name, **arguments):
    command_id, command, expiry = parse_with_expiry(name, json.dumps(arguments).encode())
    return answer(yard.worker, name, command_id, command, yard.arm, expiry=expiry)


def test_a_robot_that_doubts_its_clock_can_be_reset_by_a_sender_with_the_true_time(yard):
    soon = write_time(yard.start().wall + 10)
    yard.wall += 30 * DAY
    yard.step()
    assert send(yard, "resume", expires=soon)["expired"]
    told = send(yard, "reset", expires=soon, sent=write_time(yard.wall - 30 * DAY))
    assert (told["ok"], told["now"]) == (False, write_time(yard.wall))
    assert send(yard, "reset", expires=soon)["ok"]
    assert yard.state["mode"] == "running"
    assert send(yard, "reset", expires=soon)["expired"]


def test_with_no_date_only_a_hold_or_a_sender_that_goes_by_the_robot_s_clock_is_obeyed(yard):
    yard.wall = 60.0
    assert send(yard.start(), "pause", expires=LONG_AGO)["ok"]
    assert "does not know the time" in send(yard, "resume", expires=FAR_OFF)["error"]
    assert send(yard, "resume", expires=write_time(68), sent=write_time(60))["ok"]


@pytest.mark.parametrize("expires", ["2999-01-01T00:00:00", "2999-01-01", "soon", "", 1e12, True])
def test_a_time_that_could_be_misread_is_refused(expires):
    with pytest.raises(MalformedCommand, match="expires: give a time with its offset"):
        parse_with_expiry("cut", json.dumps({"expires": expires}).encode())
