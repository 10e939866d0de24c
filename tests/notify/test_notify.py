"""`gardener notify` as a process, between a real robot on Mosquitto and a loopback phone."""

import asyncio
import json
import logging
import signal
import threading

import pytest

from gardener.cli import main
from hil.arms.base import Step
from hil.arms.native import NativeEmulator
from hil.wire import Wire
from tests.rig import eventually


@pytest.fixture
def arm(robot):
    """An emulated arm in this process, so that a test can jam it."""
    arms, done = [], threading.Event()

    async def emulate():
        with Wire(robot.folder / "arm") as wire, NativeEmulator(wire, lambda cut: None) as arm:
            arms.append(arm)
            await asyncio.to_thread(done.wait)

    thread = threading.Thread(target=asyncio.run, args=[emulate()])
    thread.start()
    robot.arm = False
    yield eventually(lambda: arms)[0]
    done.set()
    thread.join()


@pytest.fixture(autouse=True)
def logging_as_it_was():
    yield
    logging.disable(logging.NOTSET)


def test_each_trouble_is_told_once_through_every_restart(robot, arm, mosquitto, notify, phones):
    phone = phones[0]
    robot.garden.write_text("name,rate,height\n<b>竹</b>,5,130\nBlack,2,0\n")
    robot.start({"view_limit": 120, "log_level": "debug"})
    notify.start(phone.url)
    assert "<b>竹</b>, at 130 cm" in phone.hears("panda reports that the view is blocked")
    robot.command("stop")
    assert "send reset" in phone.hears("panda is stopped")

    notify.stop()
    notify.start(phone.url)
    robot.restart()
    mosquitto.stop()
    robot.mqtt.wait_for(lambda: not robot.mqtt.subscribed)
    robot.mqtt.availability = None
    mosquitto.start()
    robot.mqtt.wait_for(lambda: robot.mqtt.availability == "online")
    robot.command("reset")
    phone.hears("panda has been reset after its stop")
    robot.command("trimmed", bamboo="<b>竹</b>")
    phone.hears("panda reports that the view is clear again")

    arm.jammed = True
    robot.command("cut")
    assert "jam" in phone.hears("panda has a fault").lower()
    notify.stop()
    arm.jammed = False
    robot.command("reset")
    robot.state_where(lambda state: state["mode"] == "running")
    robot.stop(signal.SIGKILL)
    robot.mqtt.wait_for(lambda: robot.mqtt.availability == "offline")
    notify.start(phone.url, "--offline-after", "1s")
    assert "offline" in phone.hears("panda has been reset after its fault", "panda is offline")
    robot.start()
    assert "offline" not in phone.hears("panda is back online")
    mosquitto.stop()
    phone.hears("The broker is offline")
    notify.stop()
    assert len(phone.messages) == 9


def test_a_slow_sensor_that_lapses_again_and_again_is_told_as_one_trouble(robot, notify, phones):
    phone = phones[0]
    robot.environment["GARDENER_INTERLOCKS"] = json.dumps(
        [{"name": "rain", "topic": "rain", "equals": 1, "max_age": "1s"}]
    )
    notify.pass_minutes(0)
    robot.start()
    notify.start(phone.url, "--offline-after", "24h")

    def report():
        robot.mqtt.client.publish("rain", "0")
        return not robot.mqtt.state["holds"]

    def passes_minutes_until(count):
        notify.pass_minutes(1)
        return len(phone.messages) >= count

    for _ in range(4):
        eventually(report)
        notify.pass_minutes(4)
        robot.state_where(lambda state: state["problems"])
        notify.pass_minutes(11)
        eventually(lambda: passes_minutes_until(1))
    phone.hears("panda needs you (interlock)")
    assert len(phone.messages) == 1
    eventually(lambda: report() and passes_minutes_until(2))
    phone.hears("panda is past its problem (interlock)")


def test_a_released_robots_lost_days_and_doubts_are_told(robot, arm, notify, phones, releases):
    phone = phones[0]
    robot.environment = dict(releases("2bd1b30").environment)
    robot.start({"schedule.day_seconds": 0.5})
    assert "holds" not in robot.mqtt.state
    robot.command("pause")
    notify.start(phone.url)
    eventually(lambda: any("panda" in f.read_text() for f in robot.state_dir.glob("notify/*.json")))
    notify.stop()

    # All of this is over before notify is back, so only the history shows it.
    def forget_the_cut(step):
        if step is Step.SEVERED:
            arm.on_step = lambda step: None
            arm.reset(keep_memory=False)

    arm.unreachable = {1, 2, 3}
    robot.command("resume")
    robot.await_events("failed", 2)
    arm.on_step, arm.unreachable = forget_the_cut, set()
    doubted = robot.await_events("in_doubt")[0]
    robot.mqtt.wait_for(lambda: any(cut["seq"] > doubted["seq"] for cut in robot.events("cut")))
    robot.command("pause")
    notify.start(phone.url)
    eventually(lambda: len(phone.messages) >= 4)
    assert {message["title"] for message in phone.messages} == {
        *("panda missed a day", "panda is back at work"),
        *("panda has a cut in doubt", "panda no longer reports a cut in doubt"),
    }
    notify.stop()
    assert len(phone.messages) == 4


def test_a_service_that_is_down_is_owed_its_messages_and_delays_no_other(robot, notify, phones):
    well, sick = phones
    sick.down = True
    urls = robot.folder / "urls"
    urls.write_text(f"# Ours\r\n\r\n {well.url} # mine\r\n'{sick.url}'", encoding="utf-16")
    notify.start("--url-file", urls)
    state = {"mode": "stopped", "problems": [{"kind": "stopped", "message": "send reset"}]}
    robot.mqtt.client.publish("gardener/far/state", json.dumps(state))
    robot.mqtt.client.publish("gardener/far/state", json.dumps({"mode": "running"}))
    told = ("far is stopped", "far has been reset after its stop")
    well.hears(*told)
    eventually(lambda: sick.refused)
    notify.stop()
    sick.down = False
    notify.start("--url-file", urls)
    sick.hears(*told)
    rival = robot.cli("notify", well.url)
    assert (rival.returncode, "another `gardener notify`" in rival.stderr) == (2, True)
    assert len(well.messages) == 2
    assert not any("hunter" in file.read_text() for file in robot.state_dir.glob("notify/*"))


def test_a_test_message_says_which_url_works(phones, capsys):
    phones[1].down = True
    assert main(["notify", phones[0].url, "--test", phones[1].url]) == 1
    assert capsys.readouterr().out.splitlines() == [
        "URL 1 (JSON): sent",
        "URL 2 (JSON): not delivered; check the URL and the network",
    ]
    phones[0].hears("gardener")


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ([], "there is no URL"),
        (["nosuch://hunter2"], "URL 1: Apprise cannot use"),
        (["hunter2"], "URL 1: Apprise cannot use"),
        (["json://127.0.0.1/hunter2 json://127.0.0.1/hunter3"], "several URLs"),
        (["--url-file", "json://127.0.0.1/hunter2"], "name a file of URLs"),
        (["--url-file", "urls"], "urls, line 2: Apprise cannot use"),
        (["--offline-after", "json://127.0.0.1/hunter2"], "with its unit"),
        (["--robot", "json://127.0.0.1/hunter2"], "a robot's id"),
        (["--uri=json://127.0.0.1/hunter2"], "unrecognized arguments: --uri"),
        (["--test=json://127.0.0.1/hunter2"], "argument --test"),
        (["json://127.0.0.1/hunter2", "--memory", "urls"], "with --memory, name a folder"),
    ],
)
def test_bad_input_is_refused_with_no_secret_shown(words, complaint, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "urls").write_text("\nnosuch://hunter2\n")
    try:
        status = main(["notify", *words])
    except SystemExit as refusal:
        status = refusal.code
    said = "".join(capsys.readouterr())
    assert status == 2 and complaint in said and "hunter" not in said
