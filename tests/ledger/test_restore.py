"""A restore never widens what may be cut."""

import shutil
from contextlib import closing
from dataclasses import replace

import pytest

from gardener.errors import InputError
from gardener.ledger import files
from gardener.ledger.backups import back_up
from gardener.ledger.restore import restore
from tests.control.shed import DAY, HOUR, Shed, full_disk
from tests.control.yard import JAM
from tests.rig import GARDEN

REVIEW = [("review", "restore")]


@pytest.fixture
def backup(shed, tmp_path):
    """Of day 1. It is now noon on day 2."""
    shed.start(id="panda").wait(DAY)
    back_up(shed.state_dir, tmp_path / "old.sqlite3")
    shed.wait(DAY)
    return tmp_path / "old.sqlite3"


@pytest.fixture
def other(tmp_path):
    (tmp_path / "other").mkdir()
    with closing(Shed(tmp_path / "other")) as other:
        yield other


def put_back(shed, backup, **options):
    shed.close()
    told = []
    restore(backup, shed.state_dir, shed.settings["id"], tell=told.append, **options)
    shed.ordered.clear()
    shed.reboot()
    return " ".join(told)


def names(shed):
    return {name for _, _, name in shed.ordered}


def jam(shed):
    shed.arm = replace(shed.arm, fault=JAM)
    shed.step()
    shed.arm = replace(shed.arm, fault=None)


@pytest.mark.parametrize("by", ["command", "file"])
def test_a_bamboo_that_was_removed_since_stays_removed(shed, backup, by):
    if by == "command":
        shed.command("remove", bamboo="Moso")
    else:
        shed.reload(GARDEN.replace("Moso,5\n", ""))
    assert "left out: Moso" in put_back(shed, backup)
    shed.reload(shed.garden.read_text().replace("Black,2", "Black,2.5"))
    shed.wait(3 * DAY)
    assert (names(shed), shed.problems) == ({"Golden", "Black"}, {})


def test_what_was_planted_moved_or_renamed_since_stands_where_it_now_does(shed, backup):
    shed.command("remove", bamboo="Moso")
    shed.command("plant", bamboo="Arrow", rate=1, station=1)
    shed.command("plant", bamboo="Moso", rate=5)
    shed.reload("name,rate,station,x\nMoso,5,,\nGold,3,2,\nBlack,2,,70\n")
    before = {name: (plant.station, plant.x) for name, plant in shed.plants.items()}
    assert before == {"Arrow": (1, None), "Gold": (2, None), "Black": (3, 70), "Moso": (4, None)}
    shed.garden.unlink()
    put_back(shed, backup)
    assert {name: (plant.station, plant.x) for name, plant in shed.plants.items()} == before
    assert shed.command("plant", bamboo="Giant", rate=1)["station"] == 5


def test_a_backup_from_the_middle_of_a_cut_of_a_bamboo_since_removed(shed, backup):
    done, shed.result = shed.result, lambda errand: None
    shed.wait(18 * HOUR)
    back_up(shed.state_dir, backup)
    cutting, shed.result = shed.state["cutting"], done
    shed.wait(6 * HOUR)
    shed.command("remove", bamboo=cutting)
    put_back(shed, backup)
    shed.wait(DAY)
    assert [event["bamboo"] for event in shed.events("in_doubt")] == [cutting]
    assert len(shed.ordered) == 1 and cutting not in names(shed)


@pytest.mark.parametrize(
    ("hold", "cuts"),
    [
        (lambda shed: shed.command("stop"), []),
        (jam, []),
        (lambda shed: shed.command("pause"), []),
        (lambda shed: shed.command("pause", days=2, source="rain"), [5]),
        (lambda shed: shed.command("skip"), [4, 5]),
    ],
)
@pytest.mark.parametrize("held_in", ["the ledger", "the backup"])
def test_a_hold_on_either_side_is_kept(shed, backup, hold, cuts, held_in):
    hold(shed)
    holds = shed.holds
    if held_in == "the backup":
        back_up(shed.state_dir, backup)
        shed.command("reset")
        shed.command("resume", all=True)
    put_back(shed, backup)
    assert shed.holds == holds
    shed.wait(3 * DAY)
    assert [day for day in shed.cut_days() if day > 2] == cuts


def test_a_hold_that_the_full_disk_refused_is_kept(shed, backup):
    with full_disk():
        shed.command("pause")
    put_back(shed, backup)
    assert shed.holds == [("pause", None)]


def test_a_restore_and_a_new_schedule_bring_no_two_cuts_close(shed, backup):
    shed.settings["schedule"] = {"timezone": "Etc/GMT-11", "at": "00:00", "window": "24h"}
    last = shed.ordered[-1][0]
    put_back(shed, backup)
    shed.wait(DAY)
    assert shed.ordered[0][0] - last == 12 * HOUR


def test_a_newer_backup_on_an_old_image_of_the_card_brings_back_nothing_removed(shed, backup):
    shed.close()
    image = shutil.copytree(shed.state_dir, shed.state_dir.with_name("image"))
    shed.start().command("remove", bamboo="Moso")
    back_up(shed.state_dir, backup)
    shed.close()
    shutil.rmtree(shed.state_dir)
    image.rename(shed.state_dir)
    put_back(shed, backup)
    assert (list(shed.plants), shed.holds) == (["Golden", "Black"], REVIEW)


@pytest.mark.parametrize("board", ["no ledger", "a fresh ledger", "a damaged ledger"])
def test_a_new_board_takes_the_backup_and_cuts_once_the_owner_has_looked(shed, backup, board):
    last_id, last_seq = shed.ordered[-1][1], shed.state["seq"]
    shed.close()
    shutil.rmtree(shed.state_dir)
    if board != "no ledger":
        shed.state_dir.mkdir()
        shed.start().close()
    if board == "a damaged ledger":
        (shed.state_dir / files.LEDGER_NAME).write_bytes(b"ruined")
    assert "gardener ctl reset" in put_back(shed, backup)
    shed.wait(DAY)
    assert (shed.holds, shed.state["mode"]) == (REVIEW, "stopped")
    assert not shed.command("cut")["ok"]
    shed.command("reset")
    shed.wait(DAY)
    assert (shed.cut_days(), shed.reasons()) == ([1, 4], {2: "unrecorded", 3: "review"})
    assert shed.ordered[0][1] > last_id and shed.events("restored")[0]["seq"] > last_seq


def test_a_pause_given_to_a_new_board_keeps_its_length(shed, backup, other):
    other.wall, other.boot = shed.wall, 9
    other.start(id="panda").command("pause", days=2)
    put_back(other, backup)
    other.command("reset")
    other.wait(3 * DAY)
    assert other.cut_days() == [1, 5]


@pytest.mark.parametrize("waited", [0, 1])
def test_an_announced_pause_holds_though_the_days_are_numbered_anew(shed, backup, other, waited):
    other.wall -= 30 * DAY
    other.start(id="koala").reboot(off=32 * DAY).command("pause", start="2027-03-04", days=2)
    other.wait(waited * DAY)
    put_back(other, backup, force=True)
    other.command("reset")
    other.wait((3 - waited) * DAY)
    assert other.cut_days() == [1, 5]


@pytest.mark.parametrize("days", [0, 3])
@pytest.mark.parametrize("robot_id", ["panda", "koala"])
def test_another_robots_backup_needs_a_flag(backup, other, robot_id, days):
    """Two robots may both bear a board's default name, and may do the same on the same day."""
    other.garden.write_text(GARDEN + "Dwarf,1\n")
    other.start(id=robot_id).wait(days * DAY)
    other.close()
    if (robot_id, days) != ("panda", 0):
        before = (other.state_dir / files.LEDGER_NAME).read_bytes()
        with pytest.raises(InputError, match=r"another robot's.*--force"):
            restore(backup, other.state_dir, robot_id)
        assert (other.state_dir / files.LEDGER_NAME).read_bytes() == before
    put_back(other, backup, force=True)
    other.wait(DAY)
    assert (other.holds, other.ordered) == (REVIEW, [])


def test_a_dated_pause_carried_over_a_foreign_backup_is_not_shortened_by_the_clock(backup, other):
    other.start(id="koala").command("pause", start="2027-03-02", days=30)
    put_back(other, backup, force=True)
    other.command("reset")
    resume_day = other.state["resume_day"]
    other.wall += 5 * DAY
    other.command("reset")
    assert other.events("clock")
    assert other.state["resume_day"] == resume_day > 30


def test_a_twins_backup_needs_the_flag_though_their_records_agree(backup, other):
    other.start(id="koala").wait(2 * DAY)
    other.close()
    with pytest.raises(InputError, match="another robot's"):
        restore(backup, other.state_dir, "koala")


def test_another_robots_backup_needs_the_flag_on_an_empty_board_too(backup, other):
    with pytest.raises(InputError, match="made by 'panda', and this robot is 'koala'"):
        restore(backup, other.state_dir, "koala")
    assert files.is_new(other.state_dir)


def test_a_robot_that_was_renamed_knows_its_own_backup(shed, backup):
    for robot_id in ("koala", "sloth"):
        put_back(shed.start(id=robot_id), backup)
    assert shed.holds == []
