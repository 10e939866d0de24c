import json
from dataclasses import replace

import pytest

from drivers.arm import ArmStatus, CutResult, Fault, FaultKind, Outcome
from gardener.oracles import STRATEGIES, build_oracle
from tests.control.yard import DAY, DONE, HOUR

NAMES = ["Moso", "Golden", "Black"]
JAM = Fault(FaultKind.JAM, "the blade is stuck")


def names(yard):
    return [name for _, _, name in yard.ordered]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_reboot_every_day_changes_no_cut(yard, strategy):
    yard.start(strategy=strategy)
    for _ in range(30):
        yard.wait(DAY - 60)
        yard.reboot()
    options = {"budget": 0} if strategy == "planned" else {}
    oracle = build_oracle(strategy, [5, 3, 2], **options)
    expected = [oracle.query() for _ in range(30)]
    days = yard.events("cut", "rest")
    assert [NAMES.index(e["bamboo"]) if "bamboo" in e else None for e in days] == expected
    assert len(yard.events("planned")) == (strategy == "planned")


def test_after_a_crash_in_mid_cut_the_arm_is_asked_and_not_told(yard):
    yard.start().result = lambda errand: None
    yard.wait(18 * HOUR)
    assert yard.state["cutting"] == "Moso"
    yard.result = lambda errand: DONE
    yard.reboot(off=3 * DAY + 5 * HOUR)
    assert (names(yard), yard.cut_days(), yard.missed()) == (["Moso"], [1], [(2, 4, "off")])


def test_a_cut_in_doubt_is_not_repeated_and_counts_as_not_made(yard):
    yard.start().result = lambda errand: CutResult(Outcome.IN_DOUBT)
    yard.wait(DAY)
    assert (names(yard), yard.plants["Moso"].height) == (["Moso"], 5)
    assert "in_doubt" in yard.problems
    assert "spent" in yard.command("cut")["error"]


def test_a_cut_that_will_not_start_is_retried_a_bounded_number_of_times(yard):
    yard.start().result = lambda errand: CutResult(Outcome.NOT_STARTED)
    yard.wait(DAY)
    ids = [cut_id for _, cut_id, _ in yard.ordered]
    assert 3 < len(ids) <= 27
    assert ids == sorted(set(ids))
    assert yard.missed() == [(1, 1, "arm")]


@pytest.mark.parametrize("before", range(4))
def test_a_cyclic_schedule_waits_out_lost_days(yard, before):
    yard.start(strategy="power-of-two").wait(before * DAY)
    due = [cut["bamboo"] for cut in yard.command("forecast", days=10)["cuts"]]
    yard.reboot(off=3 * DAY)
    assert [cut["bamboo"] for cut in yard.command("forecast", days=10)["cuts"]] == due


def test_a_jam_latches_across_a_reboot_until_reset_and_keeps_the_turn(yard):
    yard.start(strategy="power-of-two").result = lambda errand: CutResult(Outcome.FAILED, JAM)
    yard.wait(DAY)
    yard.result = lambda errand: DONE
    yard.reboot().wait(2 * DAY)
    assert (yard.state["mode"], len(yard.ordered)) == ("fault", 1)
    yard.arm = replace(yard.arm, fault=JAM)
    yard.driver.stuck = True
    assert "still reports jam" in yard.command("reset")["error"]
    yard.driver.stuck = False
    assert yard.command("reset")["ok"]
    yard.wait(DAY)
    assert names(yard) == [names(yard)[0]] * 2
    assert yard.missed() == [(2, 2, "fault"), (3, 3, "fault")]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_an_unreachable_bamboo_starves_no_other(yard, strategy):
    blocked = CutResult(Outcome.FAILED, Fault(FaultKind.UNREACHABLE))
    yard.result = lambda errand: blocked if errand.intent.bamboo == "Moso" else DONE
    yard.start(strategy=strategy).wait(60 * DAY)
    assert max(event["height"] for event in yard.events("cut")) <= 30
    assert max(yard.plants[name].height for name in NAMES[1:]) <= 30
    assert "Moso" in yard.problems["unreachable"]
    assert not yard.state["guarantee"]["holds"]


@pytest.mark.parametrize("strategy", ["planned", "deadline", "power-of-two", "reduce-max"])
def test_the_forecast_after_a_month_off_comes_true(yard, strategy):
    yard.start(strategy=strategy).wait(5 * DAY)
    assert yard.state["guarantee"]["holds"]
    yard.reboot(off=30 * DAY)
    promise = yard.state["guarantee"]
    assert not promise["holds"]
    yard.wait((promise["returns_day"] - yard.state["day"] + 20) * DAY)
    for cut in yard.events("cut"):
        back = cut["day"] >= promise["returns_day"]
        assert cut["height"] <= (promise["height"] if back else promise["peak"])
    assert [event["holds"] for event in yard.events("guarantee")] == [False, True]


def test_days_without_the_arm_are_blamed_on_it(yard):
    yard.start().arm = ArmStatus(detail="unplugged")
    yard.wait(2 * DAY)
    assert yard.missed() == [(1, 1, "arm"), (2, 2, "arm")]
    assert "unplugged" in yard.problems["arm"]


def test_days_lost_after_the_arm_has_answered_are_not_blamed_on_it(yard):
    yard.start()
    yard.driver.slow.add("cut")
    yard.wait(18 * HOUR)
    with yard.only_recording():
        yard.driver.finish()
    yard.wall, yard.uptime = yard.wall + 2 * DAY, yard.uptime + 2 * DAY
    yard.step()
    assert yard.missed() == [(2, 2, "off")]


@pytest.mark.parametrize(("command", "release"), [("pause", "resume"), ("stop", "reset")])
def test_no_peak_is_promised_while_a_hold_has_no_end(yard, command, release):
    yard.start().reboot(off=30 * DAY)
    assert yard.state["guarantee"]["peak"]
    yard.command(command)
    assert (yard.state["guarantee"]["peak"], yard.state["guarantee"]["returns_day"]) == (None, None)
    yard.command(release)
    assert yard.state["guarantee"]["peak"]


def test_a_pause_for_rain_runs_out_and_a_skip_costs_one_day(yard):
    yard.start().command("pause", days=2)
    assert (yard.state["mode"], yard.state["next"]["day"]) == ("paused", 3)
    yard.wait(3 * DAY)
    yard.command("skip")
    assert yard.command("forecast", days=1)["cuts"][0]["day"] == 5
    yard.wait(2 * DAY)
    assert [reason for _, _, reason in yard.missed()] == ["paused", "paused", "skipped"]
    assert (yard.cut_days(), yard.state["mode"]) == ([3, 5], "running")


def test_an_early_cut_by_command_spends_the_day(yard):
    yard.start().wait(13 * HOUR)
    assert yard.command("cut", bamboo="Black")["ok"]
    yard.wait(12 * HOUR)
    assert names(yard) == ["Black"]


def test_an_arm_that_knows_of_later_cuts_bars_the_day(yard):
    yard.start().wait(DAY + 13 * HOUR)
    yard.arm = replace(yard.arm, last_cut_id=40)
    yard.wait(DAY + 12 * HOUR)
    assert yard.missed() == [(2, 2, "unrecorded")]
    assert [cut_id for _, cut_id, _ in yard.ordered] == [1, 41]


def test_an_idle_robot_writes_nothing(yard):
    yard.start().wait(DAY)
    log = yard.state_dir / "ledger.sqlite3-wal"
    before = log.read_bytes()
    for _ in range(10):
        yard.wait(HOUR)
    assert log.read_bytes() == before


def test_state_and_garden_stay_small_for_a_large_garden_with_long_names(yard):
    rows = (f"{'竹' * 95}{number},{1 + number % 7},{number}\n" for number in range(2000))
    yard.garden.write_text("name,rate,height\n" + "".join(rows))
    view = yard.start(view_limit=10).report
    garden = json.loads(view.garden)
    assert len(view.garden.encode()) <= 16_000
    assert (garden["count"], garden["bamboos"][-1]["height"]) == (2000, 1999)
    assert view.state["view_blocked"]
