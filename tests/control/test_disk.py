"""A disk that is full, turns read-only or loses the ledger, under the running robot."""

import shutil
import subprocess
from contextlib import ExitStack, closing, suppress

import pytest

from drivers.arm import CutResult, Outcome
from gardener.errors import InputError
from gardener.ledger import files
from gardener.ledger.backups import back_up
from gardener.ledger.errors import StorageError
from tests.control.yard import DAY, HOUR, JAM, STOPPED, Yard, full_disk

HOLDS = [
    ("stop", {}, {2: "stopped", 3: "stopped", 4: "stopped"}),
    ("pause", {}, {2: "paused", 3: "paused", 4: "paused"}),
    ("pause", {"days": 2, "source": "rain / 雨."}, {2: "paused", 3: "paused"}),
    ("skip", {}, {2: "skipped"}),
]


@pytest.mark.parametrize("restart", ["none", "while full", "once clear"])
@pytest.mark.parametrize(("command", "arguments", "lost"), HOLDS)
def test_a_hold_acts_on_a_full_disk_and_goes_on_record_later(
    yard, command, arguments, lost, restart
):
    yard.start().wait(DAY)
    with full_disk():
        reply = yard.command(command, **arguments)
        if restart == "while full":
            yard.reboot()
        holds = yard.holds
    assert reply["ok"] and "but not yet on record: cannot use" in reply["warning"]
    assert (command, arguments.get("source")) in holds
    if restart == "once clear":
        yard.reboot()
    yard.wait(3 * DAY)
    assert (yard.reasons(), len(yard.ordered)) == (lost, 4 - len(lost))
    (record,) = yard.events("command", "stopped")
    assert record.get("args", {}) == arguments
    assert list(yard.state_dir.glob("held.*")) == []


def test_a_stop_on_a_full_disk_outlasts_an_arm_that_forgets_it(yard):
    yard.start()
    with full_disk():
        yard.command("stop")
        yard.driver.set(fault=None)
    yard.wait(DAY)
    assert (yard.ordered, yard.state["mode"]) == ([], "stopped")


def test_a_pause_given_with_no_disk_and_no_date_lasts_its_length(yard):
    yard.start().wait(DAY)
    with full_disk():
        yard.boot_without_time(off=3 * DAY)
        assert yard.command("pause", days=2)["ok"]
    yard.reboot().set_clock()
    yard.wait(3 * DAY)
    assert yard.cut_days() == [1, 7]


def test_a_hold_that_comes_while_others_are_being_saved_is_kept(yard):
    unsaved = yard.start().worker.unsaved_holds
    with full_disk():
        yard.command("skip")
        with unsaved.saving():
            yard.answer("stop")
    assert yard.reboot().holds == [("stop", None), ("skip", None)]


def test_stray_files_beside_the_ledger_hide_no_hold(yard):
    with yard.start().worker.ledger(), full_disk():
        yard.command("pause")
    for name in ("held.txt", "held.dance....", "held.pause.x...", "held.zz"):
        (yard.state_dir / name).touch()
    assert yard.reboot().holds == [("pause", None)]


@pytest.mark.parametrize("latch", [STOPPED, JAM])
def test_a_reset_that_cannot_be_recorded_leaves_the_arm_latched(yard, latch):
    yard.start()
    with full_disk():
        yard.driver.set(fault=latch)
        reply = yard.command("reset")
    assert "not done, as it cannot be recorded" in reply["error"]
    assert (yard.driver.resets, yard.arm.fault) == (0, latch)
    yard.reboot().wait(DAY)
    assert yard.ordered == []


def test_a_reset_finds_out_that_the_disk_is_full_before_it_frees_the_arm(yard):
    yard.start().command("stop")
    with full_disk():
        reply = yard.command("reset")
    assert (reply["ok"], yard.driver.resets) == (False, 0)
    assert yard.reboot().holds == [("stop", None)]


@pytest.mark.parametrize(
    ("command", "arguments"),
    [("resume", {"all": True}), ("cut", {}), ("remove", {"bamboo": "Moso"})],
)
def test_nothing_else_is_done_on_a_full_disk_or_after_it(yard, command, arguments):
    yard.start().command("pause")
    with full_disk():
        replies = [yard.command(command, **arguments) for _ in range(2)]
        history = yard.command("history")
    assert [reply["ok"] for reply in (*replies, history)] == [False, False, True]
    yard.wait(DAY)
    assert (yard.holds, yard.ordered, len(yard.plants)) == ([("pause", None)], [], 3)


def test_a_source_cannot_shorten_its_pause_on_a_full_disk(yard):
    yard.start().command("pause", source="rain", days=3)
    with full_disk():
        yard.command("pause", source="rain", days=1)
    yard.wait(4 * DAY)
    assert yard.cut_days() == [4]


def test_a_full_disk_costs_its_days_and_no_more(yard):
    yard.start()
    with full_disk():
        yard.wait(DAY)
        state = yard.state
    assert (state["mode"], state["holds"][0]["kind"]) == ("fault", "storage")
    yard.wait(DAY)
    assert (yard.missed(), yard.cut_days(), yard.problems) == ([(1, 1, "storage")], [2], {})
    assert len(yard.events("storage")) == 1


@pytest.mark.parametrize("ending", ["", "-wal"])
def test_no_cut_is_made_on_a_file_that_has_been_deleted(yard, ending):
    yard.start().wait(DAY)
    (yard.state_dir / f"{files.LEDGER_NAME}{ending}").unlink()
    yard.wait(2 * DAY)
    if ending:
        # The open log is whole, and is written back as it is closed.
        assert yard.reboot().cut_days() == [1, 2, 3]
    else:
        assert (len(yard.ordered), yard.state["mode"]) == (1, "fault")
        assert "removed or replaced" in yard.problems["storage"]
        with pytest.raises(InputError, match="gardener restore"):
            yard.reboot()


def test_a_ledger_that_is_moved_away_and_put_back_is_taken_up_again(yard):
    away = yard.start().state_dir.rename(yard.state_dir.with_name("away"))
    yard.wait(DAY)
    assert "may forget it" in yard.command("skip")["warning"]
    away.rename(yard.state_dir)
    yard.wait(2 * DAY)
    assert (yard.reasons(), yard.cut_days()) == ({1: "storage", 2: "skipped"}, [3])


def test_a_robot_without_its_ledger_sleeps_between_tries(yard):
    (yard.start().state_dir / files.LEDGER_NAME).unlink()
    yard.pass_time(DAY)
    yard.step()
    assert yard.asked_sleep >= 1


def test_a_deleted_state_folder_is_not_taken_for_a_new_install(yard):
    yard.start().command("pause")
    shutil.rmtree(yard.state_dir)
    yard.step()
    yard.state_dir.mkdir()
    yard.wait(2 * DAY)
    assert (yard.ordered, yard.state["mode"]) == ([], "fault")


def mount(*words):
    subprocess.run(["mount", *words], check=True, capture_output=True)


class Card:
    """A small ext4 file system of the test's own."""

    def __init__(self, folder, stack):
        self._image, self.path, self._stack = folder / "card.img", folder / "card", stack
        self.path.mkdir()
        # With a real card's block size. Smaller blocks leave holes in the index that SQLite maps.
        words = ["mkfs.ext4", "-qF", "-b", "4096", self._image, "16M"]
        subprocess.run(words, check=True, capture_output=True)
        self._mount()

    def _mount(self):
        mount("-o", "loop", self._image, self.path)
        self._stack.callback(subprocess.run, ["umount", self.path], check=True)

    def remount(self):
        self._stack.close()
        self._mount()

    def fail(self):
        """What ext4 does on finding an error: every write is refused."""
        mount("-o", "remount,abort", self.path)

    def turn_read_only(self):
        """As after sysrq u: the folder is read-only, while open files still take writes."""
        mount("--bind", "-o", "ro", self.path, self.path)
        self._stack.callback(subprocess.run, ["umount", self.path], check=True)

    def fill(self):
        with suppress(OSError), (self.path / "photos").open("wb", buffering=0) as file:
            while file.write(bytes(4096)):
                pass


@pytest.fixture
def card(tmp_path):
    with ExitStack() as stack:
        try:
            card = Card(tmp_path, stack)
        except (OSError, subprocess.CalledProcessError):
            pytest.skip("cannot mount an ext4 image here")
        yield card


@pytest.mark.parametrize("moment", ["idle", "after the intent"])
@pytest.mark.parametrize("mishap", [Card.fail, Card.turn_read_only])
def test_a_card_that_turns_read_only_gets_no_cut_and_loses_no_record(card, mishap, moment):
    with closing(Yard(card.path)) as yard:
        yard.start().wait(DAY)
        if moment == "idle":
            mishap(card)
        else:
            yard.after_intent(lambda: mishap(card))
        yard.wait(2 * DAY)
        assert not yard.command("cut")["ok"]
        assert "storage" in yard.problems
        assert "a restart may forget it" in yard.command("stop")["warning"]
        told = yard.state["seq"]
        yard.close()
        card.remount()
        assert len(yard.reboot().cut_days()) == len(yard.ordered)
        assert len(yard.ordered) == 1 + (mishap is Card.fail and moment != "idle")
        assert yard.events("stopped")[0]["seq"] > told


def test_a_card_that_is_really_full_keeps_a_pause_through_a_restart(card):
    with closing(Yard(card.path)) as yard:
        yard.start().reboot()
        card.fill()
        assert "not yet on record: cannot use" in yard.command("pause", days=2)["warning"]
        yard.reboot().wait(DAY)
        (card.path / "photos").unlink()
        yard.wait(2 * DAY)
        assert (yard.reasons(), yard.cut_days()) == ({1: "paused", 2: "paused"}, [3])


def test_a_backup_copied_into_the_place_of_a_deleted_ledger_is_not_taken_for_it(card):
    """ext4 gives a new file the number of the last one to be freed."""
    with closing(Yard(card.path)) as yard:
        yard.start().wait(17 * HOUR)
        back_up(yard.state_dir, card.path / "old.sqlite3")
        yard.wait(2 * HOUR)
        for path in yard.state_dir.glob(f"{files.LEDGER_NAME}*"):
            path.unlink()
        yard.step()
        shutil.copy(card.path / "old.sqlite3", yard.state_dir / files.LEDGER_NAME)
        yard.wait(HOUR)
        assert len(yard.ordered) == 1
        assert "gardener restore" in yard.problems["storage"]


def test_a_cut_that_is_stopped_on_a_full_disk_is_not_put_down_to_the_arm(yard):
    yard.start().driver.slow = {"cut"}
    yard.driver.next_result = CutResult(Outcome.FAILED, STOPPED)
    yard.wait(18 * HOUR)
    with full_disk():
        yard.post("stop", source="Ann")
        yard.driver.finish()
    yard.step()
    assert yard.holds == [("stop", "Ann")]
    assert [event["type"] for event in yard.events("stopped", "failed")] == ["stopped", "failed"]


@pytest.mark.parametrize(("statement", "cuts"), [("UPDATE status", 0), ("COMMIT", 7)])
def test_a_write_to_a_ledger_that_has_just_gone_is_not_taken_for_done(yard, statement, cuts):
    path = yard.start().state_dir / files.LEDGER_NAME
    away = path.with_name("away")
    with yard.worker.ledger() as ledger:
        ledger._db.set_trace_callback(lambda sql: sql.startswith(statement) and path.rename(away))
        with pytest.raises(StorageError, match="removed or replaced"), ledger.change(0) as change:
            change.status.cuts = 7
        assert ledger.status().cuts == cuts
