import pytest
from hypothesis import given
from hypothesis import strategies as st

from gardener.commands.kinds import COMMANDS
from gardener.report.events import EVENT_TYPES
from gardener.report.wording import describe_answer, describe_event, number

GOOD = {
    "bamboo": "Moso",
    "height": 3,
    "days": 2,
    "reason": "off",
    "counts": {"planted": 1},
    "command": "pause",
    "args": {"days": 2},
    "strategy": "deadline",
    "ok": True,
    "returns_day": 9,
    "resume_day": 9,
}
LEAVES = st.none() | st.booleans() | st.integers() | st.just(10**400) | st.floats() | st.text()
JUNK = LEAVES | st.lists(LEAVES, max_size=2) | st.dictionaries(st.text(), LEAVES, max_size=2)


def test_every_documented_event_has_a_sentence():
    assert len(EVENT_TYPES) > 10
    sentences = [describe_event({**GOOD, "type": kind}) for kind in EVENT_TYPES]
    assert [text for text in sentences if text.startswith("Event:")] == []


@given(st.dictionaries(st.sampled_from(sorted(GOOD)), JUNK))
def test_junk_is_worded_briefly(junk):
    for kind in EVENT_TYPES:
        assert 0 < len(describe_event({**GOOD, **junk, "type": kind})) <= 800
    for command in ("stop", *COMMANDS):
        assert 0 < len(describe_answer(command, {**GOOD, **junk})) <= 800


@pytest.mark.parametrize(
    ("value", "text"), [(96, "96"), (0.01234, "0.0123"), (100, "100"), (12345.67, "12,345.7")]
)
def test_numbers(value, text):
    assert number(value) == text
