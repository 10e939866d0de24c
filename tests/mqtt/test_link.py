import signal

import pytest
import trustme

from hil.brokers import Mosquitto, free_port
from hil.listener import Listener
from tests.mqtt.conftest import another_robot, logged


def test_availability_tells_the_truth_through_a_kill_a_broker_restart_and_an_exit(robot, mosquitto):
    robot.start().restart(number=signal.SIGKILL)
    mosquitto.stop()
    robot.mqtt.availability, robot.mqtt.state = None, {}
    mosquitto.start()
    robot.mqtt.wait_for(lambda: robot.mqtt.availability == "online" and robot.mqtt.state)
    assert robot.command("forecast")["ok"]
    robot.stop()
    with Listener(mosquitto.port, "panda") as late:
        assert late.wait_for(lambda: late.availability) == "offline"


def test_a_late_will_does_not_stick(robot):
    robot.start().mqtt.availability = None
    robot.mqtt.client.publish(robot.mqtt.topics.availability, "offline", qos=1, retain=True)
    assert robot.mqtt.wait_for(lambda: robot.mqtt.availability == "online")


def test_robots_share_a_broker_and_a_shared_id_is_named(robot, mosquitto, stack, tmp_path):
    robot.start()
    other = another_robot(stack, tmp_path / "other", mosquitto.port, "koala")
    stack.enter_context(other.mqtt)
    other.start().command("stop")
    assert robot.command("cut")["ok"]
    other.stop()
    other.launch({"id": "panda"})
    logged(robot, "id clash")


@pytest.fixture
def tls(stack, tmp_path):
    """A robot set up for a broker that demands a client certificate, and its plain side door."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other-ca.pem")
    for name, identity in (("server", "127.0.0.1"), ("client", "panda")):
        issued = authority.issue_cert(identity)
        issued.cert_chain_pems[0].write_to_path(tmp_path / f"{name}.pem")
        issued.private_key_pem.write_to_path(tmp_path / f"{name}.key")
    port = free_port()
    listener = (
        f"listener {port} 127.0.0.1\ncafile {tmp_path}/ca.pem\nrequire_certificate true\n"
        f"certfile {tmp_path}/server.pem\nkeyfile {tmp_path}/server.key"
    )
    robot = another_robot(stack, tmp_path, stack.enter_context(Mosquitto(tmp_path, listener)).port)
    stack.enter_context(robot.mqtt)
    files = {
        "mqtt.ca_file": "ca.pem",
        "mqtt.cert_file": "client.pem",
        "mqtt.key_file": "client.key",
    }
    robot.configure({"mqtt.port": port, **files})
    return robot


def test_tls_with_a_client_certificate(tls):
    assert tls.start().command("forecast")["ok"]


@pytest.mark.parametrize("wrong", [{"mqtt.ca_file": "other-ca.pem"}, {"mqtt.host": "localhost"}])
def test_a_broker_that_fails_verification_is_told_nothing(tls, wrong):
    tls.launch(wrong)
    logged(tls, f"set {next(iter(wrong))} to")
    assert tls.mqtt.availability is None


def test_an_unusable_tls_file_is_bad_settings(tls):
    tls.configure({"mqtt.key_file": "server.key"})
    refused = tls.cli("run")
    assert (refused.returncode, "mqtt.key_file" in refused.stderr) == (2, True)


def test_the_robot_s_own_login_can_stop_it_and_no_more(guarded):
    robot = guarded.robot
    robot.start()
    assert robot.cli("ctl", "stop").returncode == 0
    refused = robot.cli("ctl", "reset", "--timeout", "0.5")
    assert (refused.returncode, "ACL" in refused.stderr) == (1, True)
    assert "stopped" in robot.cli("ctl", "status").stdout


def test_the_acl_lets_only_the_operator_command_and_only_the_robot_report(guarded):
    robot, log_in = guarded.robot, guarded.log_in
    robot.start()
    viewer, koala, operator = log_in("viewer"), log_in("koala"), robot.mqtt
    viewer.wait_for(lambda: viewer.state)
    for outsider in (viewer, koala):
        outsider.client.publish(outsider.topics.command("stop"), "{}", qos=1).wait_for_publish()
    for outsider in (viewer, koala, operator):
        outsider.client.publish(outsider.topics.event, '{"seq": 0}', qos=1).wait_for_publish()
    assert robot.command("cut")["ok"]
    viewer.wait_for(lambda: viewer.state["last_cut"])
    assert all(event["seq"] for event in operator.events)
    assert koala.state == {}

    operator.client.subscribe("homeassistant/device/#")
    assert operator.wait_for(lambda: operator.others)[0].topic.endswith("gardener_panda/config")


def test_a_wrong_password_is_named_and_never_logged(guarded):
    robot = guarded.robot
    (robot.folder / "secret").write_text("hunter2")
    robot.launch()
    logged(robot, "check mqtt.username and the password")
    assert "hunter2" not in robot.log_text()
