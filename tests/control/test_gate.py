"""What each kind of hold bars, what lifts it, and that holds add up."""

from dataclasses import replace
from decimal import Decimal
from itertools import product

import pytest

from drivers.arm import CutResult, Outcome
from gardener.holds.gate import KINDS, Facts, holds_now
from gardener.ledger.holds import Hold, Moment, add_hold, in_force
from gardener.ledger.status import Status
from tests.control.shed import DAY, HOUR, full_disk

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
def test_a_release_lifts_only_its_own_kinds(shed, release):
    stored = {"suspend"}.union(*LIFTED_BY.values())
    with shed.start().worker.ledger() as ledger:
        with ledger.change(shed.wall) as change:
            change.status.holds += [Hold(kind=kind, first_day=0) for kind in stored]
        assert shed.answer(release)["ok"]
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


def test_a_cut_of_unknown_uptime_keeps_the_next_at_a_distance_by_the_clock(shed):
    shed.uptime += 30 * DAY
    shed.start().wait(DAY)
    with shed.worker.ledger() as ledger, ledger.change(shed.wall) as change:
        change.status.last_cut.at = Moment(wall=shed.wall + 10 * HOUR, uptime=0, boot="unknown")
    shed.wait(DAY)
    assert shed.missed() == [(2, 2, "too_soon")]


def test_a_pause_just_after_the_days_cut_spares_the_next(shed):
    shed.start().wait(19 * HOUR)
    shed.command("pause", days=1)
    assert (shed.state["resume_day"], shed.state["next"]["day"]) == (3, 3)
    shed.wait(2 * DAY)
    assert shed.cut_days() == [1, 3]


def test_the_state_tells_when_the_holds_end_and_each_end_is_on_record(shed):
    shed.start().command("skip")
    shed.command("pause", days=2, source="rain")
    shed.command("pause", days=1)
    shed.command("suspend", bamboo="Black", days=3)
    state = shed.state
    assert (state["skip_day"], state["resume_day"], state["next"]["day"]) == (1, 3, 3)
    shed.wait(4 * DAY)
    ends = [(e["type"], e["day"]) for e in shed.events("resumed", "unsuspended")]
    assert ends == [("resumed", 2), ("resumed", 3), ("unsuspended", 4)]
    shed.command("pause", days=1, source="rain")
    shed.command("pause")
    assert (shed.state["resume_day"], shed.state["next"]["day"]) == (None, None)


def test_unsuspend_frees_only_the_bamboo_that_it_names(shed):
    shed.start().command("suspend", bamboo="Moso")
    shed.command("suspend", bamboo="Black")
    shed.command("unsuspend", bamboo="Black")
    assert "is suspended" in shed.command("cut", bamboo="Moso")["error"]


def test_a_suspension_on_a_full_disk_goes_by_the_station_too(shed):
    shed.start()
    with full_disk():
        shed.command("suspend", bamboo="Moso")
    shed.reload("name,rate,station\nGiant,5,1\nGolden,3,2\nBlack,2,3\n")
    assert "is suspended" in shed.command("cut", bamboo="Giant")["error"]


def test_holds_are_taken_without_the_ledger_and_recorded_as_they_were_given(shed):
    ledger = shed.start().state_dir / "ledger.sqlite3"
    ledger.rename(away := ledger.with_name("away"))
    for name, arguments in [("suspend", {"bamboo": "Moso"}), ("dormant", {}), ("stop", {})]:
        assert shed.command(name, **arguments)["ok"]
    away.rename(ledger)
    shed.reboot()
    late = {(e["command"], e["ok"], e["late"]) for e in shed.events("command")}
    assert late == {("suspend", True, True), ("dormant", True, True)}
    assert (len(shed.events("stopped")), shed.state["dormant"]) == (1, True)


def test_a_spell_without_the_disk_is_on_record_once(shed):
    shed.start()
    with full_disk():
        shed.command("pause")
    shed.wait(DAY)
    assert len(shed.events("storage")) == 1


def test_no_cut_is_sent_once_the_ledger_that_holds_its_intent_is_gone(shed):
    shed.start().wait(18 * HOUR - 1)
    shed.pass_time(1)
    errand = shed.worker.step(shed.arm, finishing=False).errand
    shed.worker.step(shed.arm, finishing=False)
    (shed.state_dir / "ledger.sqlite3").unlink()
    assert (shed.carry_out(errand).outcome, shed.ordered) == (Outcome.NOT_STARTED, [])


def test_a_date_is_refused_while_the_robot_has_none(shed):
    shed.start(season={"dormant": "03-01..03-20"}).boot_without_time()
    assert "does not know the date" in shed.command("pause", start="2027-04-01")["error"]
    assert "does not know the date" in shed.command("awake")["error"]


def test_a_release_warns_of_the_cut_though_the_plan_is_yet_to_be_found(shed):
    shed.start(strategy="planned").command("pause")
    shed.wait(19 * HOUR)
    shed.answer("rate", bamboo="Black", rate=4)
    shed.answer("forecast")
    assert shed.command("resume")["cuts_now"]
    assert shed.cut_days() == [1]


def test_the_record_has_all_that_became_of_each_day(shed):
    shed.start().result = lambda errand: CutResult(Outcome.DONE, height=Decimal(6))
    shed.wait(2 * DAY)
    assert [(cut["cut_id"], cut["measured"]) for cut in shed.events("cut")] == [(1, 6), (2, 6)]
    assert (shed.state["cuts"], shed.state["last_cut"]["outcome"]) == (2, "cut")
    shed.reboot(off=2 * DAY).command("suspend", bamboo=(spared := shed.state["next"]["bamboo"]))
    shed.wait(DAY)
    assert [event["days"] for event in shed.events("missed")] == [2]
    assert [(rest["day"], rest["suspended"]) for rest in shed.events("rest")] == [(5, spared)]
    shed.arm = replace(shed.arm, last_cut_id=9)
    shed.step()
    assert ["later cuts" in event["cause"] for event in shed.events("unrecorded")] == [True]


def test_a_day_keeps_its_reason_whatever_holds_or_rules_come_after(shed):
    shed.start().result = lambda errand: None
    shed.wait(DAY)
    shed.arm = replace(shed.arm, connected=False)
    shed.wait(DAY)
    shed.command("stop")
    shed.command("dormant")
    shed.wait(DAY)
    shed.worker.configure(shed.choose({"schedule": {"timezone": "UTC", "days_off": ["wed"]}}))
    shed.step()
    shed.command("reset")
    assert shed.missed() == [(2, 2, "arm"), (3, 3, "dormant")]


def test_a_suspension_with_no_station_is_not_lifted_under_another_name():
    assert not Hold(kind="suspend", bamboo="Moso").spares("Gone", None)


def test_the_lapse_of_the_guarantee_and_its_return_are_on_record(shed):
    shed.start(strategy="planned").reboot(off=5 * DAY).wait(10 * DAY)
    assert [event["holds"] for event in shed.events("guarantee")] == [False, True]


def test_a_cut_that_is_settled_late_keeps_a_height_that_was_reported_since(shed):
    shed.start().result = lambda errand: None
    shed.wait(2 * DAY)
    shed.command("trimmed", bamboo="Moso", height=7)
    shed.result = lambda errand: CutResult(Outcome.DONE)
    shed.step()
    assert (shed.cut_days(), shed.plants["Moso"].height) == ([1], 7)


def test_no_bamboo_is_guessed_at_for_an_ordered_cut_while_there_is_no_plan(shed):
    shed.start(strategy="planned").answer("rate", bamboo="Black", rate=4)
    assert "still planning" in shed.answer("cut")["error"]
