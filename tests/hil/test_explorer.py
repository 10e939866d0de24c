"""A slice of the explorer, what it has found, and that it does notice a broken promise."""

import pytest
from structlog.testing import capture_logs

from gardener.holds import gate
from gardener.ledger import ledger
from hil.cli import main
from hil.explorer.run import play, shrink
from hil.explorer.steps import FEATURES, _Dice, draw_steps, send, step


def begin(*rates, strategy="planned", make_up=0):
    return step("begin", rates=list(rates), strategy=strategy, make_up=make_up)


def clock(days, boot=False):
    return step("set_clock", days=days, boot=boot)


@pytest.mark.parametrize("seed", range(0, 20, 5))
def test_a_slice_finds_nothing(seed, capsys):
    assert main(["explore", "--seed", str(seed), "--seeds", "5", "--days", "30"]) == 0
    assert "Found: nothing" in capsys.readouterr().out


FOUND = {
    "a restore brought back a dormancy that had ended": [
        *(begin(1), send("dormant"), step("back_up"), send("awake"), step("restore")),
    ],
    "with no blade, the extra cuts in the forecast were not made": [
        *(begin(1, 2, 0.5, 12, make_up=1), step("choose", fitted=False), step("reboot", hours=100)),
    ],
    "the forecast took the day of a restore for one that is owed": [
        *(begin(3.5, 2, 3.5), step("back_up"), step("wait_for_cut", jobs=1), step("restore")),
        *(step("wait_for_cut", jobs=0), send("awake"), step("back_up")),
        *(step("wait_for_cut", jobs=0), step("restore")),
    ],
    "a second wrong clock ended a dated pause for good": [
        *(begin(3.5), clock(20, True), send("pause", days=30, start="+1d"), clock(0, True)),
        *(send("reset"), clock(300), send("reset"), clock(0)),
    ],
    "a correction brought back a dormancy that the owner had ended": [
        *(begin(12, 7), clock(2000, True), send("reset")),
        *(send("dormant", since="-2d", until="+10d"), send("awake"), clock(0, True)),
    ],
    "the forecast did not plan for a day that came too soon after the last cut": [
        *(begin(2, 1), step("wait", hours=5), clock(3), step("wait", hours=59), clock(0, True)),
        *(clock(300, True), step("wait", hours=90), clock(0, True), send("reset")),
    ],
    "a wrong clock ended a growth factor for good": [
        *(begin(12, 7), send("growth", factor=0.3, until="+10d"), step("wait", hours=39)),
        *(clock(20, True), clock(0, True), send("reset")),
    ],
    "a growth factor whose dates only a wrong clock had in the past was dropped": [
        *(begin(0.5, 2), clock(300, True)),
        *(send("growth", factor=2.5, since="+0d", until="+10d"), step("wait", hours=13)),
        *(clock(0), send("reset")),
    ],
    "a dormancy given on a full disk, with the date unknown, lost its beginning in a restart": [
        *(begin(12, 1), step("fill_disk", full=True), step("restart"), send("dormant")),
        *(step("restart"), step("wait", days=3), step("fill_disk", full=False)),
    ],
    "with no blade, the forecast had a bamboo catch up after its suspension": [
        *(begin(1, 3.5, 2), step("choose", fitted=False), step("wait", days=1)),
        send("suspend", bamboo="Nigra", days=3),
    ],
    "awake was accepted with the date unknown, and a season just set ignored it": [
        *(begin(1), step("boot_without_time"), step("wait", days=11), step("choose", season=True)),
        *(send("awake"), clock(0, True)),
    ],
    "a suspension from a backup was counted and not marked, while the clock was in doubt": [
        *(begin(1, 2), send("suspend", bamboo="Moso", days=30), step("back_up")),
        *(clock(300, True), clock(0), step("restore")),
    ],
    "a bamboo that was planted during a cut began at the blade's earlier height": [
        *(begin(2), step("wait_for_cut", jobs=3), step("choose", blade_height=100)),
        send("plant", bamboo="Vivax"),
    ],
    "a clock that booted a day behind was forgotten, and its correction cost a hold a day": [
        *(begin(12), clock(-1, True), step("wait", hours=38)),
        *(send("suspend", bamboo="Moso", days=1), clock(0, True)),
    ],
    "after a step of the clock, the schedule had the days off on their old dates": [
        *(begin(1, 2, make_up=1), clock(1), step("wait", days=3)),
        *(step("choose", days_off=["03-09..03-13"]), clock(0, True), send("reset")),
    ],
    "the guarantee was said to hold before the extra cut that would make it so": [
        *(begin(12, 7, 1, make_up=2), step("wait", days=2), step("link", up=False)),
        *(step("wait", hours=18), step("choose", blade_height=100), step("wait", days=4)),
        *(step("fill_disk", full=True), step("wait", days=9), step("fill_disk", full=False)),
    ],
    "a correction undid the wrong jump": [
        *(begin(12, 1), step("boot_without_time"), step("wait", days=9), clock(0, True)),
        *(clock(20, True), clock(0, True), send("reset")),
        *(clock(-20), send("reset"), clock(0, True)),
    ],
    "days that passed during one correction were counted at the next": [
        *(begin(7, 2), clock(20), send("reset"), step("fill_disk", full=True), clock(0, True)),
        *(step("wait", days=6), step("restore"), send("reset"), step("wait", days=3)),
        *(clock(-20), step("wait", hours=25), clock(0, True)),
    ],
    "days off that a slow clock hid were taken from a pause that was given after them": [
        *(begin(7, 2), clock(-20), step("reboot", hours=100), send("reset")),
        *(send("pause", days=7), clock(0, True)),
    ],
}


@pytest.mark.parametrize("name", FOUND)
def test_what_it_found_stays_mended(name):
    with capture_logs():  # A full disk would refuse the log too.
        assert play([*FOUND[name], step("wait", days=9)]).finding is None


def test_a_pause_that_holds_nothing_is_found_and_shrunk(monkeypatch):
    monkeypatch.setattr(gate, "in_force", lambda holds: [h for h in holds if h.kind != "pause"])
    noise = [send("measure", bamboo="Moso", height=20), step("restart"), step("wait", hours=5)]
    run = shrink(play([begin(1, 2), *noise, send("pause", days=3), *noise, step("wait", days=2)]))
    assert run.finding.rule == "pause"
    assert run.steps == [begin(1, 2), send("pause", days=3), step("wait", days=2)]


def test_a_schedule_that_is_left_stale_is_found(monkeypatch):
    monkeypatch.setattr(ledger.Change, "heights_changed", lambda change: None)
    run = play([begin(1, 2, 3), send("measure", bamboo="Moso", height=300)])
    assert run.finding.rule == "height"


def test_a_seed_draws_the_same_steps():
    assert draw_steps(7, 60) == draw_steps(7, 60) != draw_steps(8, 60)


def test_it_sends_every_command():
    from gardener.commands.kinds import COMMANDS

    dice = _Dice(0)
    drawn = [feature(dice) for feature in FEATURES for _ in range(200)]
    sent = {each.arguments["command"] for each in drawn if each.action == "send"}
    assert sent == {*COMMANDS, "stop"} - {"whatif"}, "whatif is part of plan_holiday"
