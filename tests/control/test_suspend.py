"""One bamboo left alone."""

import json

import pytest

from tests.control.yard import DAY, HOUR, Yard


def record(yard):
    return [(event["day"], event["bamboo"]) for event in yard.events("cut")]


@pytest.mark.parametrize("strategy", ["planned", "reduce-max", "reduce-fastest", "deadline"])
def test_the_others_keep_their_turns(yard, tmp_path, strategy):
    (tmp_path / "twin").mkdir()
    twin = Yard(tmp_path / "twin").start(strategy=strategy)
    twin.wait(12 * DAY)
    assert yard.start(strategy=strategy).command("suspend", bamboo="Moso", days=12)["ok"]
    assert "Moso" not in [cut["bamboo"] for cut in yard.command("forecast", days=12)["cuts"]]
    yard.wait(6 * DAY)
    yard.reboot().wait(6 * DAY)
    assert record(yard) == [cut for cut in record(twin) if cut[1] != "Moso"]
    guarantee = yard.state["guarantee"]
    assert (guarantee["holds"], guarantee["holds_for_others"]) == (False, True)
    assert guarantee["excludes"] == ["Moso"]
    marked = [b["name"] for b in json.loads(yard.report.garden)["bamboos"] if b.get("suspended")]
    assert (marked, yard.state["suspended"], yard.holds) == (["Moso"], 1, [])
    yard.wait(4 * DAY)
    assert next(e for e in yard.events("cut") if e["bamboo"] == "Moso")["height"] >= 65
    assert yard.state["suspended"] == 0
    twin.close()


def test_no_commanded_cut_touches_it(yard):
    yard.start().command("suspend", bamboo="Moso")
    yard.wait(15 * HOUR)
    assert "'Moso' is suspended" in yard.command("cut", bamboo="Moso")["error"]
    assert yard.command("cut")["bamboo"] == "Golden"
    yard.wait(DAY)
    for name in ("Golden", "Black"):
        yard.command("suspend", bamboo=name)
    assert "every bamboo is suspended" in yard.command("cut")["error"]
    yard.command("resume", all=True)
    yard.command("reset")
    assert yard.state["suspended"] == 3
    yard.command("unsuspend", bamboo="Moso")
    assert yard.command("cut")["bamboo"] == "Moso"


def test_it_stops_a_cut_that_is_decided_and_not_yet_sent(yard):
    yard.start().pass_time(18 * HOUR)
    yard.after_intent(lambda: yard.post("suspend", bamboo="Moso"))
    yard.step()
    assert "under way" in yard.replies[-1]["warning"]
    assert yard.ordered == []


def test_a_short_one_does_not_end_a_longer(yard):
    yard.start().command("suspend", bamboo="Moso", days=5)
    assert yard.command("suspend", bamboo="Moso", days=1)["resume_day"] == 6
    yard.wait(5 * DAY)
    assert "Moso" not in dict(record(yard)).values()


def test_it_outlasts_a_renaming_and_a_slip_in_the_garden_file(yard):
    yard.start().command("suspend", bamboo="Moso")
    yard.reload("name,rate,station\nNest,5,1\nGolden,3,2\nBlack,2,3\n")
    yard.wait(3 * DAY)
    yard.reload("name,rate,station\nGolden,3,2\nBlack,2,3\n")
    yard.reload("name,rate,station\nMoso,5,9\nGolden,3,2\nBlack,2,3\n")
    yard.wait(4 * DAY)
    assert set(dict(record(yard)).values()) == {"Golden", "Black"}


def test_a_name_that_is_wrong_suspends_nothing(yard):
    assert "did you mean" in yard.start().command("suspend", bamboo="Mosso")["error"]
    assert "was not suspended" in yard.command("unsuspend", bamboo="Moso")["warning"]
