"""What the robot allows of `visit`, `jog` and `teach`, and what it keeps of them."""

import json
from dataclasses import replace

import pytest

from drivers.arm import CutResult, Outcome, Workspace
from gardener.ledger.backups import back_up
from gardener.ledger.restore import restore
from tests.control.yard import DAY, HOUR, JAM, utc

GARDEN = "name,rate,x,y\nMoso,5,100,100\nGolden,3,200,100\nBlack,2,,\n"
HOME = (0, 0, 1500)
SPACE = Workspace((0, 0, 0), (1000, 500, 1500), (40, 0, 0), 20, 1500, True, HOME, HOME)


@pytest.fixture
def gantry(yard):
    yard.garden.write_text(GARDEN)
    yard.driver.set(workspace=SPACE, position=HOME)
    return yard.start()


def place(yard, name):
    entry = next(b for b in json.loads(yard.report.garden)["bamboos"] if b["name"] == name)
    return entry.get("x"), entry.get("y"), entry.get("z"), entry.get("checked", False)


def test_a_visit_takes_no_cut_and_pauses_the_schedule_for_12_hours(gantry):
    gantry.wait(10 * HOUR)
    plants = gantry.plants
    assert gantry.command("visit", bamboo="Golden")["ok"]
    assert [(e["bamboo"], e["station"]) for e in gantry.events("visited")] == [("Golden", 2)]
    assert (gantry.plants, gantry.holds) == (plants, [("pause", "setup")])
    gantry.reboot()
    gantry.wait(11.9 * HOUR)
    assert gantry.ordered == []
    gantry.wait(DAY)
    assert (gantry.cut_days(), gantry.reasons()) == ([2], {1: "paused"})


def test_a_moves_pause_that_ends_in_the_window_holds_the_cut_until_then(gantry):
    gantry.wait(8 * HOUR)
    assert gantry.command("jog", x=5)["ok"]
    assert gantry.state["next"]["at"] == "2027-03-02T08:00:00+00:00"
    gantry.wait(DAY)
    assert [wall for wall, _, _ in gantry.ordered] == [utc("2027-03-02T08:00")]
    assert [event["source"] for event in gantry.events("resumed")] == ["setup"]


def test_a_move_is_allowed_in_a_pause_and_after_the_days_cut(gantry):
    gantry.wait(DAY)
    gantry.command("pause")
    assert gantry.cut_days() == [1]
    assert gantry.command("jog", x=5)["ok"]
    assert len(gantry.driver.moves) == 1


@pytest.mark.parametrize("hold", ["stop", "fault", "nest", "sensor"])
def test_what_bars_a_cut_bars_a_move(gantry, hold):
    if hold == "stop":
        gantry.command("stop")
    elif hold == "fault":
        gantry.driver.set(fault=JAM)
        gantry.step()
    elif hold == "nest":
        gantry.command("suspend", bamboo="Moso")
    else:
        gantry.start(interlocks=[{"name": "g", "topic": "g", "equals": 1, "max_age": "1h"}])
    holds = gantry.holds
    assert not gantry.command("visit", bamboo="Moso")["ok"]
    assert hold == "nest" or not gantry.command("jog", x=5)["ok"]
    assert (gantry.driver.moves, gantry.holds) == ([], holds)


def test_a_hold_that_comes_after_the_decision_calls_the_move_off(gantry):
    gantry.after_intent(lambda: gantry.post("suspend", bamboo="Moso"))
    assert gantry.command("visit", bamboo="Moso")["ok"]
    assert gantry.driver.moves == []
    assert "suspended" in gantry.events("move_failed")[0]["detail"]


def test_moves_are_not_queued_and_none_is_taken_up_after_a_restart(gantry):
    gantry.driver.slow = {"move"}
    gantry.command("visit", bamboo="Moso")
    for name, arguments in [("jog", {"x": 1}), ("cut", {}), ("teach", {"bamboo": "Moso"})]:
        assert not gantry.command(name, **arguments)["ok"]
    gantry.driver.slow = set()
    gantry.reboot()
    assert (len(gantry.driver.moves), gantry.ordered) == (1, [])
    assert (len(gantry.events("move_failed")), gantry.state["moving"]) == (1, False)


def test_a_halting_sensor_stops_a_move(gantry):
    gate = {"name": "gate", "topic": "g", "equals": 1, "max_age": "1h", "halt": True}
    gantry.start(interlocks=[gate])
    gantry.controller.sense("g", b"0", retained=False)
    gantry.driver.slow = {"move"}
    gantry.command("visit", bamboo="Moso")
    assert gantry.arm.fault is None
    gantry.controller.sense("g", b"1", retained=False)
    assert gantry.arm.fault.kind == "stopped"


def test_a_jog_out_of_the_work_area_is_refused_and_not_clipped(gantry):
    assert "y = 501 is outside" in gantry.command("jog", x=5, y=501)["error"]
    assert (gantry.driver.moves, gantry.holds) == ([], [])


def test_a_taught_place_outlives_all_but_an_edit_of_it(gantry, tmp_path):
    assert "'Black'" in gantry.problems["no_place"]
    assert "no place is known" in gantry.command("visit", bamboo="Black")["error"]
    back_up(gantry.state_dir, tmp_path / "copy")
    gantry.command("jog", x=300.5, y=80)
    gantry.command("teach", bamboo="Black")
    gantry.command("visit", bamboo="Moso")
    gantry.command("jog", x=2, z=-5)
    gantry.command("teach", bamboo="Moso")
    taught = [(300.5, 80, None, True), (102, 100, 15, True)]
    gantry.reload(GARDEN.replace("Golden,3", "Golden,4"))
    gantry.close()
    restore(tmp_path / "copy", gantry.state_dir)
    gantry.reboot()
    assert [place(gantry, name) for name in ("Black", "Moso")] == taught
    assert "no_place" not in gantry.problems
    gantry.reload(GARDEN.replace("5,100,100", "5,110,100"))
    assert (place(gantry, "Moso")[::3], place(gantry, "Black")) == ((110, False), taught[0])


def test_the_arm_is_never_sent_to_a_bamboo_with_no_place(gantry):
    gantry.wait(12 * DAY)
    assert set(gantry.stations_cut) == {1, 2}
    assert not gantry.state["guarantee"]["holds"]


def test_a_garden_that_is_all_out_of_reach_does_not_spend_the_day(gantry):
    gantry.driver.set(workspace=Workspace((-900, -900, 0), (0, 0, 1500), (0, 0, 0), 20, 1500))
    gantry.wait(19 * HOUR)
    assert "'Moso', 'Golden'" in gantry.problems["out_of_reach"]
    assert (gantry.ordered, gantry.state["due"]) == ([], True)
    gantry.driver.set(workspace=SPACE)
    gantry.step()
    assert gantry.cut_days() == [1]


def test_growth_that_will_bring_a_stem_into_the_heads_way_is_a_problem(gantry):
    assert "in_the_way" not in gantry.problems
    gantry.command("suspend", bamboo="Moso")
    gantry.command("measure", bamboo="Moso", height=100)
    assert "'Moso' will stand in the head's way" in gantry.problems["in_the_way"]


def test_a_native_arm_is_only_marked_and_one_of_protocol_1_is_refused(yard):
    yard.start()
    assert "cannot be jogged" in yard.command("jog", x=1)["error"]
    assert yard.command("teach", bamboo="Moso")["ok"]
    assert place(yard, "Moso") == (None, None, None, True)
    yard.driver.set(visits=False)
    assert "native protocol 2" in yard.command("visit", bamboo="Moso")["error"]


def test_with_no_homing_a_board_that_restarts_away_from_rest_is_a_fault(gantry):
    gantry.driver.set(workspace=replace(SPACE, homes=False))
    gantry.command("visit", bamboo="Moso")
    gantry.driver.set(position=HOME)
    gantry.step()
    assert "place is unknown" in gantry.problems["fault"]


@pytest.mark.parametrize(("homes", "position"), [(True, HOME), (False, (100, 100, 1500))])
def test_no_fault_is_seen_in_a_head_that_homes_or_stays_where_it_was_moved(gantry, homes, position):
    gantry.driver.set(workspace=replace(SPACE, homes=homes))
    gantry.step()
    gantry.command("visit", bamboo="Moso")
    gantry.driver.set(position=position)
    gantry.step()
    assert "fault" not in gantry.problems


def test_a_move_that_was_held_up_for_half_a_minute_is_not_made(gantry):
    gantry.after_intent(lambda: setattr(gantry, "uptime", gantry.uptime + 30))
    assert gantry.command("jog", x=5)["ok"]
    assert gantry.driver.moves == []
    assert "its time had passed" in gantry.events("move_failed")[0]["detail"]


def test_nothing_is_moved_or_taught_during_a_cut(gantry):
    gantry.driver.slow = {"cut"}
    gantry.command("cut", bamboo="Moso")
    assert "a cut is under way" in gantry.command("visit", bamboo="Golden")["error"]
    assert "the arm is moving" in gantry.command("teach", bamboo="Golden")["error"]


def test_a_jog_is_recorded_with_the_heads_place(gantry):
    gantry.command("jog", x=5, z=-1.5)
    assert gantry.events("jogged")[0]["position"] == {"x": 5, "y": 0, "z": 1498.5}


def test_an_arm_that_is_away_is_not_moved(gantry):
    gantry.driver.set(connected=False)
    assert "not connected" in gantry.command("jog", x=5)["error"]


@pytest.mark.parametrize(
    ("arm", "cause"),
    [
        ({"connected": False}, "place is unknown"),
        ({"position": None}, "place is unknown"),
        ({"position": (990, 100, 1500)}, "outside"),
    ],
)
def test_a_place_that_is_unknown_or_cannot_be_cut_at_is_not_taught(gantry, arm, cause):
    gantry.driver.set(**arm)
    assert cause in gantry.command("teach", bamboo="Moso")["error"]
    assert place(gantry, "Moso") == (100, 100, None, False)


def test_teaching_a_place_as_it_is_changes_no_figure_and_a_shared_one_is_warned_of(gantry):
    gantry.driver.set(position=(100.01, 100, 20))
    assert "warning" not in gantry.command("teach", bamboo="Moso")
    assert place(gantry, "Moso") == (100, 100, None, True)
    assert "'Moso' is at this place too" in gantry.command("teach", bamboo="Golden")["warning"]


def test_a_restore_does_not_forget_that_a_head_with_no_homing_was_moved(gantry, tmp_path):
    gantry.driver.set(workspace=replace(SPACE, homes=False))
    back_up(gantry.state_dir, tmp_path / "copy")
    gantry.command("visit", bamboo="Moso")
    gantry.close()
    restore(tmp_path / "copy", gantry.state_dir)
    gantry.driver.set(position=HOME)
    assert "place is unknown" in gantry.reboot().problems["fault"]


def test_a_jam_in_a_move_holds_the_robot_though_the_arm_forgets_it(gantry):
    async def jam(goal):
        return CutResult(Outcome.FAILED, JAM)

    gantry.driver.move = jam
    gantry.command("visit", bamboo="Moso")
    gantry.wait(2 * DAY)
    assert ([kind for kind, _ in gantry.holds], gantry.ordered) == (["fault"], [])
