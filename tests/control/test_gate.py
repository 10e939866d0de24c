"""What each kind of hold bars, what lifts it, and that holds add up."""

from dataclasses import replace
from decimal import Decimal
from itertools import product

import pytest

from drivers.arm import CutResult, Outcome
from gardener.holds.gate import KINDS, Facts, holds_now
from gardener.ledger.holds import Hold, Moment, add_hold, in_force
from gardener.ledger.status import Status
from tests.control.yard import DAY, HOUR, full_disk

LIFTED_BY = {
    "resume": {"pause", "skip"},
    "reset": {"stop", "review", "fault"},
    "awake": {"calendar"},
}


def test_an_ordered_cut_passes_only_a_pause_a_skip_the_calendar_and_the_planner():
    facts = Facts(Status(), unrecorded=tuple(Hold(kind=kind) for kind in KINDS))
    assert [hold.kind for hold in holds_now(facts)] == list(KINDS)
    barring = {hold.kind for hold in holds_now(facts, "command")}
    assert KINDS.keys() - barring == {"pause", "skip", "calendar", "planning"}


@pytest.mark.parametrize("release", LIFTED_BY)
def test_a_release_lifts_only_its_own_kinds(yard, release):
    stored = {"suspend"}.union(*LIFTED_BY.values())
    with yard.start().worker.ledger() as ledger:
        with ledger.change(yard.wall) as change:
            change.status.holds += [Hold(kind=kind, first_day=0) for kind in stored]
        assert yard.answer(release)["ok"]
        left = {hold.kind for hold in in_force(ledger.status().holds)}
    assert stored - left == LIFTED_BY[release]


def held_days(holds):
    """If the date becomes known on day 2."""
    days = set()
    for hold in in_force(holds):
        first, end = hold.first_day, hold.end_day
        if first is None:
            first, end = 2, hold.days and 2 + hold.days
        days |= {day for day in range(max(2, first), end or 9) if hold.begun_by(day)}
    return days


def test_two_holds_hold_the_days_of_both_and_no_others():
    shapes = [{"days": days} for days in (1, 3, None)]
    shapes += [{"first_day": first, "end_day": end} for first in (0, 2) for end in (3, 5, None)]
    shapes += [{"first_day": 4, "start_day": 4, "end_day": end} for end in (5, 7, None)]
    shapes += [{"first_day": 6, "start_day": 6, "end_day": 7}, {"first_day": 1, "lifted": True}]
    for pair in product(shapes, repeat=2):
        apart, together = [Hold(kind="pause", **shape) for shape in pair], []
        for hold in apart:
            add_hold(together, hold.model_copy())
        assert held_days(together) == held_days(apart), pair


def test_only_lifted_holds_are_forgotten_to_make_room():
    holds = [Hold(kind="stop")]
    for number in range(300):
        add_hold(holds, Hold(kind="suspend", bamboo=str(number), lifted=number >= 150))
    assert (len(in_force(holds)), len(holds)) == (151, 251)


def test_a_cut_of_unknown_uptime_keeps_the_next_at_a_distance_by_the_clock(yard):
    yard.uptime += 30 * DAY
    yard.start().wait(DAY)
    with yard.worker.ledger() as ledger, ledger.change(yard.wall) as change:
        change.status.last_cut.at = Moment(wall=yard.wall + 10 * HOUR, uptime=0, boot="unknown")
    yard.wait(DAY)
    assert yard.missed() == [(2, 2, "too_soon")]


def test_a_pause_just_after_the_days_cut_spares_the_next(yard):
    yard.start().wait(19 * HOUR)
    yard.command("pause", days=1)
    assert (yard.state["resume_day"], yard.state["next"]["day"]) == (3, 3)
    yard.wait(2 * DAY)
    assert yard.cut_days() == [1, 3]


def test_the_state_tells_when_the_holds_end_and_each_end_is_on_record(yard):
    yard.start().command("skip")
    yard.command("pause", days=2, source="rain")
    yard.command("pause", days=1)
    yard.command("suspend", bamboo="Black", days=3)
    state = yard.state
    assert (state["skip_day"], state["resume_day"], state["next"]["day"]) == (1, 3, 3)
    yard.wait(4 * DAY)
    ends = [(e["type"], e["day"]) for e in yard.events("resumed", "unsuspended")]
    assert ends == [("resumed", 2), ("resumed", 3), ("unsuspended", 4)]
    yard.command("pause", days=1, source="rain")
    yard.command("pause")
    assert (yard.state["resume_day"], yard.state["next"]["day"]) == (None, None)


def test_unsuspend_frees_only_the_bamboo_that_it_names(yard):
    yard.start().command("suspend", bamboo="Moso")
    yard.command("suspend", bamboo="Black")
    yard.command("unsuspend", bamboo="Black")
    assert "is suspended" in yard.command("cut", bamboo="Moso")["error"]


def test_a_suspension_on_a_full_disk_goes_by_the_station_too(yard):
    yard.start()
    with full_disk():
        yard.command("suspend", bamboo="Moso")
    yard.reload("name,rate,station\nGiant,5,1\nGolden,3,2\nBlack,2,3\n")
    assert "is suspended" in yard.command("cut", bamboo="Giant")["error"]


def test_holds_are_taken_without_the_ledger_and_recorded_as_they_were_given(yard):
    ledger = yard.start().state_dir / "ledger.sqlite3"
    ledger.rename(away := ledger.with_name("away"))
    for name, arguments in [("suspend", {"bamboo": "Moso"}), ("dormant", {}), ("stop", {})]:
        assert yard.command(name, **arguments)["ok"]
    away.rename(ledger)
    yard.reboot()
    late = {(e["command"], e["ok"], e["late"]) for e in yard.events("command")}
    assert late == {("suspend", True, True), ("dormant", True, True)}
    assert (len(yard.events("stopped")), yard.state["dormant"]) == (1, True)
    assert yard.state["guarantee"]["excludes"] == ["Moso"]


def test_a_spell_without_the_disk_is_on_record_once(yard):
    yard.start()
    with full_disk():
        yard.command("pause")
    yard.wait(DAY)
    assert len(yard.events("storage")) == 1


def test_no_cut_is_sent_once_the_ledger_that_holds_its_intent_is_gone(yard):
    yard.start().wait(18 * HOUR - 1)
    yard.pass_time(1)
    yard.after_intent((yard.state_dir / "ledger.sqlite3").unlink)
    yard.step()
    assert (yard.errand.intent.day, yard.ordered) == (1, [])


def test_a_date_is_refused_while_the_robot_has_none(yard):
    yard.start(season={"dormant": "03-01..03-20"}).boot_without_time()
    assert "does not know the date" in yard.command("pause", start="2027-04-01")["error"]
    assert "does not know the date" in yard.command("awake")["error"]


def test_a_release_warns_of_the_cut_though_the_plan_is_yet_to_be_found(yard):
    yard.start(strategy="planned").command("pause")
    yard.wait(19 * HOUR)
    yard.answer("rate", bamboo="Black", rate=4)
    yard.answer("forecast")
    assert yard.command("resume")["cuts_now"]
    assert yard.cut_days() == [1]


def test_the_record_has_all_that_became_of_each_day(yard):
    yard.start().result = lambda errand: CutResult(Outcome.DONE, height=Decimal(6))
    yard.wait(2 * DAY)
    assert [(cut["cut_id"], cut["measured"]) for cut in yard.events("cut")] == [(1, 6), (2, 6)]
    assert (yard.state["cuts"], yard.state["last_cut"]["outcome"]) == (2, "cut")
    yard.reboot(off=2 * DAY).command("suspend", bamboo=(spared := yard.state["next"]["bamboo"]))
    yard.wait(DAY)
    assert [event["days"] for event in yard.events("missed")] == [2]
    assert [(rest["day"], rest["suspended"]) for rest in yard.events("rest")] == [(5, spared)]
    yard.arm = replace(yard.arm, last_cut_id=9)
    yard.step()
    assert ["later cuts" in event["cause"] for event in yard.events("unrecorded")] == [True]


def test_a_day_keeps_its_reason_whatever_holds_or_rules_come_after(yard):
    yard.start().result = lambda errand: None
    yard.wait(DAY)
    yard.arm = replace(yard.arm, connected=False)
    yard.wait(DAY)
    yard.command("stop")
    yard.command("dormant")
    yard.wait(DAY)
    yard.worker.configure(yard.choose({"schedule": {"timezone": "UTC", "days_off": ["wed"]}}))
    yard.step()
    yard.command("reset")
    assert yard.missed() == [(2, 2, "arm"), (3, 3, "dormant")]


def test_a_suspension_with_no_station_is_not_lifted_under_another_name():
    assert not Hold(kind="suspend", bamboo="Moso").spares("Gone", None)


def test_the_lapse_of_the_guarantee_and_its_return_are_on_record(yard):
    yard.start(strategy="planned").reboot(off=5 * DAY).wait(10 * DAY)
    assert [event["holds"] for event in yard.events("guarantee")] == [False, True]


def test_a_cut_that_is_settled_late_keeps_a_height_that_was_reported_since(yard):
    yard.start().result = lambda errand: None
    yard.wait(2 * DAY)
    yard.command("trimmed", bamboo="Moso", height=7)
    yard.result = lambda errand: CutResult(Outcome.DONE)
    yard.step()
    assert (yard.cut_days(), yard.plants["Moso"].height) == ([1], 7)


def test_no_bamboo_is_guessed_at_for_an_ordered_cut_while_there_is_no_plan(yard):
    yard.start(strategy="planned").answer("rate", bamboo="Black", rate=4)
    assert "still planning" in yard.answer("cut")["error"]
