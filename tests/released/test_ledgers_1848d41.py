"""Ledgers and backups that 1848d41 really wrote, and the cuts that it makes."""

import json
import shutil

import pytest

from gardener.ledger.restore import restore
from tests.released.lives import STRATEGIES, carry_on, play_season
from tests.released.outside import assert_says, first_look, history, inherit

CASES = [
    *("running", "suspended", "announced", "paused", "paused_without_end", "paused_without_a_date"),
    *("skip", "stopped", "dormant", "between_dormant_days", "days_owed", "learnt", "mid_cut"),
    *("removed_and_renamed", "full_disk_holds", "full_disk_stop", "everything"),
]
BESIDE_THE_LEDGER = ("full_disk_holds", "full_disk_stop", "everything")
"""Holds taken on a full disk are files of their own, which no backup has."""


@pytest.fixture
def robots(releases):
    return releases("1848d41").robots


def promises(state):
    return {
        "holds": [hold for hold in state["holds"] if hold["kind"] != "review"],
        **{key: state[key] for key in ("announced", "suspended", "dormant", "cuts", "blade")},
    }


@pytest.mark.parametrize("case", CASES)
def test_a_ledger_opens_whole_and_the_robot_does_what_the_release_would_have(yard, robots, case):
    said = inherit(yard, robots / case)
    assert bool(list(yard.state_dir.glob("held.*"))) == (case in BESIDE_THE_LEDGER)
    assert history(yard) == said["events"]
    # The release named a suspended bamboo as it was called when it was suspended.
    changed = ["excludes"] * (case in ("removed_and_renamed", "everything"))
    # Its guarantee did not allow for readings that had outgrown a rate not yet learnt.
    changed += ["guarantee"] * (case == "learnt")
    assert_says(first_look(yard), {key: said[key] for key in ("state", "garden")}, changed)
    assert_says(carry_on(yard), said["later"], ignoring=["seq", *changed])
    assert history(yard)[: len(said["events"])] == said["events"]


@pytest.mark.parametrize("board", ["the same", "new"])
@pytest.mark.parametrize("case", [name for name in CASES if name not in BESIDE_THE_LEDGER])
def test_a_backup_is_restored_whole(yard, robots, case, board):
    said = inherit(yard, robots / case)
    if board == "new":
        shutil.rmtree(yard.state_dir)
    restore(robots / case / "backup.sqlite3", yard.state_dir)
    assert history(yard)[:-1] == said["events"]
    ours = first_look(yard)
    assert_says(ours["garden"]["bamboos"], said["garden"]["bamboos"])
    assert_says(promises(ours["state"]), promises(said["state"]))


@pytest.mark.parametrize("case", ["suspended", "announced", "paused", *BESIDE_THE_LEDGER[:2]])
def test_a_restore_of_an_older_backup_keeps_the_ledgers_holds(yard, robots, case):
    said = inherit(yard, robots / case)
    restore(robots / case / "older.sqlite3", yard.state_dir)
    kept = ("holds", "announced", "suspended")
    ours, theirs = promises(first_look(yard)["state"]), promises(said["state"])
    assert_says(ours, {key: theirs[key] for key in kept})


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_with_no_fault_in_play_each_strategy_makes_the_releases_cuts(yard, robots, strategy):
    theirs = json.loads((robots / strategy / "season.json").read_text())
    assert {"paused", "day_off"} < {event.get("reason") for event in theirs}
    assert_says(play_season(yard, strategy), theirs, ignoring=["seq"])


def test_a_dormancy_that_killed_the_release_at_every_start_opens_as_an_endless_one(yard, robots):
    shutil.copytree(robots / "dormant_for_ever" / "state", yard.state_dir, dirs_exist_ok=True)
    assert [(hold["cause"], hold["until"]) for hold in yard.start().state["holds"]] == [
        ("dormant", None)
    ]


def test_a_pause_that_the_release_was_given_by_date_keeps_its_dates(yard, robots):
    said = inherit(yard, robots / "announced")
    yard.start().wall -= 3 * 86400
    yard.command("reset")
    ends = [[hold["until"] for hold in state["announced"]] for state in (yard.state, said["state"])]
    assert ends[0][-1] == ends[1][-1]
