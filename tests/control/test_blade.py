"""The blade's count, and days with no blade."""

from drivers.arm import CutResult, Fault, FaultKind, Outcome
from tests.control.yard import DAY


def test_the_blade_asks_for_service_and_cuts_on(yard):
    yard.start(blade={"service_after": 3}).wait(2 * DAY)
    assert "blade" not in yard.problems
    yard.reboot().wait(DAY)
    assert "send serviced" in yard.problems["blade"]
    yard.wait(DAY)
    assert yard.command("serviced")["cuts"] == 4
    yard.wait(DAY)
    assert (yard.state["blade"]["cuts"], yard.state["cuts"], yard.problems) == (1, 5, {})


def test_with_no_blade_the_arm_goes_round_and_the_heights_grow_on(yard):
    yard.start(strategy="planned", blade={"fitted": False}).wait(6 * DAY)
    assert {bamboo for _, _, bamboo in yard.ordered} == {"Moso", "Golden", "Black"}
    assert len(yard.events("rehearsed")) == len(yard.ordered)
    assert (yard.events("cut"), yard.plants["Moso"].height) == ([], 30)
    assert yard.state["blade"] == {"cuts": 0, "fitted": False, "height": 0, "service_after": None}
    assert yard.state["guarantee"]["cause"] == "no blade is fitted"
    yard.start(blade={"fitted": True}).wait(DAY)
    (cut,) = yard.events("cut")
    assert cut["height"] == 7 * yard.plants[cut["bamboo"]].rate


def test_a_rehearsal_settled_after_the_blade_is_fitted_is_still_no_cut(yard):
    yard.result = lambda errand: None
    yard.start(blade={"fitted": False}).wait(DAY)
    yard.result = lambda errand: CutResult(Outcome.IN_DOUBT, Fault(FaultKind.INTERRUPTED, "power"))
    yard.start(blade={"fitted": True})
    assert [event["type"] for event in yard.events("cut", "in_doubt", "failed")] == ["failed"]
