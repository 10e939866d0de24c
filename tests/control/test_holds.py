"""Holds add up, are easy to set and hard to lift, and answer only for their own days."""

from contextlib import nullcontext
from dataclasses import replace

import pytest

from drivers.arm import ArmStatus
from gardener.ledger.holds import MAX_SOURCES
from tests.control.yard import DAY, HOUR, JAM, STOPPED, full_disk


@pytest.mark.parametrize("reboots", [0, 1])
@pytest.mark.parametrize(
    ("command", "arguments", "first_cut"), [("pause", {"days": 2}, 11), ("skip", {}, 10)]
)
def test_a_length_given_before_the_clock_is_set_counts_from_then(
    yard, command, arguments, first_cut, reboots
):
    yard.start().wait(2 * DAY)
    yard.boot_without_time(off=5 * DAY)
    assert "count from when it does" in yard.command(command, **arguments)["warning"]
    yard.wait(DAY)
    if reboots:
        yard.boot_without_time()
    yard.set_clock()
    yard.wait(3 * DAY)
    assert yard.cut_days()[:3] == [1, 2, first_cut]


def test_a_pause_given_while_the_clock_has_jumped_outlasts_the_doubt(yard):
    yard.start().wall += 40 * DAY
    yard.command("pause", days=2)
    yard.wait(5 * DAY)
    assert yard.cut_days() == [4, 5]


@pytest.mark.parametrize("strategy", ["planned", "reduce-max"])
def test_a_pause_given_before_a_first_start_knows_the_date_holds(yard, strategy):
    yard.settings["strategy"] = strategy
    yard.boot_without_time().command("pause", days=1)
    yard.wait(3 * DAY)
    yard.set_clock()
    yard.wait(2 * DAY)
    assert (yard.missed(), yard.cut_days()) == ([(1, 1, "paused")], [2])


def test_of_two_lengths_given_without_a_date_the_longer_stands(yard):
    yard.start().boot_without_time()
    for days in (1, 3, 2):
        yard.command("pause", days=days)
    yard.set_clock()
    assert yard.state["resume_day"] == 4


@pytest.mark.parametrize(
    ("hold", "release", "reason"), [("pause", "resume", "paused"), ("stop", "reset", "stopped")]
)
def test_a_hold_answers_only_for_the_days_that_it_was_in_force(yard, hold, release, reason):
    yard.start().boot_without_time(off=2 * DAY)
    for command in (hold, release):
        yard.wait(DAY)
        yard.command(command)
    yard.wait(DAY)
    yard.set_clock()
    assert yard.missed() == [(1, 2, "off"), (3, 3, "clock"), (4, 4, reason), (5, 5, "clock")]


def test_a_hold_that_was_lifted_before_the_last_boot_is_not_blamed_for_the_days_since(yard):
    yard.start().command("stop")
    yard.boot_without_time().command("reset")
    yard.boot_without_time(off=2 * DAY).set_clock()
    assert yard.missed() == [(1, 2, "off")]


def test_days_off_the_power_are_put_down_to_a_pause_only_while_it_lasted(yard):
    yard.start().command("pause", days=2)
    assert yard.reboot(off=4 * DAY).missed() == [(1, 2, "paused"), (3, 4, "off")]


@pytest.mark.parametrize("source", [None, "rain"])
@pytest.mark.parametrize(("days", "cuts"), [(None, []), (4, [5])])
def test_a_short_pause_does_not_end_a_longer_one(yard, source, days, cuts):
    yard.start().command("pause", days=days)
    assert "another pause lasts longer" in yard.command("pause", days=1, source=source)["warning"]
    yard.wait(5 * DAY)
    assert yard.cut_days() == cuts


@pytest.mark.parametrize(("days", "cuts"), [(None, []), (4, [5])])
def test_a_longer_pause_lengthens_a_short_one(yard, days, cuts):
    yard.start().command("pause", days=1)
    assert "warning" not in yard.command("pause", days=days)
    yard.wait(5 * DAY)
    assert yard.cut_days() == cuts


def test_a_source_replaces_and_ends_only_its_own_pause(yard):
    yard.start()
    for source, days in [("rain", 9), ("holiday", 3), (None, 2), ("rain", 1)]:
        yard.command("pause", source=source, days=days)
    ends = {hold["source"]: hold["until_day"] for hold in yard.state["holds"]}
    assert ends == {"holiday": 4, None: 3, "rain": 2}
    assert "by 'holiday'" in yard.command("resume")["warning"]
    yard.command("resume", source="a stranger")
    assert yard.reboot().holds == [("pause", "holiday"), ("pause", "rain")]
    yard.command("resume", source="holiday")
    assert yard.holds == [("pause", "rain")]


def test_a_source_that_skips_keeps_its_pause_and_the_other_way_round(yard):
    yard.start().command("pause", source="rain")
    yard.command("skip", source="rain")
    yard.command("pause", source="rain", days=5)
    assert yard.holds == [("pause", "rain"), ("skip", "rain")]


def test_resume_and_reset_each_lift_only_their_own_kinds(yard):
    def hold_all():
        yard.arm = replace(yard.arm, fault=JAM)
        for command in ("pause", "skip"):
            yard.command(command, source="rain")
        yard.command("stop")
        yard.arm = replace(yard.arm, fault=None)

    yard.start()
    hold_all()
    assert "send reset" in yard.command("resume", all=True)["warning"]
    assert yard.holds == [("stop", None), ("fault", "arm")]
    hold_all()
    assert "paused by 'rain'" in yard.command("reset")["warning"]
    assert yard.holds == [("pause", "rain"), ("skip", "rain")]


def test_too_many_sources_still_hold_and_the_state_stays_small(yard):
    yard.start()
    for number in range(MAX_SOURCES + 5):
        yard.answer("pause", source=f"sensor {number}", days=1 + number)
    assert yard.state["resume_day"] == MAX_SOURCES + 6
    assert len(yard.holds) < MAX_SOURCES


def test_the_state_says_who_holds_the_robot_since_when_until_when_and_what_lifts_it(yard):
    yard.start().command("pause", source="rain", days=2)
    assert yard.state["holds"] == [
        {
            "kind": "pause",
            "source": "rain",
            "since": "2027-03-01T12:00:00+00:00",
            "until": "2027-03-04T00:00:00+00:00",
            "start_day": None,
            "until_day": 3,
            "cause": None,
            "message": "paused by 'rain' until 2027-03-04; resume with source 'rain' ends it",
        }
    ]
    yard.wait(3 * DAY)
    assert [(event["day"], event["source"]) for event in yard.events("resumed")] == [(3, "rain")]


@pytest.mark.parametrize("command", ["pause", "skip"])
def test_the_owner_may_cut_by_command_through_a_pause_or_a_skip(yard, command):
    yard.start().command(command)
    assert yard.command("cut")["ok"]
    yard.wait(DAY)
    assert yard.cut_days() == [0]


@pytest.mark.parametrize("fault", [JAM, STOPPED])
def test_what_the_arm_latches_by_itself_holds_even_if_the_arm_forgets(yard, fault):
    yard.start().arm = replace(yard.arm, fault=fault)
    yard.wait(DAY)
    yard.arm = replace(yard.arm, fault=None)
    assert "send reset" in yard.reboot().command("cut")["error"]
    yard.wait(DAY)
    assert (yard.ordered, len(yard.events("fault", "stopped"))) == ([], 1)


def test_a_cut_is_refused_without_the_arm_and_not_made_when_it_returns(yard):
    connected, yard.arm = yard.start().arm, ArmStatus(detail="unplugged")
    assert "unplugged" in yard.command("cut")["error"]
    yard.arm = connected
    yard.wait(HOUR)
    assert yard.ordered == []


@pytest.mark.parametrize(("command", "arguments"), [("pause", {"days": 1}), ("skip", {})])
def test_a_cut_under_way_uses_up_none_of_a_hold(yard, command, arguments):
    yard.driver.slow = {"cut"}
    yard.start().wait(18 * HOUR)
    assert "only stop halts that" in yard.command(command, **arguments)["warning"]
    yard.driver.finish()
    yard.wait(2 * DAY)
    assert yard.cut_days() == [1, 3]


def test_a_skip_is_not_used_up_by_a_day_that_is_spent_already(yard):
    yard.start().wait(DAY + 13 * HOUR)
    yard.arm = replace(yard.arm, last_cut_id=40)
    yard.step()
    assert yard.command("skip")["day"] == 3
    yard.wait(3 * DAY)
    assert (yard.reasons(), yard.cut_days()) == ({2: "unrecorded", 3: "skipped"}, [1, 4])


@pytest.mark.parametrize(("hours", "cuts"), [(17, False), (19, True), (23, False)])
@pytest.mark.parametrize(
    ("hold", "release"), [("pause", "resume"), ("skip", "resume"), ("stop", "reset")]
)
def test_a_release_says_if_it_starts_a_cut(yard, hold, release, hours, cuts):
    yard.start().command(hold)
    yard.wait(hours * HOUR)
    reply = yard.command(release)
    assert (reply.get("cuts_now", False), bool(yard.ordered)) == (cuts, cuts)
    assert ("stand clear" in reply.get("warning", "")) == cuts


def test_a_release_starts_no_cut_while_another_hold_remains_or_the_day_is_spent(yard):
    yard.start().command("pause")
    yard.command("stop")
    yard.wait(19 * HOUR)
    assert "cuts_now" not in yard.command("reset")
    yard.command("cut")
    assert "cuts_now" not in yard.command("resume")
    assert len(yard.ordered) == 1


@pytest.mark.parametrize("edited", [False, True])
def test_a_release_on_a_day_of_rest_warns_only_if_the_rest_may_be_off(yard, edited):
    yard.start(strategy="reduce-fastest").command("pause")
    yard.wait(19 * HOUR)
    assert yard.state["next"]["bamboo"] is None
    if edited:
        yard.answer("measure", bamboo="Black", height=500)
    assert yard.command("resume").get("cuts_now", False) == bool(yard.ordered) == edited


def test_a_list_of_dates_may_begin_today(yard):
    yard.start().wait(13 * HOUR)
    assert yard.command("pause", dates=["2027-03-02"])["paused_days"] == [1]
    yard.wait(2 * DAY)
    assert yard.cut_days() == [2]


@pytest.mark.parametrize(
    "other", [{"source": "Ann", "dates": []}, {"source": "rain", "start": "2027-03-09", "days": 1}]
)
def test_a_list_of_dates_outlasts_all_but_its_sources_next_list(yard, other):
    yard.start().command("pause", source="rain", dates=["2027-03-03"])
    assert yard.command("pause", **other)["ok"]
    yard.wait(3 * DAY)
    assert yard.cut_days() == [1, 3]


@pytest.mark.parametrize("on_a_full_disk", [False, True])
def test_a_skip_passes_over_a_dated_pause_and_not_over_another_skip(yard, on_a_full_disk):
    yard.start()
    with full_disk() if on_a_full_disk else nullcontext():
        yard.command("pause", days=2)
        assert [yard.command("skip")["day"] for _ in range(2)] == [3, 3]
    yard.wait(4 * DAY)
    assert yard.cut_days() == [4]
