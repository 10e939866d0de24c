"""Brokers that are set up as Mosquitto's manual, or our own files, say."""

import ssl

import aiomqtt
import pytest
import trustme

from gardener.mqtt.client import explain, make_client
from gardener.settings.model import MqttSettings
from tests.mqtt.conftest import QUICK, problems


def test_an_owners_authority_is_not_held_to_the_strict_rules_of_python_3_13(tmp_path, monkeypatch):
    def strict(usual=ssl.create_default_context, **options):
        made.append(context := usual(**options))
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    made = []
    monkeypatch.setattr(ssl, "create_default_context", strict)
    monkeypatch.setattr("gardener.mqtt.client.Client", lambda *values, **named: None)
    trustme.CA().cert_pem.write_to_path(tmp_path / "ca.pem")
    make_client(MqttSettings(ca_file=tmp_path / "ca.pem"), "a")
    make_client(MqttSettings(tls=True), "b")
    assert [bool(each.verify_flags & ssl.VERIFY_X509_STRICT) for each in made] == [False, True]
    assert all(each.check_hostname and each.verify_mode == ssl.CERT_REQUIRED for each in made)


@pytest.mark.parametrize(
    ("cause", "blamed"),
    [("has expired", "clock"), ("Hostname mismatch", "mqtt.host"), ("self-signed", "mqtt.ca_file")],
)
def test_a_refused_certificate_blames_only_what_is_wrong(cause, blamed):
    told = explain(aiomqtt.MqttError(f"[SSL: CERTIFICATE_VERIFY_FAILED] {cause}"), MqttSettings())
    assert [word for word in ("clock", "mqtt.host", "mqtt.ca_file") if word in told] == [blamed]


def test_an_acl_that_hides_the_robot_from_home_assistant_is_noticed(guarded):
    guarded.change_acl("homeassistant/device/gardener_", "nothing/")
    robot = guarded.robot.start(QUICK)
    state = robot.state_where(lambda state: "undelivered" in problems(state))
    assert "homeassistant/device/gardener_panda/config" in problems(state)["undelivered"]
    # Mosquitto 2.1 matches nothing with this pattern, so the robot's own line must do.
    guarded.change_acl("gardener_%u", "nothing/%u")
    robot.state_where(lambda state: not state["problems"])
