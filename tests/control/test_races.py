"""Whatever happens between the decision to cut and the blade, or in the middle of a reset."""

import asyncio
import threading
from contextlib import ExitStack

import pytest

from drivers.arm import CutResult, Outcome
from tests.control.yard import DAY, HOUR, JAM, STOPPED, full_disk
from tests.rig import GARDEN

UNTIL_DUE = 18 * HOUR


def why_not_started(yard):
    return [event["detail"] for event in yard.events("not_started")]


@pytest.mark.parametrize(("early", "cuts"), [(3 * HOUR, []), (1, []), (0, [1])])
def test_no_cut_comes_before_the_window_opens(yard, early, cuts):
    yard.start().reboot(off=UNTIL_DUE - early)
    assert (yard.cut_days(), yard.events("not_started")) == (cuts, [])


@pytest.mark.parametrize(("late", "cuts"), [(1, [1]), (0, [])])
def test_no_cut_comes_once_the_window_has_shut(yard, late, cuts):
    yard.start().reboot(off=UNTIL_DUE + 4 * HOUR - late)
    assert (yard.cut_days(), yard.events("not_started")) == (cuts, [])


@pytest.mark.parametrize("moment", ["after the intent", "after the last question"])
@pytest.mark.parametrize("command", ["stop", "pause", "skip"])
def test_a_hold_that_arrives_before_the_arm_is_told_keeps_it_still(yard, command, moment):
    yard.start()
    if moment == "after the intent":
        yard.after_intent(lambda: yard.post(command))
    else:
        yard.meanwhile("recheck_before_send", lambda: yard.post(command))
    yard.wait(DAY)
    assert yard.ordered == []
    assert (len(why_not_started(yard)), len(yard.missed())) == (1, 1)


@pytest.mark.parametrize("errand", ["schedule", "cut", "visit"])
def test_a_stop_that_is_on_record_before_the_last_answer_is_back_keeps_the_arm_still(yard, errand):
    recorded = threading.Event()

    def stop():
        yard.post("stop")
        clearing = asyncio.ensure_future(yard.controller.unrecorded_stops.cleared())
        clearing.add_done_callback(lambda _: recorded.set())

    yard.start().meanwhile("recheck_before_send", stop, until=recorded)
    yard.wait(DAY) if errand == "schedule" else yard.command(errand, bamboo="Moso")
    assert recorded.is_set()
    assert (yard.ordered, yard.driver.moves) == ([], [])


def test_a_pause_behind_other_commands_is_not_overtaken_by_the_cut(yard):
    def commands():
        for name in ["history"] * 10 + ["pause"]:
            yard.post(name)

    yard.start().after_intent(commands)
    yard.wait(DAY)
    assert (yard.ordered, yard.missed()) == ([], [(1, 1, "paused")])


def test_a_cut_that_is_called_off_after_the_last_question_is_not_sent(yard):
    yard.start().meanwhile("recheck_before_send", yard.worker.call_off)
    yard.wait(UNTIL_DUE)
    assert [cut_id for _, cut_id, _ in yard.ordered] == [2]
    assert why_not_started(yard) == ["the robot was stopped before the arm could be told"]


def test_a_condition_that_arises_after_the_last_question_keeps_the_arm_still(yard):
    yard.start().meanwhile(
        "recheck_before_send", lambda: yard.controller.set_condition("clock", "it is odd")
    )
    yard.wait(DAY)
    assert (yard.ordered, why_not_started(yard)) == ([], ["it is odd"])


@pytest.mark.parametrize(("delay", "stations"), [(599, [3]), (600, []), (9 * HOUR, [])])
def test_a_commanded_cut_that_has_gone_stale_is_not_made(yard, delay, stations):
    yard.start().after_intent(lambda: yard.pass_time(delay))
    assert yard.command("cut", bamboo="Black")["ok"]
    assert yard.stations_cut == stations
    assert len(why_not_started(yard)) == 1 - len(stations)


def test_a_commanded_cut_does_not_slip_into_the_next_day(yard):
    yard.start().wait(12 * HOUR - 5)
    yard.after_intent(lambda: yard.pass_time(10))
    assert yard.command("cut")["ok"]
    assert (yard.ordered, len(why_not_started(yard))) == ([], 1)


def test_a_scheduled_cut_does_not_slip_out_of_its_window(yard):
    yard.start().after_intent(lambda: yard.pass_time(10))
    yard.pass_time(UNTIL_DUE + 4 * HOUR - 5)
    yard.step()
    assert (yard.ordered, len(why_not_started(yard))) == ([], 1)


def test_a_clock_that_jumps_after_the_intent_keeps_the_arm_still(yard):
    yard.start().after_intent(lambda: setattr(yard, "wall", yard.wall + 30 * DAY))
    yard.wait(UNTIL_DUE)
    assert yard.ordered == []
    assert "jumped" in why_not_started(yard)[0]


def test_a_commanded_cut_is_not_resumed_after_a_restart(yard):
    assert yard.start().answer("cut")["ok"]
    yard.result = lambda errand: CutResult(Outcome.NOT_STARTED)
    assert (yard.reboot().ordered, yard.state["cutting"]) == ([], None)


def test_the_bamboo_under_the_blade_cannot_be_removed_but_another_can(yard):
    yard.driver.slow = {"cut"}
    yard.start().wait(UNTIL_DUE)
    assert "is being cut" in yard.command("remove", bamboo="Moso")["error"]
    assert yard.command("remove", bamboo="Black")["ok"]
    yard.driver.finish()
    assert [event["bamboo"] for event in yard.events("cut")] == ["Moso"]


@pytest.mark.parametrize("restart", [False, True])
def test_the_garden_file_is_not_taken_in_until_the_cut_is_settled(yard, restart):
    yard.driver.slow = {"cut", "outcome"}
    yard.start().wait(UNTIL_DUE)
    yard.reload(GARDEN.replace("Moso,5\n", ""))
    if restart:
        yard.reboot()
    yard.command("history")
    assert "Moso" in yard.plants
    yard.driver.finish()
    assert [event["type"] for event in yard.events("cut", "garden")] == ["garden", "cut", "garden"]
    assert "Moso" not in yard.plants


def test_no_cut_is_made_over_an_unsettled_one(yard):
    yard.driver.slow = {"cut", "outcome"}
    yard.start().wait(UNTIL_DUE)
    assert "spent" in yard.command("cut")["error"]
    yard.reboot(off=DAY)
    assert "not settled" in yard.command("cut")["error"]
    assert len(yard.ordered) == 1
    yard.driver.finish()
    assert (yard.cut_days(), yard.missed()) == ([1, 2], [])


def test_a_cut_whose_link_broke_is_asked_about_and_never_sent_again(yard):
    yard.driver.slow = {"cut"}
    yard.start().wait(UNTIL_DUE)
    yard.driver.set(connected=False)
    yard.driver.finish()
    yard.wait(HOUR)
    assert yard.state["cutting"] == "Moso"
    yard.driver.set(connected=True)
    yard.wait(HOUR)
    assert (yard.stations_cut, yard.cut_days()) == ([1], [1])


def test_reset_gives_up_on_a_cut_only_when_the_arm_cannot_be_asked(yard):
    yard.driver.slow = {"cut"}
    yard.start().wait(UNTIL_DUE)
    assert yard.command("reset")["ok"]
    yard.driver.set(connected=False)
    assert yard.command("reset")["ok"]
    assert yard.events("in_doubt") == []
    yard.driver.finish()
    assert yard.command("reset")["ok"]
    yard.driver.set(connected=True)
    yard.wait(HOUR)
    assert (len(yard.events("in_doubt")), len(yard.ordered)) == (1, 1)


def test_a_robot_that_is_shutting_down_decides_on_no_cut(yard):
    yard.start().pass_time(UNTIL_DUE)
    yard.controller.finish()
    yard.run_until(lambda: yard.ended)
    assert (yard.ordered, yard.events("not_started"), yard.state["cutting"]) == ([], [], None)


def test_a_cut_decided_just_before_the_shutdown_is_not_sent(yard):
    yard.start().after_intent(yard.controller.finish)
    yard.wait(UNTIL_DUE)
    assert (yard.ended, yard.ordered) == (True, [])
    assert why_not_started(yard) == ["the robot was shutting down"]


def test_a_cut_under_way_at_the_shutdown_goes_on_record(yard):
    yard.driver.slow = {"cut"}
    yard.start().wait(UNTIL_DUE)
    yard.controller.finish()
    yard.command("history")
    yard.driver.finish()
    assert (yard.ended, yard.cut_days()) == (True, [1])


@pytest.mark.parametrize("moment", ["waiting", "preparing", "freeing the arm", "recording"])
def test_a_stop_during_a_reset_wins(yard, moment):
    yard.start().command("stop")
    yard.wait(UNTIL_DUE)
    if moment == "preparing":
        yard.meanwhile("latch_arm", lambda: yard.post("stop"))
    elif moment == "recording":
        yard.meanwhile("facts", lambda: yard.post("stop"), when=lambda _: yard.driver.resets)
    yard.driver.slow = {"reset"} if moment == "freeing the arm" else set()
    yard.post("reset")
    if moment == "waiting":
        yard.post("stop")
    yard.step()
    if moment == "freeing the arm":
        yard.command("stop")
        yard.driver.finish()
    assert (yard.ordered, yard.state["mode"], yard.arm.fault) == ([], "stopped", STOPPED)
    (reply,) = (reply for reply in yard.replies if reply["command"] == "reset")
    assert moment == "recording" or "a stop arrived after" in reply["error"]
    assert yard.driver.resets == (moment in ("freeing the arm", "recording"))


@pytest.mark.parametrize("moment", ["at once", "during the last checks"])
def test_a_cut_that_was_ordered_and_stopped_is_not_brought_back_by_reset(yard, moment):
    checked = asyncio.Event()
    yard.start().controller.last_checks.append(checked.wait)
    yard.post("cut")
    if moment == "during the last checks":
        yard.run_until(lambda: yard.replies)
    yard.post("stop")
    yard.post("reset")
    yard.run_until(lambda: len(yard.replies) == 3)
    checked.set()
    yard.step()
    assert (yard.ordered, yard.state["mode"]) == ([], "running")
    yard.command("cut")
    assert len(yard.ordered) == 1


def test_a_release_says_that_a_cut_which_was_decided_may_yet_start(yard):
    yard.start().pass_time(UNTIL_DUE)
    yard.after_intent(lambda: [yard.post("pause"), yard.post("resume")])
    yard.step()
    assert "stand clear" in yard.replies[-1]["warning"]
    assert yard.cut_days() == [1]


def test_a_reset_straight_after_a_stop_lifts_it(yard):
    yard.start().post("stop")
    yard.post("reset")
    yard.step()
    assert (yard.state["mode"], yard.arm.fault) == ("running", None)


def test_a_reset_that_the_disk_refuses_at_the_last_latches_the_arm_again(yard):
    yard.start().driver.set(fault=JAM)
    yard.driver.slow = {"reset"}
    yard.post("reset")
    yard.step()
    with full_disk():
        yard.driver.finish()
    assert "cannot be recorded" in yard.replies[-1]["error"]
    assert yard.arm.fault == STOPPED
    assert ("fault", "arm") in yard.reboot().holds


def test_an_outcome_waits_for_a_full_disk_and_is_not_repeated(yard):
    yard.driver.slow = {"cut"}
    yard.start().wait(UNTIL_DUE)
    with full_disk():
        yard.driver.finish()
        yard.wait(HOUR)
    yard.wait(HOUR)
    assert (yard.stations_cut, yard.cut_days()) == ([1], [1])


def test_a_pause_that_the_disk_refuses_after_the_intent_keeps_the_arm_still(yard):
    with ExitStack() as stack:
        yard.start().after_intent(lambda: (stack.enter_context(full_disk()), yard.post("pause")))
        yard.wait(UNTIL_DUE)
    yard.wait(DAY)
    assert (yard.ordered, yard.missed()) == ([], [(1, 1, "paused")])


def test_a_cut_is_recorded_though_the_link_drops_again_while_the_arm_is_asked(yard):
    yard.start().result = lambda errand: None
    yard.wait(UNTIL_DUE)
    yard.result = lambda errand: None
    yard.step()
    yard.result = lambda errand: CutResult(Outcome.DONE)
    yard.step()
    assert (len(yard.ordered), yard.cut_days()) == (1, [1])
