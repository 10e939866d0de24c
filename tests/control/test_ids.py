"""The ids of commands, and those of cuts."""

import pytest

from drivers.arm import MAX_CUT_ID, Fault, FaultKind
from tests.control.yard import DAY, HOUR


def test_one_fixed_id_serves_every_command(yard):
    yard.start()
    commands = [
        ("forecast", {}),
        ("skip", {}),
        ("pause", {"days": 2}),
        ("pause", {"days": 4}),
        ("pause", {"days": 4, "source": "rain"}),
        ("remove", {"bamboo": "Moso"}),
        ("remove", {"bamboo": "Black"}),
        ("stop", {}),
    ]
    replies = [yard.command(name, id=1, **arguments) for name, arguments in commands]
    assert [(reply["command"], reply["ok"], "repeat" in reply) for reply in replies] == [
        (name, True, False) for name, _ in commands
    ]
    assert yard.holds == [("stop", None), ("pause", None), ("pause", "rain"), ("skip", None)]
    assert (yard.state["resume_day"], list(yard.plants)) == (5, ["Golden"])


@pytest.mark.parametrize(("hold", "release"), [("pause", "resume"), ("stop", "reset")])
def test_an_open_ended_hold_acts_each_time_and_a_repeated_release_does_not(yard, hold, release):
    yard.start().command(hold, id="button")
    yard.wait(19 * HOUR)
    assert yard.command(release, id="button")["cuts_now"]
    yard.command(hold, id="button")
    yard.reboot().wait(DAY)
    again = yard.command(release, id="button")
    assert (again["repeat"], "cuts_now" in again) == (True, False)
    assert "not done again" in again["warning"]
    assert (yard.holds, yard.cut_days()) == ([(hold, None)], [1])


def test_a_cut_that_is_delivered_again_a_day_later_is_not_made_again(yard):
    yard.start().command("pause")
    first = yard.command("cut", id="a", bamboo="Black")
    yard.wait(DAY)
    assert yard.command("cut", id="a", name="Black").items() >= first.items()
    assert yard.stations_cut == [3]


def test_a_cut_that_was_refused_is_not_made_when_it_is_delivered_again(yard):
    yard.start().command("stop")
    assert not yard.command("cut", id=7)["ok"]
    yard.command("reset")
    assert (yard.command("cut", id=7)["repeat"], yard.ordered) == (True, [])
    assert yard.command("cut", id="7")["ok"]


def test_a_repeated_pause_of_some_days_is_not_lengthened_and_a_query_is_fresh(yard):
    yard.start().command("pause", id=1, days=2)
    before = yard.command("history", id=1)["events"]
    yard.wait(DAY)
    assert yard.command("pause", id=1, days=2)["repeat"]
    assert yard.state["resume_day"] == 3
    assert len(yard.command("history", id=1)["events"]) > len(before)


def test_every_stop_is_on_record_once(yard):
    yard.start()
    for command_id in ("a", "a", "b", None):
        assert yard.command("stop", id=command_id, source="door")["ok"]
    assert [event["id"] for event in yard.events("command")] == ["a", "b", None]
    assert yard.holds == [("stop", "door")]


@pytest.mark.parametrize("spare", [0, 1])
@pytest.mark.parametrize("passing", [None, Fault(FaultKind.INTERRUPTED, "it restarted")])
def test_an_arm_out_of_ids_is_a_fault_until_its_record_is_erased(yard, spare, passing):
    yard.driver.set(last_cut_id=MAX_CUT_ID - spare, fault=passing)
    yard.start().wait(2 * DAY)
    assert "erase its record" in yard.reboot().problems["fault"]
    assert "erase its record" in yard.command("reset")["error"]
    assert not yard.command("cut")["ok"]
    yard.driver.set(memory="B", last_cut_id=0)
    assert yard.command("reset")["ok"]
    yard.wait(2 * DAY)
    assert [cut_id for _, cut_id, _ in yard.ordered] == [MAX_CUT_ID] * spare + [1, 2]


def test_ids_rise_when_the_arm_is_changed_for_one_with_a_shorter_or_a_longer_record(yard):
    yard.start()
    for memory, last in [("A", 0), ("B", 0), ("C", 50)]:
        yard.driver.set(memory=memory, last_cut_id=last)
        yard.wait(DAY)
    assert [cut_id for _, cut_id, _ in yard.ordered] == [1, 2, 51]
