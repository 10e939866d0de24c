"""A restore never widens what may be cut."""

import shutil
from contextlib import closing
from dataclasses import replace

import pytest

from gardener.errors import InputError
from gardener.ledger import files
from gardener.ledger.backups import back_up
from gardener.ledger.restore import restore
from tests.control.yard import DAY, HOUR, JAM, Yard, full_disk
from tests.rig import GARDEN

REVIEW = [("review", "restore")]


@pytest.fixture
def backup(yard, tmp_path):
    """Of day 1. It is now noon on day 2."""
    yard.start(id="panda").wait(DAY)
    back_up(yard.state_dir, tmp_path / "old.sqlite3")
    yard.wait(DAY)
    return tmp_path / "old.sqlite3"


@pytest.fixture
def other(tmp_path):
    (tmp_path / "other").mkdir()
    with closing(Yard(tmp_path / "other")) as other:
        yield other


def put_back(yard, backup, **options):
    yard.close()
    told = []
    restore(backup, yard.state_dir, yard.settings["id"], tell=told.append, **options)
    yard.ordered.clear()
    yard.reboot()
    return " ".join(told)


def names(yard):
    return {name for _, _, name in yard.ordered}


def jam(yard):
    yard.arm = replace(yard.arm, fault=JAM)
    yard.step()
    yard.arm = replace(yard.arm, fault=None)


@pytest.mark.parametrize("by", ["command", "file"])
def test_a_bamboo_that_was_removed_since_stays_removed(yard, backup, by):
    if by == "command":
        yard.command("remove", bamboo="Moso")
    else:
        yard.reload(GARDEN.replace("Moso,5\n", ""))
    assert "left out: Moso" in put_back(yard, backup)
    yard.reload(yard.garden.read_text().replace("Black,2", "Black,2.5"))
    yard.wait(3 * DAY)
    assert (names(yard), yard.problems) == ({"Golden", "Black"}, {})


def test_what_was_planted_moved_or_renamed_since_stands_where_it_now_does(yard, backup):
    yard.command("remove", bamboo="Moso")
    yard.command("plant", bamboo="Arrow", rate=1, station=1)
    yard.command("plant", bamboo="Moso", rate=5)
    yard.reload("name,rate,station,x\nMoso,5,,\nGold,3,2,\nBlack,2,,70\n")
    before = {name: (plant.station, plant.x) for name, plant in yard.plants.items()}
    assert before == {"Arrow": (1, None), "Gold": (2, None), "Black": (3, 70), "Moso": (4, None)}
    yard.garden.unlink()
    put_back(yard, backup)
    assert {name: (plant.station, plant.x) for name, plant in yard.plants.items()} == before
    assert yard.command("plant", bamboo="Giant", rate=1)["station"] == 5


def test_a_backup_from_the_middle_of_a_cut_of_a_bamboo_since_removed(yard, backup):
    done, yard.result = yard.result, lambda errand: None
    yard.wait(18 * HOUR)
    back_up(yard.state_dir, backup)
    cutting, yard.result = yard.state["cutting"], done
    yard.wait(6 * HOUR)
    yard.command("remove", bamboo=cutting)
    put_back(yard, backup)
    yard.wait(DAY)
    assert [event["bamboo"] for event in yard.events("in_doubt")] == [cutting]
    assert len(yard.ordered) == 1 and cutting not in names(yard)
    with yard.worker.ledger() as ledger:
        assert ledger.cut_on(3).outcome == "in_doubt"


@pytest.mark.parametrize(
    ("hold", "cuts"),
    [
        (lambda yard: yard.command("stop"), []),
        (jam, []),
        (lambda yard: yard.command("pause"), []),
        (lambda yard: yard.command("pause", days=2, source="rain"), [5]),
        (lambda yard: yard.command("skip"), [4, 5]),
    ],
)
@pytest.mark.parametrize("held_in", ["the ledger", "the backup"])
def test_a_hold_on_either_side_is_kept(yard, backup, hold, cuts, held_in):
    hold(yard)
    holds = yard.holds
    if held_in == "the backup":
        back_up(yard.state_dir, backup)
        yard.command("reset")
        yard.command("resume", all=True)
    put_back(yard, backup)
    assert yard.holds == holds
    yard.wait(3 * DAY)
    assert [day for day in yard.cut_days() if day > 2] == cuts


def test_a_hold_that_the_full_disk_refused_is_kept(yard, backup):
    with full_disk():
        yard.command("pause")
    put_back(yard, backup)
    assert yard.holds == [("pause", None)]


def test_a_restore_and_a_new_schedule_bring_no_two_cuts_close(yard, backup):
    yard.settings["schedule"] = {"timezone": "Etc/GMT-11", "at": "00:00", "window": "24h"}
    last = yard.ordered[-1][0]
    put_back(yard, backup)
    yard.wait(DAY)
    assert yard.ordered[0][0] - last == 12 * HOUR


def test_a_newer_backup_on_an_old_image_of_the_card_brings_back_nothing_removed(yard, backup):
    yard.close()
    image = shutil.copytree(yard.state_dir, yard.state_dir.with_name("image"))
    yard.start().command("remove", bamboo="Moso")
    back_up(yard.state_dir, backup)
    yard.close()
    shutil.rmtree(yard.state_dir)
    image.rename(yard.state_dir)
    put_back(yard, backup)
    assert (list(yard.plants), yard.holds) == (["Golden", "Black"], REVIEW)


@pytest.mark.parametrize("board", ["no ledger", "a fresh ledger", "a damaged ledger"])
def test_a_new_board_takes_the_backup_and_cuts_once_the_owner_has_looked(yard, backup, board):
    last_id, last_seq = yard.ordered[-1][1], yard.state["seq"]
    yard.close()
    shutil.rmtree(yard.state_dir)
    if board != "no ledger":
        yard.state_dir.mkdir()
        yard.start().close()
    if board == "a damaged ledger":
        (yard.state_dir / files.LEDGER_NAME).write_bytes(b"ruined")
    assert "gardener ctl reset" in put_back(yard, backup)
    yard.wait(DAY)
    assert (yard.holds, yard.state["mode"]) == (REVIEW, "stopped")
    assert not yard.command("cut")["ok"]
    yard.command("reset")
    yard.wait(DAY)
    assert (yard.cut_days(), yard.reasons()) == ([1, 4], {2: "unrecorded", 3: "review"})
    assert yard.ordered[0][1] > last_id and yard.events("restored")[0]["seq"] > last_seq


def test_a_pause_given_to_a_new_board_keeps_its_length(yard, backup, other):
    other.wall, other.boot = yard.wall, 9
    other.start(id="panda").command("pause", days=2)
    put_back(other, backup)
    other.command("reset")
    other.wait(3 * DAY)
    assert other.cut_days() == [1, 5]


def test_an_endless_pause_given_to_a_new_board_stays_endless(yard, backup, other):
    other.wall, other.boot = yard.wall, 9
    other.start(id="panda").command("pause")
    put_back(other, backup)
    other.command("reset")
    other.wait(3 * DAY)
    assert (other.holds, other.ordered) == ([("pause", None)], [])


@pytest.mark.parametrize("waited", [0, 1])
def test_an_announced_pause_holds_though_the_days_are_numbered_anew(yard, backup, other, waited):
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


def test_a_robot_that_was_renamed_knows_its_own_backup(yard, backup):
    for robot_id in ("koala", "sloth"):
        put_back(yard.start(id=robot_id), backup)
    assert yard.holds == []


def test_a_cut_under_way_at_the_restore_keeps_the_next_at_a_distance(yard, backup):
    yard.start(schedule={"timezone": "UTC", "at": "23:00", "window": "1h"})
    yard.result = lambda errand: None
    yard.wait(35 * HOUR + 60)
    cut_at, yard.result = yard.ordered[-1][0], None
    yard.arm = replace(yard.arm, memory="B", last_cut_id=0)
    yard.choose({"schedule": {"timezone": "UTC", "at": "01:00", "window": "20h"}})
    put_back(yard, backup)
    yard.wait(DAY)
    assert yard.ordered[0][0] - cut_at >= 12 * HOUR - 120


@pytest.mark.parametrize("place", ["9,2,3", "1,9,3", "1,2,9"])
def test_a_place_that_was_moved_since_is_kept_on_every_axis(yard, tmp_path, place):
    yard.garden.write_text("name,rate,x,y,z\nMoso,5,1,2,3\n")
    back_up(yard.start(id="panda").state_dir, tmp_path / "old.sqlite3")
    yard.reload(f"name,rate,x,y,z\nMoso,5,{place}\n")
    yard.garden.write_text("unreadable")
    put_back(yard, tmp_path / "old.sqlite3")
    moso = yard.plants["Moso"]
    assert f"{moso.x},{moso.y},{moso.z}" == place


def test_days_of_fast_growth_since_the_backup_count_as_they_grew(yard, backup):
    yard.command("suspend", bamboo="Black")
    yard.command("growth", factor=3)
    yard.wait(4 * DAY)
    height = yard.plants["Black"].height
    put_back(yard, backup)
    assert yard.plants["Black"].height == height > 2 * 6


def test_no_cut_id_is_used_again_though_the_arm_has_forgotten_them(yard, backup):
    last_id = yard.ordered[-1][1]
    yard.arm = replace(yard.arm, memory="B", last_cut_id=0)
    put_back(yard, backup)
    yard.wait(DAY)
    assert yard.ordered[0][1] == last_id + 1


def test_the_blades_wear_since_the_backup_is_kept(yard, backup):
    put_back(yard, backup)
    assert yard.state["blade"]["cuts"] == 2


def test_the_loss_of_an_interlock_that_is_newer_than_the_backup_is_said(yard, backup):
    yard.start(interlocks=[{"name": "gate", "topic": "gate", "equals": "open", "max_age": "1h"}])
    yard.choose({"interlocks": []})
    put_back(yard, backup)
    assert "'gate'" in yard.problems["interlock_removed"]


def test_a_season_that_was_set_aside_since_stays_so(yard, backup):
    yard.start(season={"dormant": "03-03..03-15"}).command("awake")
    put_back(yard, backup)
    yard.wait(DAY)
    assert (yard.holds, len(yard.ordered)) == ([], 1)


def test_a_pause_backed_up_under_a_wrong_clock_holds_on_its_dates(yard, tmp_path):
    yard.wall += 2 * DAY
    yard.start(id="panda").command("pause", start="2027-03-05", days=1)
    back_up(yard.state_dir, tmp_path / "old.sqlite3")
    yard.wall -= 2 * DAY
    yard.command("reset")
    yard.command("resume", all=True)
    put_back(yard, tmp_path / "old.sqlite3")
    assert [day for day, _ in yard.wait_for_orders(5)] == [1, 2, 3, 5]


@pytest.mark.parametrize("by", ["command", "file, while switched off"])
def test_a_row_that_was_added_since_and_then_removed_is_not_planted_again(yard, backup, by):
    yard.reload(GARDEN + "Arrow,9\nDwarf,1\n")
    if by == "command":
        yard.command("remove", bamboo="Arrow")
        yard.garden.write_text(GARDEN + "Arrow,9\nDwarf,2\n")
    else:
        yard.garden.write_text(GARDEN + "Dwarf,2\n")
    put_back(yard, backup)
    assert (sorted(yard.plants), yard.problems) == (["Black", "Dwarf", "Golden", "Moso"], {})


def test_a_garden_file_that_is_restored_with_the_ledger_is_read(yard, backup):
    yard.reload(GARDEN + "Arrow,9\n")
    yard.garden.write_text(GARDEN)
    put_back(yard, backup)
    assert list(yard.plants) == ["Moso", "Golden", "Black"]


@pytest.mark.parametrize("left", [GARDEN + "Arrow,9\n", GARDEN + "Arrow,9\nDwarf,1\nGiant,1"])
def test_a_half_saved_garden_file_changes_nothing_after_a_restore(yard, backup, left):
    yard.reload(GARDEN.rstrip())
    back_up(yard.state_dir, backup)
    yard.reload(GARDEN + "Arrow,9\nDwarf,1\nGiant,12\n")
    yard.garden.write_text(left)
    put_back(yard, backup)
    assert "half-saved" in " ".join(yard.problems.values())
    assert yard.plants["Giant"].rate == 12
