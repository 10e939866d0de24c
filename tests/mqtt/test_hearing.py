"""The robot finds out when it cannot hear, or is not heard."""

import json
import re
import shutil
import subprocess
import time
from pathlib import Path

import pytest

from hil.brokers import Mosquitto, free_port
from hil.harness import network
from tests.daemon.test_service import Manager
from tests.mqtt.conftest import PASSWORD, QUICK, another_robot, logged, problems
from tests.mqtt.relay import relay_to
from tests.rig import eventually

HEARING = "pattern read gardener/%u/cmd/#"
EVENTS = "pattern readwrite gardener/%u/event"


def well(robot):
    return robot.state_where(lambda state: not state["problems"] and not state["holds"])


def test_an_acl_that_denies_reading_is_told_everywhere_and_the_robot_cuts_on(
    guarded, doctor, stack, tmp_path_factory
):
    robot, manager = guarded.robot, Manager(tmp_path_factory.mktemp("n") / "notify")
    stack.enter_context(manager.socket)
    guarded.change_acl(HEARING)
    robot.configure(QUICK | {"schedule.day_seconds": 0.5})
    assert doctor(robot).startswith("fail: logged in")
    robot.environment = {"NOTIFY_SOCKET": manager.environment["NOTIFY_SOCKET"]}
    robot.start_arm()
    robot.launch()
    eventually(lambda: "may not hear stop" in manager.hears("STATUS="))
    assert "ACL" in problems(robot.state_where(lambda state: "deaf" in problems(state)))["deaf"]
    assert "may not hear stop" in robot.log_text()
    assert "may not hear stop" in doctor(robot)
    robot.await_events("cut", len(robot.events("cut")) + 1)
    guarded.change_acl()
    well(robot)


def test_events_that_an_acl_drops_stay_owed_even_across_a_restart(guarded, doctor):
    robot = guarded.robot.start(QUICK)
    robot.await_events("strategy")
    guarded.change_acl(EVENTS, EVENTS.replace("readwrite", "read"))
    assert robot.command("cut")["ok"]
    robot.state_where(lambda state: "undelivered" in problems(state) and not state["cutting"])
    assert "denies gardener/panda/event" in doctor(robot)
    robot.restart().state_where(lambda state: "undelivered" in problems(state))
    assert robot.events("cut") == []
    guarded.change_acl()
    last = well(robot)["seq"]
    robot.mqtt.wait_for(lambda: robot.mqtt.events[-1]["seq"] == last)
    assert list(dict.fromkeys(e["seq"] for e in robot.mqtt.events)) == list(range(1, last + 1))

    guarded.change_acl("pattern readwrite gardener/%u/state")
    robot.command("pause")
    logged(robot, "denies gardener/panda/state")
    guarded.change_acl()
    robot.state_where(lambda state: state["mode"] == "paused" and not state["problems"])


def test_the_first_release_s_acl_and_write_only_topics_raise_no_alarm(guarded, doctor):
    robot, operator = guarded.robot, guarded.robot.mqtt
    operator.client.subscribe(operator.topics.stop)
    guarded.change_acl("pattern write gardener/%u/cmd/probe")
    assert doctor(robot).startswith("ok")
    robot.start(QUICK)
    operator.wait_for(lambda: len(operator.others) > 3, "probes on the stop topic")
    guarded.change_acl("readwrite", "write")
    assert robot.command("cut")["ok"]
    robot.await_events("cut")
    probes = len(operator.others)
    operator.client.subscribe(operator.topics.probe)
    operator.wait_for(lambda: len(operator.others) > probes + 2)
    assert '"problem"' not in robot.log_text()
    assert well(robot)["mode"] == "running"


def test_a_refused_subscription_is_named_and_asked_for_again(stack, tmp_path, doctor, monkeypatch):
    def hang_up_as_rabbitmq_does(end, data, relay=network._End.data_received):
        relay(end, data)
        if re.fullmatch(rb"\x90\x03..\x80", data, re.DOTALL):
            end.transport.close()

    monkeypatch.setattr(network._End, "data_received", hang_up_as_rabbitmq_does)
    plugin = next(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"), None)
    if not (plugin and shutil.which("mosquitto_ctrl")):
        pytest.skip("Mosquitto's dynamic security plugin is not installed")
    rules = tmp_path / "rules.json"
    making = ["mosquitto_ctrl", "dynsec", "init", rules, "admin", PASSWORD]
    subprocess.run(making, check=True, capture_output=True)
    config = json.loads(rules.read_text())
    config["defaultACLAccess"]["publishClientSend"] = True
    config["roles"][0]["acls"].append({"acltype": "subscribePattern", "topic": "#", "allow": True})
    rules.write_text(json.dumps(config))
    extra = f"allow_anonymous true\nplugin {plugin}\nplugin_opt_config_file {rules}"
    robot = another_robot(stack, tmp_path, stack.enter_context(Mosquitto(tmp_path, extra)).port)
    robot.mqtt.client.username_pw_set("admin", PASSWORD)
    stack.enter_context(robot.mqtt)
    robot.start(
        QUICK | {"mqtt.port": stack.enter_context(relay_to(robot.settings["mqtt.port"])).port}
    )
    robot.state_where(lambda state: "refuses" in problems(state).get("deaf", ""))
    assert "refuses the robot's subscription" in doctor(robot)
    leave = {"command": "setDefaultACLAccess", "acls": [{"acltype": "subscribe", "allow": True}]}
    robot.mqtt.client.publish("$CONTROL/dynamic-security/v1", json.dumps({"commands": [leave]}))
    well(robot)
    assert robot.command("forecast")["ok"]


def test_a_robot_set_to_hold_while_deaf_cuts_only_while_it_hears(guarded):
    robot = guarded.robot
    guarded.change_acl(HEARING)
    robot.start(QUICK | {"mqtt.hold_when_deaf": True, "schedule.day_seconds": 0.5})
    robot.mqtt.wait_for(lambda: "deaf" in [event["reason"] for event in robot.events("missed")])
    assert (robot.mqtt.state["mode"], robot.physical_cuts()) == ("waiting", [])
    assert robot.mqtt.state["holds"][0]["kind"] == "deaf"
    guarded.change_acl()
    robot.await_events("cut")


def test_it_tries_its_hearing_just_before_a_cut(robot, mosquitto):
    with relay_to(mosquitto.port) as relay:
        settings = {"mqtt.port": relay.port, "mqtt.hold_when_deaf": True}
        robot.start(settings | {"schedule.day_seconds": 0.5}).await_events("cut")
        relay.set("stalled")
        logged(robot, "cannot tell that it would hear stop")
        made = len(robot.physical_cuts())
        time.sleep(0.6)
        assert len(robot.physical_cuts()) == made
        relay.set("open")
        eventually(lambda: len(robot.physical_cuts()) > made)


def test_a_half_open_connection_is_replaced(robot, mosquitto):
    with relay_to(mosquitto.port) as relay:
        robot.start(QUICK | {"mqtt.port": relay.port})
        relay.forget_connections()
        eventually(lambda: robot.log_text().count('"broker connected"') >= 4, seconds=15)
        robot.mqtt.wait_for(lambda: robot.mqtt.availability == "online")
        well(robot)
        said = robot.log_text().count("the broker is out of reach")
        relay.set("closed")
        eventually(lambda: robot.log_text().count("the broker is out of reach") > said)
        robot.mqtt.state = {}
        relay.set("open")
        well(robot)
        assert robot.command("stop")["ok"]


@pytest.mark.parametrize("limit", ["max_packet_size", "message_size_limit"])
def test_an_oversized_event_is_shortened_and_blocks_nothing(stack, tmp_path, limit):
    broker = stack.enter_context(Mosquitto(tmp_path, f"{limit} 30000"))
    robot = another_robot(stack, tmp_path, broker.port)
    stack.enter_context(robot.mqtt)
    robot.garden.write_text("name,rate\n" + "".join(f"bamboo {n:030},1\n" for n in range(900)))
    robot.start(QUICK).await_events("strategy")
    (planted,) = robot.events("garden")
    assert (planted["shortened"], planted["counts"]["planted"]) == (True, 900)
    well(robot)


def test_websockets(stack, tmp_path):
    port = free_port()
    listener = f"listener {port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4"
    robot = another_robot(stack, tmp_path, stack.enter_context(Mosquitto(tmp_path, listener)).port)
    stack.enter_context(robot.mqtt)
    robot.start({"mqtt.port": port, "mqtt.transport": "websockets"})
    assert robot.cli("ctl", "cut").returncode == 0
