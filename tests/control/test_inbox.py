"""Commands that must not act, and stops that must."""

import asyncio
import threading

import pytest

from drivers.arm import MAX_CUT_ID, CutResult, Fault, FaultKind, Outcome
from gardener.commands.expiry import write_time
from gardener.robot.inbox import BURST, MAX_WAITING
from tests.control.yard import DAY, HOUR, JAM, STOPPED


@pytest.mark.parametrize("why", ["retained", "read-only", "not a JSON"])
def test_a_cut_that_is_not_admitted_is_answered_and_not_made(yard, why):
    yard.start(read_only=why == "read-only")
    payload = b"[" if why == "not a JSON" else b"{}"
    yard.inbox.submit("cut", payload, retained=why == "retained", overtaken=False)
    yard.step()
    assert why in yard.replies[0]["error"]
    assert (yard.command("history")["ok"], yard.ordered) == (True, [])


def test_a_cut_behind_a_flood_is_refused(yard):
    yard.start()
    for _ in range(MAX_WAITING):
        yard.post("history")
    yard.post("cut")
    yard.step()
    assert sum(reply["ok"] for reply in yard.replies) == BURST
    assert (yard.command("cut")["ok"], yard.ordered) == (False, [])
    yard.wait(1)
    assert yard.command("cut")["ok"]


@pytest.mark.parametrize("times", [{"expires": -1}, {"sent": 60, "expires": 70}])
@pytest.mark.parametrize("name", ["cut", "reset"])
def test_a_command_out_of_its_time_moves_nothing(yard, name, times):
    yard.start()
    dated = {key: write_time(yard.wall + seconds) for key, seconds in times.items()}
    assert yard.command(name, **dated)["expired"]
    assert (yard.ordered, yard.driver.resets) == ([], 0)


def test_a_stop_is_on_record_and_answered_while_the_oracle_is_rebuilt(yard, monkeypatch):
    yard.start()
    loop, refresh = yard._runner.get_loop(), yard.worker.strategy.refresh
    rebuilding, done = threading.Event(), threading.Event()

    def slow_refresh(*arguments):
        rebuilding.set()
        loop.call_soon_threadsafe(yard.news.set)
        done.wait(10)
        rebuilding.clear()
        refresh(*arguments)

    monkeypatch.setattr(yard.worker.strategy, "refresh", slow_refresh)
    yard.controller.wake()
    yard.run_until(rebuilding.is_set)
    yard.post("stop")
    yard.run_until(lambda: yard.replies)
    with yard.worker.storage.side_ledger() as ledger:
        assert (ledger.status().stopped, rebuilding.is_set()) == (True, True)
    done.set()
    assert yard.replies == [{"id": None, "command": "stop", "ok": True}]


def test_stops_in_a_row_are_each_on_record_with_their_source(yard):
    yard.start().post("stop", source="Ann")
    yard.post("stop", source="Ben")
    yard.step()
    assert [event["args"]["source"] for event in yard.events("command")] == ["Ann", "Ben"]
    assert yard.events("stopped") == []


def test_the_second_copy_of_a_stop_is_recorded_only_if_it_stops_the_robot(yard):
    yard.start()
    for _ in range(2):
        yard.inbox.stop(b"{}", answered=True)
        yard.step()
    assert (len(yard.events("command")), yard.replies, yard.holds) == (1, [], [("stop", None)])


def test_a_stop_while_the_arm_is_being_freed_latches_it_again(yard):
    yard.start().driver.slow = {"reset"}
    yard.post("reset")
    yard.step()
    yard.command("stop")
    yard.driver.finish()
    assert yard.arm.fault == STOPPED


def test_a_fault_that_a_reset_is_the_first_to_see_goes_on_record(yard):
    yard.start().driver.set(fault=JAM)
    assert yard.command("reset")["ok"]
    assert len(yard.events("fault")) == 1


def test_the_last_checks_come_before_the_cut(yard):
    async def check():
        await asyncio.sleep(0)
        yard.worker.conditions.set("deaf", "no echo")

    yard.start().controller.last_checks.append(check)
    yard.wait(DAY)
    assert (yard.ordered, yard.missed()) == ([], [(1, 1, "deaf")])


@pytest.mark.parametrize("command", ["cut", "reset"])
def test_a_command_neither_sends_again_nor_gives_up_a_cut_that_the_arm_can_tell_of(yard, command):
    yard.start().result = lambda errand: None
    yard.wait(18 * HOUR)
    yard.result = lambda errand: CutResult(Outcome.DONE)
    yard.command(command)
    assert (len(yard.ordered), yard.cut_days()) == (1, [1])


def test_a_reset_puts_no_cut_in_doubt_that_was_never_sent(yard):
    yard.start()
    assert yard.answer("cut")["ok"]
    yard.driver.set(connected=False)
    assert yard.answer("reset")["ok"]
    assert yard.events("in_doubt") == []


def test_no_cut_is_ordered_that_the_arm_cannot_make(yard):
    yard.start().driver.set(last_cut_id=MAX_CUT_ID)
    assert "last cut id" in yard.answer("cut")["error"]
    yard.driver.set(last_cut_id=0)
    yard.worker.arm_refusal = lambda target: "it needs x and y"
    assert "no place is known" in yard.command("cut", bamboo="Moso")["error"]
    assert yard.ordered == []


def test_a_cut_with_no_name_takes_the_bamboo_whose_turn_it_is(yard):
    yard.garden.write_text("name,rate,height\nMoso,5,9\nGolden,0.1,10\nBlack,0.1,0\n")
    assert yard.start(strategy="deadline").state["tallest"]["bamboo"] == "Golden"
    assert yard.command("cut")["bamboo"] == "Moso"


@pytest.mark.parametrize(
    ("arguments", "error"),
    [({"bamboo": "Moso"}, "already named"), ({"station": 1}, "Moso"), ({"x": 2000}, "beyond")],
)
def test_nothing_is_planted_in_anothers_place_or_out_of_reach(yard, arguments, error):
    plants = yard.start().plants
    assert error in yard.command("plant", **{"bamboo": "New", "rate": 1} | arguments)["error"]
    assert yard.plants == plants


def test_the_turns_of_a_bamboo_that_is_removed_go_to_the_others(yard):
    yard.start().command("remove", bamboo="Moso")
    yard.command("remove", bamboo="Golden")
    assert "needs one bamboo" in yard.command("remove", bamboo="Black")["error"]
    yard.wait(DAY)
    assert [name for _, _, name in yard.ordered] == ["Black"]


def test_a_bamboo_that_the_arm_will_not_start_for_is_tried_once_a_day(yard):
    out_of_reach = Fault(FaultKind.UNREACHABLE, "too far")
    yard.start().result = lambda errand: CutResult(Outcome.NOT_STARTED, out_of_reach)
    yard.wait(DAY)
    assert (len(yard.ordered), len(yard.events("failed"))) == (1, 1)


def test_a_reload_moves_the_cut_to_its_new_time(yard):
    settings = yard.start().choose({"schedule": {"timezone": "UTC", "at": "15:00"}})
    yard._runner.run(yard.controller.reload(settings))
    yard.wait(26 * HOUR)
    assert yard.ordered == []
    yard.wait(HOUR)
    assert len(yard.ordered) == 1
