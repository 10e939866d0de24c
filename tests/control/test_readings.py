"""What the robot says and does when readings and reports differ from its record."""

from decimal import Decimal

import pytest

from drivers.arm import CutResult, Fault, FaultKind, Outcome
from tests.control.yard import DAY, DONE

BLOCKED = CutResult(Outcome.FAILED, Fault(FaultKind.UNREACHABLE))


@pytest.mark.parametrize(("share", "holds"), [(2, False), (Decimal("0.99"), True)])
def test_the_guarantee_does_not_hold_against_a_reading_above_it(yard, share, holds):
    height = Decimal(yard.start(strategy="planned").state["guarantee"]["height"]) * share
    yard.result = lambda errand: CutResult(Outcome.DONE, height=height)
    yard.wait(DAY)
    guarantee = yard.reboot().state["guarantee"]
    assert guarantee["holds"] == holds
    assert holds or "the arm measured" in guarantee["cause"]
    yard.result = lambda errand: DONE
    yard.wait(6 * DAY)
    assert yard.state["guarantee"]["holds"]


def test_the_guarantee_does_not_hold_against_a_height_that_the_owner_reports(yard):
    height = yard.start(strategy="planned").state["guarantee"]["height"]
    yard.command("measure", bamboo="Black", height=2 * height)
    assert not yard.state["guarantee"]["holds"]


@pytest.mark.parametrize("strategy", ["reduce-max", "reduce-fastest", "deadline"])
def test_a_sensor_on_a_bamboo_out_of_reach_starves_no_other(yard, strategy):
    yard.result = lambda errand: BLOCKED if errand.intent.bamboo == "Moso" else DONE
    yard.start(strategy=strategy)
    for day in range(1, 17):
        yard.wait(DAY)
        yard.command("measure", bamboo="Moso", height=100 + 5 * day)
    assert {event["bamboo"] for event in yard.events("cut")} == {"Golden", "Black"}
    assert "Moso" in yard.problems["unreachable"]
    assert yard.command("reset")["ok"] and "unreachable" not in yard.problems


@pytest.mark.parametrize(
    ("command", "arguments", "settled"),
    [
        ("trimmed", {"bamboo": "Moso"}, True),
        ("measure", {"bamboo": "Moso", "height": 4}, True),
        ("remove", {"bamboo": "Moso"}, True),
        ("rate", {"bamboo": "Moso", "rate": 4}, False),
        ("trimmed", {"bamboo": "Black"}, False),
    ],
)
@pytest.mark.parametrize("arm_answers_first", [True, False])
def test_a_doubt_ends_when_the_owner_says_how_the_bamboo_stands(
    yard, command, arguments, settled, arm_answers_first
):
    doubt = CutResult(Outcome.IN_DOUBT)
    yard.start().command("trimmed", bamboo="Moso")
    yard.result = lambda errand: doubt if arm_answers_first else None
    yard.wait(DAY)
    done = yard.command(command, **arguments)["ok"]
    yard.result = lambda errand: doubt
    assert ("in_doubt" not in yard.reboot().problems) == (settled and done)
    assert done or (command, arm_answers_first) == ("remove", False)
