"""Every shipped scenario, against the real daemon."""

import pytest

from hil.harness import files
from hil.harness.robot_folder import Setup
from hil.harness.scenario import Expectations

ARM_UNTROUBLED = (
    *("broker-away", "clock-jumps", "clock-unset", "damaged-ledger", "daylight-saving"),
    *("late-wake", "midnight-sun", "offline-clock", "quiet-season", "retained-commands"),
    "year-off",
)
"""A second driver would show nothing new in these."""
RUNS = [
    (path.stem, driver)
    for path in files.find_scenarios("all")
    for driver in files.parse_scenario(files.read_text(path), path).drivers
    if driver == "native" or path.stem not in ARM_UNTROUBLED
]
FIRST_WEEKS = Expectations(
    heights_known=True, record={"1-2": "rehearsed", "3": "missed day_off", "11": "missed interlock"}
)
SHORTENED = {
    ("hedge-in-season", "native"): {"days": 130},
    ("learning", "native"): {"days": 140},
    ("spring-undeclared", "native"): {"days": 220},
    ("ten-years", "native"): {"days": 330},
    ("ten-years", "grbl"): {"days": 60, "expect": Expectations(in_turn=True)},
    ("midnight-sun", "native"): {"days": 30, "expect": Expectations(record={"1-30": "cut"})},
    ("three-years", "native"): {"days": 52, "expect": FIRST_WEEKS},
    ("three-years", "grbl"): {"days": 15, "expect": FIRST_WEEKS},
}
"""`gardener-hil replay` runs the whole of each, with each driver."""
ARM_FAULTS = (
    "arm-resets",
    "jam",
    "kill-at-each-step",
    "noisy-wire",
    "power-cuts",
    "stop",
    "stray-bytes",
    "unplugged",
)


@pytest.mark.parametrize(("name", "driver"), RUNS)
def test_the_scenario_passes(play, name, driver):
    verdict = play(name, driver, **SHORTENED.get((name, driver), {}))
    assert verdict.passed, str(verdict)


@pytest.mark.parametrize("name", ARM_FAULTS)
def test_the_scenario_passes_with_the_reference_firmware(needs_micropython, play, name):
    verdict = play(name, setup=Setup(firmware="reference"))
    assert (verdict.passed, verdict.driver) == (True, "reference"), str(verdict)


@pytest.mark.parametrize("firmware", ["grblhal", "fluidnc"])
@pytest.mark.parametrize("name", ["jam", "stop"])
def test_the_scenario_passes_with_a_fork_of_grbl(play, name, firmware):
    verdict = play(name, "grbl", Setup(firmware=firmware))
    assert (verdict.passed, verdict.driver) == (True, firmware), str(verdict)


def test_a_run_repeats_event_for_event(play):
    first, second = (play("power-cuts", expect=Expectations()).record for _ in range(2))
    assert first.journal == second.journal
    assert first.fellings == second.fellings


def test_it_works_without_mosquitto(play, monkeypatch):
    monkeypatch.setattr("hil.brokers.find_mosquitto", lambda: None)
    verdict = play("rivals")
    assert verdict.passed, str(verdict)


def test_a_stroke_that_outlives_the_link_ends_on_its_own_day(play):
    moment = {"day": 2, "every": 3, "at": "03:00", "step": "accepted", "optional": True}
    script = [moment | {"do": "hold-port"}, moment | {"do": "command", "name": "skip"}]
    values = {"days": 12, "garden": {"Moso": 7, "Golden": 5, "Arrow": 3}, "script": script}
    verdict = play(files.build_scenario(values, "test"))
    assert verdict.passed, str(verdict)
