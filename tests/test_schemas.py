"""`gardener schema`, against what the robot really sends and takes."""

import json
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from gardener.cli import main
from gardener.reference.schemas import SCHEMAS, schema_of
from gardener.report.answers import PROBLEMS
from gardener.report.events import EVENT_TYPES
from hil.harness.network import Network
from hil.harness.soak import draw_soak
from tests.hil.harness.conftest import play  # noqa: F401

ROOT = Path(__file__).parents[1]


def closed(node):
    """The schema, refusing any key that it does not describe."""
    if not isinstance(node, dict):
        return node
    node = {key: closed(value) for key, value in node.items()}
    return {"additionalProperties": False} | node if "title" in node else node


@pytest.mark.parametrize("name", SCHEMAS)
def test_each_is_a_json_schema(name, capsys):
    assert main(["schema", name]) == 0
    Draft202012Validator.check_schema(json.loads(capsys.readouterr().out))


def test_every_payload_of_a_soak_fits(play, monkeypatch):  # noqa: F811
    heard, hear = {"state": set(), "garden": set(), "event": set()}, Network._hear

    def note(network, topic, payload):
        heard.get(topic, set()).add(payload)
        hear(network, topic, payload)

    monkeypatch.setattr(Network, "_hear", note)
    verdict = play(soak := draw_soak(11, 60, 0.4, "grbl"), "grbl")
    assert verdict.passed, str(verdict)
    send = [{line.name: line.args} for line in soak.script if line.do == "command"]
    found = {name: list(map(json.loads, texts)) for name, texts in heard.items()}
    for name, payloads in (found | {"commands": send}).items():
        validator = Draft202012Validator(closed(schema_of(name)))
        assert len(payloads) > 10
        assert [error.message for each in payloads for error in validator.iter_errors(each)] == []
    assert {event["type"] for event in found["event"]} <= EVENT_TYPES.keys()
    assert {p["kind"] for state in found["state"] for p in state["problems"]} <= PROBLEMS.keys()


@pytest.mark.parametrize(
    ("name", "value", "fits"),
    [
        ("settings", tomllib.loads((ROOT / "config/gardener.toml").read_text()), True),
        (
            "settings",
            {"interlocks": [{"name": "a", "topic": "t", "rises": True, "max_age": "2h"}]},
            True,
        ),
        ("settings", {"season": {"dormant": "11-15..03-10", "growth": {"04-01": 0.3}}}, True),
        ("settings", {"view_limt": 200}, False),
        ("settings", {"view_limit": -1}, False),
        ("commands", {"measure": {"heights": {"Moso": 4.5}, "id": 7}}, True),
        ("commands", {"rate": {"bamboo": "Moso", "rate": 0}}, False),
        ("commands", {"pause": {"day": 3}}, False),
        ("state", {"mode": 7}, False),
    ],
)
def test_it_takes_what_the_robot_takes(name, value, fits):
    assert Draft202012Validator(schema_of(name)).is_valid(value) == fits
