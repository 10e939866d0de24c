"""Announced pauses, the peak, the what-if and making up."""

import sqlite3
from dataclasses import replace

import pytest

from drivers.arm import CutResult, Outcome
from gardener.holds.gate import holds_now
from gardener.ledger.backups import back_up
from gardener.ledger.restore import restore
from tests.control.yard import DAY, DONE, HOUR, full_disk, utc

LIMIT = {"strategy": "planned", "view_limit": 30}


def making_up(yard, make_up=1):
    """At noon on day 4, with three days lost."""
    yard.start(strategy="planned", schedule={"timezone": "UTC", "make_up": make_up})
    yard.wait(DAY)
    return yard.reboot(off=3 * DAY)


def after_the_days_own_cut(yard):
    """It is on record, and the worker has yet to order the extra one."""
    yard.driver.slow.add("cut")
    yard.pass_time(18 * HOUR + 60)
    yard.step()
    with yard.only_recording():
        yard.driver.finish()
    assert yard.cut_days() == [1, 5]


def test_an_announced_pause_holds_only_its_own_days_and_outlives_a_restart(yard):
    reply = yard.start(**LIMIT).command("pause", start="2027-03-04", days=2)
    assert (reply["start_day"], reply["resume_day"]) == (3, 5)
    state = yard.reboot().state
    assert (state["mode"], state["holds"], state["resume_day"]) == ("running", [], None)
    assert "from 2027-03-04 until 2027-03-06" in state["announced"][0]["message"]
    forecast = yard.command("forecast", days=4)["cuts"]
    yard.wait(3 * DAY)
    assert (yard.state["mode"], yard.state["announced"]) == ("paused", [])
    yard.wait(3 * DAY)
    assert yard.missed() == [(3, 3, "paused"), (4, 4, "paused")]
    told = [[(c["day"], c["bamboo"]) for c in cuts] for cuts in (forecast, yard.events("cut"))]
    assert told[0] == told[1]


def test_announcing_a_pause_ends_none_and_ending_one_calls_off_none(yard):
    yard.start().command("pause", source="rain")
    yard.command("pause", source="rain", start=5, days=2)
    yard.command("pause", source="rain", days=2)
    yard.command("pause", source="rain", start=6, days=1)
    assert yard.holds == [("pause", "rain")]
    assert "this stands" in yard.command("resume", source="rain")["warning"]
    assert (yard.holds, [hold["start_day"] for hold in yard.state["announced"]]) == ([], [6])
    assert "called off" in yard.command("resume", source="rain")["warning"]
    assert yard.state["announced"] == []


@pytest.mark.parametrize("source", [None, "owner"])
@pytest.mark.parametrize("days", [None, 2, 3])
def test_an_announced_pause_outlasts_the_end_of_one_that_ran_into_it(yard, source, days):
    yard.start().command("pause", source=source, days=days)
    yard.command("pause", source=source, start=3, days=2)
    assert "this stands" in yard.command("resume", source=source)["warning"]
    yard.wait(5 * DAY)
    assert yard.cut_days() == [1, 2, 5]


@pytest.mark.parametrize(
    ("jumps", "restart"),
    [([-20], False), ([-20], True), ([4], False), ([4], True), ([9], False), ([40, -40], False)],
)
@pytest.mark.parametrize(
    ("name", "dates"),
    [("pause", {"start": "2027-03-09", "days": 3}), ("dormant", {"until": "2027-03-11"})],
)
def test_a_hold_given_by_date_keeps_it_when_the_clock_is_set(yard, name, dates, jumps, restart):
    yard.start().command(name, **dates)
    for days in jumps:
        yard.wall += days * DAY
        assert (yard.reboot() if restart else yard).command("reset")["ok"]
    yard.wait(utc("2027-03-12T12:00") - yard.wall)
    cut = [event["time"][:10] for event in yard.events("cut")]
    assert [date for date in cut if date >= "2027-03-09"] == ["2027-03-12"]


def test_a_pause_announced_by_a_days_number_keeps_it_when_the_clock_is_set(yard):
    yard.start().command("pause", start=3, days=2)
    yard.wall -= 20 * DAY
    yard.command("reset")
    yard.wait(5 * DAY)
    assert yard.cut_days() == [1, 2, 5]


def test_setting_the_clock_shortens_no_length_that_a_dated_pause_ran_into(yard):
    yard.start().command("pause", start="2027-03-02", days=6)
    yard.wait(DAY)
    yard.command("pause", days=8)
    yard.wall += 3 * DAY
    yard.command("reset")
    yard.wait(9 * DAY)
    assert yard.cut_days() == [10]


def test_announced_pauses_that_have_begun_are_one(yard):
    yard.start().command("pause", start=1)
    yard.command("pause", start=2)
    yard.wait(2 * DAY)
    assert yard.holds == [("pause", None)]


def test_a_source_is_told_when_it_replaces_the_pause_that_it_announced(yard):
    assert "warning" not in yard.start().command("pause", source="rain", start=2, days=1)
    reply = yard.command("pause", source="rain", start=4, days=1)
    assert "called off: a pause by 'rain' is announced from 2027-03-03" in reply["warning"]


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(("length", "cuts"), [({"days": 2}, [2, 5]), ({}, [2])])
def test_a_pause_announced_on_a_full_disk_keeps_its_days(yard, restart, length, cuts):
    yard.start()
    with full_disk():
        yard.wait(DAY)
        assert yard.command("pause", start="2027-03-04", **length)["ok"]
    (yard.reboot() if restart else yard).wait(4 * DAY)
    assert yard.cut_days() == cuts
    assert yard.events("command")[0]["args"] == {"start": "3", **length}


@pytest.mark.parametrize(
    ("start", "error"), [("2027-02-01", "over already"), ("2072-03-01", "ten years away")]
)
def test_a_start_that_must_be_a_slip_is_refused(yard, start, error):
    assert error in yard.start().command("pause", start=start, days=3)["error"]


def test_the_peak_lasts_through_a_pause_and_falls_to_the_guarantee(yard):
    yard.start(**LIMIT).command("pause", start=3, days=4)
    peaks = []
    for _ in range(14):
        peaks.append(yard.state["peak"])
        yard.wait(DAY)
    assert peaks == sorted(peaks, reverse=True)
    assert peaks[0] == max(cut["height"] for cut in yard.events("cut"))
    assert peaks[-1] == yard.state["guarantee"]["height"] < peaks[0]
    yard.command("pause")
    assert yard.state["peak"] is None


def test_the_what_if_pauses_nothing_and_comes_true(yard):
    yard.start(**LIMIT)
    assert yard.command("whatif", start=3, days=2)["view"] == "clear"
    answer = yard.command("whatif", start="2027-03-04", days=7)
    assert (answer["view"], yard.state["announced"]) == ("blocked", [])
    yard.command("pause", start=3, days=7)
    yard.wait(12 * DAY)
    days = yard.events("cut", "missed")
    assert answer["peak"] == max(day["tallest"] for day in days)
    assert answer["blocked_day"] == next(day["day"] for day in days if day["tallest"] > 30)


def test_lost_days_are_made_up_each_in_a_slot_of_its_own(yard):
    making_up(yard)
    upcoming = yard.command("forecast", days=2)["cuts"]
    assert [(cut["day"], "extra" in cut) for cut in upcoming[:2]] == [(5, False), (5, True)]
    yard.wait(6 * DAY)
    cuts = yard.events("cut")[1:]
    assert [(cut["day"], cut.get("slot")) for cut in cuts[:2]] == [(5, None), (5, 1)]
    assert [cut["bamboo"] for cut in cuts[:2]] == [cut["bamboo"] for cut in upcoming[:2]]
    assert 6 < len(cuts) <= 9
    assert yard.state["guarantee"]["holds"]
    assert "spent" in yard.command("cut")["error"]


def test_with_the_setting_off_the_gate_bars_a_second_cut_whatever_the_ledger_says(yard):
    after_the_days_own_cut(making_up(yard))
    with yard.worker.ledger() as ledger:
        facts = yard.worker.facts(ledger.status())
    assert holds_now(facts) == []
    assert [hold.kind for hold in holds_now(replace(facts, make_up=0))] == ["spent"]
    assert [hold.kind for hold in holds_now(facts, "command")] == ["spent"]
    yard.start(schedule={"timezone": "UTC"}).wait(DAY)
    assert yard.cut_days() == [1, 5, 6]


def test_an_extra_cut_outlives_a_restart_and_its_slot_cannot_be_used_twice(yard):
    after_the_days_own_cut(making_up(yard))
    yard.result = lambda errand: None
    yard.reboot()
    yard.result = lambda errand: DONE
    with yard.worker.ledger() as ledger, pytest.raises(sqlite3.IntegrityError):
        ledger.add_cut(ledger.status().intent)
    yard.reboot().wait(HOUR)
    assert (yard.cut_days(), len(yard.ordered)) == ([1, 5, 5], 3)


@pytest.mark.parametrize(("hold", "release"), [("pause", "resume"), ("stop", "reset")])
def test_a_hold_calls_off_the_days_extra_cut(yard, hold, release):
    after_the_days_own_cut(making_up(yard))
    yard.command(hold)
    assert "cuts_now" not in yard.command(release)
    yard.wait(HOUR)
    assert yard.cut_days() == [1, 5]


@pytest.mark.parametrize("kind", ["interlock", "deaf"])
def test_so_does_a_hold_that_leaves_no_record(yard, kind):
    after_the_days_own_cut(making_up(yard))
    yard.worker.conditions.set(kind, "it is unsafe")
    yard.wait(HOUR)
    yard.worker.conditions.set(kind, None)
    yard.wait(HOUR)
    assert yard.cut_days() == [1, 5]


def test_no_extra_cut_comes_once_the_window_has_shut(yard):
    after_the_days_own_cut(making_up(yard))
    yard.reboot(off=4 * HOUR - 60)
    assert yard.cut_days() == [1, 5]


def test_an_extra_cut_that_was_left_over_costs_no_later_day(yard):
    after_the_days_own_cut(making_up(yard))
    yard.reboot(off=DAY)
    assert yard.cut_days() == [1, 5, 6, 6]


def test_the_gate_is_asked_last_for_an_extra_cut_too(yard):
    after_the_days_own_cut(making_up(yard))
    yard.after_intent(lambda: yard.post("pause"))
    yard.step()
    assert [event["slot"] for event in yard.events("not_started")] == [1]


def test_no_extra_cut_follows_a_cut_in_doubt_or_one_by_command(yard):
    making_up(yard, 2).result = lambda errand: CutResult(Outcome.IN_DOUBT)
    yard.wait(DAY + 13 * HOUR)
    yard.result = lambda errand: DONE
    yard.command("cut")
    yard.wait(11 * HOUR)
    assert (len(yard.ordered), yard.cut_days()) == (3, [1, 6])


def test_an_extra_cut_is_shown_as_next_and_ordered_once(yard):
    after_the_days_own_cut(making_up(yard))
    yard.answer("forecast")
    assert (yard.state["next"]["day"], yard.state["next"]["extra"]) == (5, True)
    yard.driver.slow.add("cut")
    yard.step()
    yard.command("history")
    assert (yard.errand.intent.slot, len(yard.ordered)) == (1, 3)
    assert "storage" not in yard.problems


def test_an_open_slot_gets_no_cut_unless_a_day_is_owed(yard):
    yard.start(schedule={"timezone": "UTC", "make_up": 1}).wait(19 * HOUR)
    with yard.worker.ledger() as ledger, ledger.change(yard.wall) as change:
        assert change.status.extra_slot == 0
        change.status.extra_slot = 1
    yard.wait(HOUR)
    assert yard.cut_days() == [1]


@pytest.mark.parametrize("cause", [None, "a cut by command", "an extra cut in doubt", "a restore"])
def test_the_debt_ends_with_a_cut_that_its_account_cannot_hold(yard, tmp_path, cause):
    yard.garden.write_text("name,rate\n" + "".join(f"B{number},1\n" for number in range(16)))
    making_up(yard).reboot(off=10 * DAY).wait(DAY)
    assert yard.cut_days() == [1, 15, 15]
    if cause == "a restore":
        back_up(yard.state_dir, tmp_path / "backup")
        yard.wait(DAY)
        yard.close()
        restore(tmp_path / "backup", yard.state_dir)
        yard.reboot()
    elif cause == "a cut by command":
        yard.wait(13 * HOUR)
        yard.command("cut")
        yard.wait(11 * HOUR)
    elif cause:
        yard.result = lambda errand: CutResult(Outcome.IN_DOUBT) if errand.intent.slot else DONE
        yard.wait(DAY)
    yard.ordered.clear()
    yard.wait(2 * DAY)
    assert len(yard.ordered) == (2 if cause else 4)


def test_a_suspended_bamboos_turn_passes_and_the_days_other_turns_are_taken(yard):
    making_up(yard, 2).reboot(off=10 * DAY)
    turns = [cut["bamboo"] for cut in yard.command("forecast", days=1)["cuts"]]
    assert len(set(turns)) == 3
    yard.command("suspend", bamboo=turns[0])
    yard.command("suspend", bamboo=turns[1])
    yard.wait(DAY)
    taken = [(e["type"], e.get("bamboo"), e.get("slot")) for e in yard.events("cut", "rest")[1:]]
    assert taken == [("rest", None, None), ("cut", turns[2], 2)]


@pytest.mark.parametrize(
    ("start", "days", "cuts"), [(2, None, [1]), (1, 2, [1, 3, 4]), (0, 4, [1, 4]), (0, None, [1])]
)
def test_a_pause_lasts_from_its_start_whenever_that_is(yard, start, days, cuts):
    yard.start().wait(DAY)
    assert yard.command("pause", start=start, days=days)["ok"]
    yard.wait(3 * DAY)
    assert yard.cut_days() == cuts


def test_making_up_that_is_turned_off_by_a_reload_is_no_longer_forecast(yard):
    making_up(yard).worker.configure(yard.choose({"schedule": {"timezone": "UTC"}}))
    assert not any("extra" in cut for cut in yard.command("forecast")["cuts"])


@pytest.mark.parametrize("strategy", ["planned", "power-of-two", "deadline"])
@pytest.mark.parametrize("lost", [4, 9])
def test_no_promise_is_broken_while_an_extra_cut_is_still_to_come(yard, strategy, lost):
    yard.garden.write_text("name,rate\nMoso,12\nGolden,7\nBlack,1\n")
    yard.start(strategy=strategy, schedule={"timezone": "UTC", "make_up": 2}).wait(2 * DAY)
    states = []
    yard.reboot(off=lost * DAY).controller.watchers.append(lambda new: states.append(new.state))
    yard.wait(9 * DAY)
    assert any(state["next"].get("extra") for state in states)
    for state in states:
        tallest, guarantee = state["tallest"]["height"], state["guarantee"]
        assert tallest <= (guarantee["height"] if guarantee["holds"] else state["peak"] or tallest)
    assert states[-1]["guarantee"]["holds"]
