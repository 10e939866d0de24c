"""Sensors, suspensions and settings that change between the decision to cut and the blade."""

import asyncio
from functools import partial

import pytest

from drivers.arm import CutResult, Outcome
from tests.control.yard import DAY, HOUR, STOPPED, full_disk

GATE = {"name": "gate", "topic": "gate", "equals": "open", "max_age": "1h"}
MOMENTS = ["after the intent", "after the last question"]


def at(yard, moment, action):
    if moment == "after the intent":
        yard.after_intent(action)
    else:
        yard.meanwhile("recheck_before_send", action)


def say(yard, word):
    yard.controller.sense("gate", word.encode(), retained=False)


def just_before_dawn(yard, **keys):
    yard.start(interlocks=[GATE | keys]).wait(18 * HOUR - 60)
    say(yard, "closed")


@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize("news", ["the gate opens", "the broker goes"])
def test_a_sensor_has_the_last_word(yard, moment, news):
    just_before_dawn(yard)
    opens = partial(say, yard, "open")
    at(yard, moment, opens if news == "the gate opens" else yard.controller.lose_sensors)
    yard.wait(5 * HOUR)
    assert (yard.ordered, yard.missed()) == ([], [(1, 1, "interlock")])


@pytest.mark.parametrize("halt", [True, False])
@pytest.mark.parametrize("news", ["the gate opens", "the broker goes", "silence"])
def test_a_sensor_halts_a_cut_only_if_it_is_set_to(yard, news, halt):
    just_before_dawn(yard, halt=halt)
    yard.driver.slow = {"cut"}
    yard.wait(60)
    assert yard.arm.fault is None
    if news == "the gate opens":
        say(yard, "open")
    elif news == "the broker goes":
        yard.controller.lose_sensors()
    else:
        yard.pass_time(HOUR)
        yard.controller.wake()
        yard.command("history")
    assert yard.arm.fault == (STOPPED if halt else None)


def test_a_halt_is_in_the_sensors_name_though_the_arm_answers_before_it_is_on_record(yard):
    just_before_dawn(yard, halt=True)
    yard.driver.slow, yard.driver.next_result = {"cut"}, CutResult(Outcome.FAILED, STOPPED)
    yard.wait(60)
    submit = yard.controller.submit_aside

    async def submit_late(*values, **named):
        await asyncio.sleep(0.2)
        return await submit(*values, **named)

    yard.controller.submit_aside = submit_late
    say(yard, "open")
    yard.driver.finish()
    assert yard.holds == [("stop", "gate"), ("interlock", "gate")]
    assert len(yard.events("failed")) == 1


def test_a_sensor_halts_nothing_once_the_cut_is_over(yard):
    just_before_dawn(yard, halt=True)
    yard.wait(60)
    say(yard, "open")
    assert (yard.cut_days(), yard.arm.fault) == ([1], None)


@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize(
    ("command", "arguments"), [("suspend", {"bamboo": "Moso"}), ("dormant", {})]
)
def test_a_late_suspension_or_dormancy_keeps_the_arm_still(yard, moment, command, arguments):
    at(yard.start(), moment, lambda: yard.post(command, **arguments))
    yard.wait(DAY)
    assert 1 not in yard.stations_cut


@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize(
    "change",
    [
        {"schedule": {"timezone": "UTC", "days_off": ["tue"]}},
        {"schedule": {"timezone": "UTC", "at": "20:00"}},
        {"season": {"dormant": "03-01..03-10"}},
        {"interlocks": [GATE]},
    ],
)
def test_settings_that_are_reloaded_at_the_last_are_heeded(yard, moment, change):
    at(yard.start(), moment, lambda: yard.worker.configure(yard.choose(change)))
    yard.wait(19 * HOUR)
    assert yard.ordered == []


def test_a_rehearsal_is_not_sent_to_an_arm_that_has_been_given_its_blade(yard):
    fitted = {"blade": {"fitted": True}}
    yard.start(blade={"fitted": False})
    yard.after_intent(lambda: yard.worker.configure(yard.choose(fitted)))
    yard.wait(DAY)
    assert (len(yard.ordered), yard.cut_days(), yard.events("rehearsed")) == (1, [1], [])


@pytest.mark.parametrize(
    ("hold", "release", "arguments"),
    [("suspend", "unsuspend", {"bamboo": "Moso"}), ("dormant", "awake", {})],
)
def test_these_too_act_under_a_reused_id_and_on_a_full_disk(yard, hold, release, arguments):
    yard.start().command(hold, id=1, **arguments)
    yard.command(release, **arguments)
    with full_disk():
        assert "repeat" not in yard.command(hold, id=1, **arguments)
        assert not yard.command(release, **arguments)["ok"]
    yard.reboot().wait(2 * DAY)
    assert 1 not in yard.stations_cut


def test_a_reload_keeps_a_reading_only_for_settings_that_are_unchanged(yard):
    def reload(limit):
        wind = {"name": "wind", "topic": "gate", "above": limit, "max_age": "1h"}
        yard.worker.configure(yard.choose({"interlocks": [wind]}))
        yard.step()
        return yard.holds

    yard.start()
    assert reload(30) == [("interlock", "wind")]
    say(yard, "20")
    assert reload(30) == []
    assert reload(10) == [("interlock", "wind")]
    say(yard, "20")
    assert not yard.command("cut")["ok"]


def test_a_sensor_halts_a_cut_whose_link_has_dropped_and_come_back(yard):
    just_before_dawn(yard, halt=True)
    yard.result = lambda errand: None
    yard.wait(60)
    yard.result, yard.driver.slow = None, {"outcome"}
    yard.step()
    assert (yard.driver.busy is not None, yard.arm.fault) == (True, None)
    say(yard, "open")
    assert yard.arm.fault == STOPPED


def test_after_a_restart_only_a_sensor_that_is_heard_halts_the_cut_under_way(yard):
    just_before_dawn(yard, halt=True)
    yard.driver.slow = {"cut", "outcome"}
    yard.wait(60)
    yard.start()
    assert yard.arm.fault is None
    say(yard, "open")
    assert yard.arm.fault == STOPPED


def test_a_tighter_limit_is_not_judged_by_the_reading_before_it(yard):
    wind = {"name": "wind", "topic": "gate", "above": 50, "max_age": "1h"}
    yard.start(interlocks=[wind])
    say(yard, "30")
    yard.worker.configure(yard.choose({"interlocks": [wind | {"above": 20}]}))
    assert "'wind'" in yard.command("cut")["error"]
    say(yard, "30")
    assert "above 20" in yard.command("cut")["error"]


@pytest.mark.parametrize("by", ["a reload", "a restart"])
def test_the_loss_of_an_interlock_is_said_until_a_reset(yard, by):
    yard.start(interlocks=[GATE])
    if by == "a reload":
        yard.worker.configure(yard.choose({"interlocks": []}))
        yard.step()
    else:
        yard.start(interlocks=[])
    assert [event["source"] for event in yard.events("interlock_removed")] == ["gate"]
    assert "'gate'" in yard.reboot().problems["interlock_removed"]
    yard.command("reset")
    assert yard.problems == {}
