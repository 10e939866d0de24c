"""Announced pauses, the peak, the what-if and making up."""

import sqlite3
from dataclasses import replace

import pytest

from drivers.arm import CutResult, Outcome
from gardener.holds.gate import holds_now
from gardener.ledger.backups import back_up
from gardener.ledger.restore import restore
from tests.control.shed import DAY, DONE, HOUR, full_disk, utc

LIMIT = {"strategy": "planned", "view_limit": 30}


def making_up(shed, make_up=1):
    """At noon on day 4, with three days lost."""
    shed.start(strategy="planned", schedule={"timezone": "UTC", "make_up": make_up})
    shed.wait(DAY)
    return shed.reboot(off=3 * DAY)


def after_the_days_own_cut(shed):
    """It is on record, and the worker has yet to order the extra one."""
    shed.pass_time(18 * HOUR + 60)
    shed.carry_out(shed.worker.step(shed.arm, finishing=False).errand)
    shed.worker.step(shed.arm, finishing=True)
    assert shed.cut_days() == [1, 5]


def test_an_announced_pause_holds_only_its_own_days_and_outlives_a_restart(shed):
    reply = shed.start(**LIMIT).command("pause", start="2027-03-04", days=2)
    assert (reply["start_day"], reply["resume_day"]) == (3, 5)
    state = shed.reboot().state
    assert (state["mode"], state["holds"], state["resume_day"]) == ("running", [], None)
    assert "from 2027-03-04 until 2027-03-06" in state["announced"][0]["message"]
    forecast = shed.command("forecast", days=4)["cuts"]
    shed.wait(3 * DAY)
    assert (shed.state["mode"], shed.state["announced"]) == ("paused", [])
    shed.wait(3 * DAY)
    assert shed.missed() == [(3, 3, "paused"), (4, 4, "paused")]
    told = [[(c["day"], c["bamboo"]) for c in cuts] for cuts in (forecast, shed.events("cut"))]
    assert told[0] == told[1]


def test_announcing_a_pause_ends_none_and_ending_one_calls_off_none(shed):
    shed.start().command("pause", source="rain")
    shed.command("pause", source="rain", start=5, days=2)
    shed.command("pause", source="rain", days=2)
    shed.command("pause", source="rain", start=6, days=1)
    assert shed.holds == [("pause", "rain")]
    assert "this stands" in shed.command("resume", source="rain")["warning"]
    assert (shed.holds, [hold["start_day"] for hold in shed.state["announced"]]) == ([], [6])
    assert "called off" in shed.command("resume", source="rain")["warning"]
    assert shed.state["announced"] == []


@pytest.mark.parametrize("source", [None, "owner"])
@pytest.mark.parametrize("days", [None, 2, 3])
def test_an_announced_pause_outlasts_the_end_of_one_that_ran_into_it(shed, source, days):
    shed.start().command("pause", source=source, days=days)
    shed.command("pause", source=source, start=3, days=2)
    assert "this stands" in shed.command("resume", source=source)["warning"]
    shed.wait(5 * DAY)
    assert shed.cut_days() == [1, 2, 5]


@pytest.mark.parametrize(
    ("jumps", "restart"),
    [([-20], False), ([-20], True), ([4], False), ([4], True), ([9], False), ([40, -40], False)],
)
@pytest.mark.parametrize(
    ("name", "dates"),
    [("pause", {"start": "2027-03-09", "days": 3}), ("dormant", {"until": "2027-03-11"})],
)
def test_a_hold_given_by_date_keeps_it_when_the_clock_is_set(shed, name, dates, jumps, restart):
    shed.start().command(name, **dates)
    for days in jumps:
        shed.wall += days * DAY
        assert (shed.reboot() if restart else shed).command("reset")["ok"]
    shed.wait(utc("2027-03-12T12:00") - shed.wall)
    cut = [event["time"][:10] for event in shed.events("cut")]
    assert [date for date in cut if date >= "2027-03-09"] == ["2027-03-12"]


def test_a_pause_announced_by_a_days_number_keeps_it_when_the_clock_is_set(shed):
    shed.start().command("pause", start=3, days=2)
    shed.wall -= 20 * DAY
    shed.command("reset")
    shed.wait(5 * DAY)
    assert shed.cut_days() == [1, 2, 5]


def test_setting_the_clock_shortens_no_length_that_a_dated_pause_ran_into(shed):
    shed.start().command("pause", start="2027-03-02", days=6)
    shed.wait(DAY)
    shed.command("pause", days=8)
    shed.wall += 3 * DAY
    shed.command("reset")
    shed.wait(9 * DAY)
    assert shed.cut_days() == [10]


def test_announced_pauses_that_have_begun_are_one(shed):
    shed.start().command("pause", start=1)
    shed.command("pause", start=2)
    shed.wait(2 * DAY)
    assert shed.holds == [("pause", None)]


def test_a_source_is_told_when_it_replaces_the_pause_that_it_announced(shed):
    assert "warning" not in shed.start().command("pause", source="rain", start=2, days=1)
    reply = shed.command("pause", source="rain", start=4, days=1)
    assert "called off: a pause by 'rain' is announced from 2027-03-03" in reply["warning"]


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(("length", "cuts"), [({"days": 2}, [2, 5]), ({}, [2])])
def test_a_pause_announced_on_a_full_disk_keeps_its_days(shed, restart, length, cuts):
    shed.start()
    with full_disk():
        shed.wait(DAY)
        assert shed.command("pause", start="2027-03-04", **length)["ok"]
    (shed.reboot() if restart else shed).wait(4 * DAY)
    assert shed.cut_days() == cuts
    assert shed.events("command")[0]["args"] == {"start": "3", **length}


@pytest.mark.parametrize(
    ("start", "error"), [("2027-02-01", "over already"), ("2072-03-01", "ten years away")]
)
def test_a_start_that_must_be_a_slip_is_refused(shed, start, error):
    assert error in shed.start().command("pause", start=start, days=3)["error"]


def test_the_peak_lasts_through_a_pause_and_falls_to_the_guarantee(shed):
    shed.start(**LIMIT).command("pause", start=3, days=4)
    peaks = []
    for _ in range(14):
        peaks.append(shed.state["peak"])
        shed.wait(DAY)
    assert peaks == sorted(peaks, reverse=True)
    assert peaks[0] == max(cut["height"] for cut in shed.events("cut"))
    assert peaks[-1] == shed.state["guarantee"]["height"] < peaks[0]
    shed.command("pause")
    assert shed.state["peak"] is None


def test_the_what_if_pauses_nothing_and_comes_true(shed):
    shed.start(**LIMIT)
    assert shed.command("whatif", start=3, days=2)["view"] == "clear"
    answer = shed.command("whatif", start="2027-03-04", days=7)
    assert (answer["view"], shed.state["announced"]) == ("blocked", [])
    shed.command("pause", start=3, days=7)
    shed.wait(12 * DAY)
    days = shed.events("cut", "missed")
    assert answer["peak"] == max(day["tallest"] for day in days)
    assert answer["blocked_day"] == next(day["day"] for day in days if day["tallest"] > 30)


def test_lost_days_are_made_up_each_in_a_slot_of_its_own(shed):
    making_up(shed)
    upcoming = shed.command("forecast", days=2)["cuts"]
    assert [(cut["day"], "extra" in cut) for cut in upcoming[:2]] == [(5, False), (5, True)]
    shed.wait(6 * DAY)
    cuts = shed.events("cut")[1:]
    assert [(cut["day"], cut.get("slot")) for cut in cuts[:2]] == [(5, None), (5, 1)]
    assert [cut["bamboo"] for cut in cuts[:2]] == [cut["bamboo"] for cut in upcoming[:2]]
    assert 6 < len(cuts) <= 9
    assert shed.state["guarantee"]["holds"]
    assert "spent" in shed.command("cut")["error"]


def test_with_the_setting_off_the_gate_bars_a_second_cut_whatever_the_ledger_says(shed):
    after_the_days_own_cut(making_up(shed))
    with shed.worker.ledger() as ledger:
        facts = shed.worker.facts(ledger.status())
    assert holds_now(facts) == []
    assert [hold.kind for hold in holds_now(replace(facts, make_up=0))] == ["spent"]
    assert [hold.kind for hold in holds_now(facts, "command")] == ["spent"]
    shed.start(schedule={"timezone": "UTC"}).wait(DAY)
    assert shed.cut_days() == [1, 5, 6]


def test_an_extra_cut_outlives_a_restart_and_its_slot_cannot_be_used_twice(shed):
    after_the_days_own_cut(making_up(shed))
    shed.result = lambda errand: None
    shed.reboot()
    shed.result = lambda errand: DONE
    with shed.worker.ledger() as ledger, pytest.raises(sqlite3.IntegrityError):
        ledger.add_cut(ledger.status().intent)
    shed.reboot().wait(HOUR)
    assert (shed.cut_days(), len(shed.ordered)) == ([1, 5, 5], 3)


@pytest.mark.parametrize(("hold", "release"), [("pause", "resume"), ("stop", "reset")])
def test_a_hold_calls_off_the_days_extra_cut(shed, hold, release):
    after_the_days_own_cut(making_up(shed))
    shed.command(hold)
    assert "cuts_now" not in shed.command(release)
    shed.wait(HOUR)
    assert shed.cut_days() == [1, 5]


@pytest.mark.parametrize("kind", ["interlock", "deaf"])
def test_so_does_a_hold_that_leaves_no_record(shed, kind):
    after_the_days_own_cut(making_up(shed))
    shed.worker.conditions.set(kind, "it is unsafe")
    shed.wait(HOUR)
    shed.worker.conditions.set(kind, None)
    shed.wait(HOUR)
    assert shed.cut_days() == [1, 5]


def test_no_extra_cut_comes_once_the_window_has_shut(shed):
    after_the_days_own_cut(making_up(shed))
    shed.reboot(off=4 * HOUR - 60)
    assert shed.cut_days() == [1, 5]


def test_an_extra_cut_that_was_left_over_costs_no_later_day(shed):
    after_the_days_own_cut(making_up(shed))
    shed.reboot(off=DAY)
    assert shed.cut_days() == [1, 5, 6, 6]


def test_the_gate_is_asked_last_for_an_extra_cut_too(shed):
    after_the_days_own_cut(making_up(shed))
    errand = shed.worker.step(shed.arm, finishing=False).errand
    shed.answer("pause")
    assert (errand.intent.slot, shed.carry_out(errand).outcome) == (1, Outcome.NOT_STARTED)


def test_no_extra_cut_follows_a_cut_in_doubt_or_one_by_command(shed):
    making_up(shed, 2).result = lambda errand: CutResult(Outcome.IN_DOUBT)
    shed.wait(DAY + 13 * HOUR)
    shed.result = lambda errand: DONE
    shed.command("cut")
    shed.wait(11 * HOUR)
    assert (len(shed.ordered), shed.cut_days()) == (3, [1, 6])


def test_an_extra_cut_is_shown_as_next_and_ordered_once(shed):
    after_the_days_own_cut(making_up(shed))
    shed.answer("forecast")
    assert (shed.state["next"]["day"], shed.state["next"]["extra"]) == (5, True)
    errands = [shed.worker.step(shed.arm, finishing=False).errand for _ in range(2)]
    assert [errand and errand.intent.slot for errand in errands] == [1, None]
    assert "storage" not in shed.problems


def test_an_open_slot_gets_no_cut_unless_a_day_is_owed(shed):
    shed.start(schedule={"timezone": "UTC", "make_up": 1}).wait(19 * HOUR)
    with shed.worker.ledger() as ledger, ledger.change(shed.wall) as change:
        assert change.status.extra_slot == 0
        change.status.extra_slot = 1
    shed.wait(HOUR)
    assert shed.cut_days() == [1]


@pytest.mark.parametrize("cause", [None, "a cut by command", "an extra cut in doubt", "a restore"])
def test_the_debt_ends_with_a_cut_that_its_account_cannot_hold(shed, tmp_path, cause):
    shed.garden.write_text("name,rate\n" + "".join(f"B{number},1\n" for number in range(16)))
    making_up(shed).reboot(off=10 * DAY).wait(DAY)
    assert shed.cut_days() == [1, 15, 15]
    if cause == "a restore":
        back_up(shed.state_dir, tmp_path / "backup")
        shed.wait(DAY)
        shed.close()
        restore(tmp_path / "backup", shed.state_dir)
        shed.reboot()
    elif cause == "a cut by command":
        shed.wait(13 * HOUR)
        shed.command("cut")
        shed.wait(11 * HOUR)
    elif cause:
        shed.result = lambda errand: CutResult(Outcome.IN_DOUBT) if errand.intent.slot else DONE
        shed.wait(DAY)
    shed.ordered.clear()
    shed.wait(2 * DAY)
    assert len(shed.ordered) == (2 if cause else 4)


def test_a_suspended_bamboos_turn_passes_and_the_days_other_turns_are_taken(shed):
    making_up(shed, 2).reboot(off=10 * DAY)
    turns = [cut["bamboo"] for cut in shed.command("forecast", days=1)["cuts"]]
    assert len(set(turns)) == 3
    shed.command("suspend", bamboo=turns[0])
    shed.command("suspend", bamboo=turns[1])
    shed.wait(DAY)
    taken = [(e["type"], e.get("bamboo"), e.get("slot")) for e in shed.events("cut", "rest")[1:]]
    assert taken == [("rest", None, None), ("cut", turns[2], 2)]


@pytest.mark.parametrize(
    ("start", "days", "cuts"), [(2, None, [1]), (1, 2, [1, 3, 4]), (0, 4, [1, 4]), (0, None, [1])]
)
def test_a_pause_lasts_from_its_start_whenever_that_is(shed, start, days, cuts):
    shed.start().wait(DAY)
    assert shed.command("pause", start=start, days=days)["ok"]
    shed.wait(3 * DAY)
    assert shed.cut_days() == cuts


def test_making_up_that_is_turned_off_by_a_reload_is_no_longer_forecast(shed):
    making_up(shed).worker.configure(shed.choose({"schedule": {"timezone": "UTC"}}))
    assert not any("extra" in cut for cut in shed.command("forecast")["cuts"])
