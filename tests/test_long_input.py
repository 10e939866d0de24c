"""Outside text that is made to be slow is refused, and nothing stalls the event loop.

Each input is so long that work which grows with its square would outlast the test's time limit.
"""

import json
import re
from pathlib import Path

import pytest

from gardener.commands.kinds import check_source
from gardener.commands.parse import MalformedCommand, parse
from gardener.control.sensors import Unreadable, objection
from gardener.mqtt.health.rivals import Rivals
from gardener.settings.interlock import InterlockSettings
from gardener.settings.values import cut_time

pytestmark = pytest.mark.timeout(30)
DIGITS = "9" * 65_000


@pytest.mark.parametrize(
    "condition", [{"above": 8}, {"below": 8}, {"equals": 1}, {"equals": 7}, {"equals": "rainy"}]
)
@pytest.mark.parametrize(
    "value",
    [f"{DIGITS} km/h", DIGITS, f"0.{DIGITS}x", f"1e{DIGITS}", f"1e-{DIGITS}", "0" * 101, "1e999"],
    ids=lambda value: f"{value[:3]}…{value[-3:]}",
)
def test_a_sensor_s_endless_number_is_unreadable(condition, value):
    for key, message in ((None, value), ("v", json.dumps({"v": value})), ("v", value)):
        interlock = InterlockSettings(name="wind", topic="t", key=key, max_age="1h", **condition)
        with pytest.raises(Unreadable):
            objection(interlock, message.encode())


@pytest.mark.parametrize(
    "number", ["1e999999999", "1e-999999999", "1e" + "9" * 4000, "9" * 4000], ids=len
)
@pytest.mark.parametrize(
    ("name", "payload"),
    [("pause", "%s"), ("pause", '{"days":%s}'), ("measure", '{"bamboo":"Moso","height":%s}')],
)
def test_a_command_s_vast_number_is_refused_without_being_written_out(name, payload, number):
    with pytest.raises(MalformedCommand):
        parse(name, (payload % number).encode())


def test_a_long_run_of_accents_or_spaces_is_refused():
    with pytest.raises(ValueError, match="at most 40"):
        check_source("a" + "\u0301" * 500_000 + "\u0316" * 500_000)
    with pytest.raises(ValueError, match="time of day"):
        cut_time("sunrise+" + " " * 1_000_000 + "1\nh")


async def test_a_vast_message_on_the_state_topic_is_not_parsed():
    reports = []
    rivals = Rivals("ours", 60, reports.append)
    rivals.hear_state(json.dumps({"installation": "theirs", "more": [0] * 100_000}).encode())
    assert reports == []
    rivals.hear_state(b'{"installation": "theirs"}')
    assert len(reports) == 1


def test_no_pattern_makes_a_group_possessive():
    """Debian 12's Python 3.11.2 matches `(?:…)*+` wrongly, and `(?>(?:…)*)` rightly."""
    root = Path(__file__).parents[1]
    files = [
        path for part in ("gardener", "drivers", "hil") for path in root.glob(f"{part}/**/*.py")
    ]
    assert files
    assert [path for path in files if re.search(r"\)[*+?]\+", path.read_text())] == []
