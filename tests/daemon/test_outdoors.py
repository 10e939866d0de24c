"""Interlocks and reloads, with a real daemon, broker and arm."""

import signal

from tests.rig import eventually

GATE = (
    '[[interlocks]]\nname = "gate"\ntopic = "{}"\nkey = "contact"\nequals = false\nmax_age = "1h"\n'
)


def reload(robot, more=""):
    robot.configure({})
    robot.config.write_text(robot.config.read_text() + more)
    robot.daemon.send_signal(signal.SIGHUP)


def problem(state, kind):
    return next((each["message"] for each in state["problems"] if each["kind"] == kind), "")


def test_a_gate_holds_the_robot_and_halts_a_cut(robot):
    topic = f"zigbee2mqtt/{robot.settings['id']}/gate"
    robot.start_arm("--cut-seconds", "60")
    robot.start({"log_level": "debug"})
    reload(robot, GATE.format(topic) + "halt = true\n")
    eventually(lambda: "listening to the sensors" in robot.log_text())
    assert "'gate' has yet to send" in robot.command("cut")["error"]
    robot.mqtt.client.publish(topic, '{"contact":true}')
    robot.state_where(lambda state: state["holds"] == [] and state["mode"] == "running")
    eventually(lambda: "the sensor is clear" in robot.log_text())
    assert robot.command("cut")["ok"]
    eventually(lambda: "sending the cut" in robot.log_text())
    robot.mqtt.client.publish(topic, '{"contact":false}')
    state = robot.state_where(lambda state: state["mode"] == "stopped" and not state["cutting"])
    assert [(hold["kind"], hold["source"]) for hold in state["holds"]] == [
        ("stop", "gate"),
        ("interlock", "gate"),
    ]
    assert robot.physical_cuts() == []


def test_a_reload_takes_what_it_can_and_says_what_it_cannot(robot):
    robot.start().configure({"view_limit": 90, "blade.fitted": False, "arm.baudrate": 9600})
    reload(robot)
    state = robot.state_where(lambda state: state["view_limit"] == 90)
    assert problem(state, "settings") == "restart the robot to apply the edit of arm.baudrate"
    assert "NOT FITTED" in robot.cli("ctl", "status").stdout
    assert "with no blade fitted" in robot.cli("ctl", "cut").stdout

    robot.configure({"view_limit": 50, "arm.baudrate": None})
    reload(robot, 'schedule.days_off = ["sonday"]\n')
    state = robot.state_where(lambda state: "sonday" in problem(state, "settings"))
    assert state["view_limit"] == 90

    reload(robot)
    assert problem(robot.state_where(lambda state: state["view_limit"] == 50), "settings") == ""


def test_a_gate_that_may_have_opened_while_the_broker_was_away_holds(robot, mosquitto):
    robot.start({"log_level": "debug"})
    reload(robot, GATE.format("gate"))
    eventually(lambda: "listening to the sensors" in robot.log_text())
    robot.mqtt.client.publish("gate", '{"contact":true}')
    eventually(lambda: "the sensor is clear" in robot.log_text())
    mosquitto.stop()
    mosquitto.start()
    eventually(lambda: robot.log_text().count("listening to the sensors") > 1)
    eventually(lambda: "yet to send a fresh reading" in robot.cli("ctl", "status").stdout)


def test_a_retained_all_clear_frees_nothing(robot):
    topic = f"zigbee2mqtt/{robot.settings['id']}/gate"
    robot.start({"log_level": "debug"})
    robot.mqtt.client.publish(topic, '{"contact":true}', 1, retain=True).wait_for_publish(60)
    reload(robot, GATE.format(topic))
    eventually(lambda: "a sensor's message" in robot.log_text())
    assert "yet to send a fresh reading" in robot.command("cut")["error"]


def test_an_emptied_settings_file_changes_nothing(robot):
    reload(robot.start(), GATE.format("gate"))
    robot.state_where(lambda state: state["holds"])
    robot.config.write_text("")
    robot.daemon.send_signal(signal.SIGHUP)
    robot.state_where(lambda state: "half-saved" in problem(state, "settings"))
    assert "'gate'" in robot.command("cut")["error"]


def test_a_stop_gets_through_wrong_settings_and_status_shows_them(robot):
    robot.start().configure({"view_limt": 200})
    stop = robot.cli("ctl", "stop")
    assert (stop.returncode, "view_limt" in stop.stderr) == (0, True)
    robot.state_where(lambda state: state["mode"] == "stopped")
    assert (
        "view_limt: unknown setting; did you mean view_limit?" in robot.cli("ctl", "status").stdout
    )
    assert robot.cli("ctl", "reset").returncode == 2
