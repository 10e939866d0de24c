"""A promise outlives a mistake: what a wrong clock ended comes back when it is corrected."""

import pytest

from gardener.ledger.backups import back_up
from gardener.ledger.restore import restore
from tests.control.yard import DAY, HOUR, full_disk, utc


def boot_ahead(yard, days):
    yard.wall += days * DAY
    return yard.reboot()


def correct(yard, days, how="running"):
    yard.wall -= days * DAY
    yard.reboot() if how == "at a boot" else yard.step()
    assert ("clock", None) in yard.holds
    assert yard.command("reset")["ok"]
    yard.ordered.clear()


def first_cut_of(yard, *names, within=20):
    """In days from now."""
    return next(day for day, name in yard.wait_for_orders(within) if name in names)


def heights(yard):
    return [plant.height for plant in yard.plants.values()]


ALL = ("Moso", "Golden", "Black")


@pytest.mark.parametrize("how", ["running", "at a boot"])
@pytest.mark.parametrize("days", [2, 20, 300])
def test_a_boot_into_the_future_costs_no_hold_and_adds_no_height(yard, days, how):
    yard.start().command("pause", days=7)
    yard.command("suspend", bamboo="Moso", days=12)
    correct(boot_ahead(yard, days), days, how)
    assert (heights(yard), yard.state["suspended"], yard.state["missed"]) == ([0, 0, 0], 1, None)
    first = {name: day for day, name in reversed(yard.wait_for_orders(14))}
    assert (min(first.values()) >= 8, first["Moso"]) == (True, 13)
    assert yard.events("cut")[0]["tallest"] <= 5 * 13


def test_a_hold_that_comes_back_is_said(yard):
    yard.start().command("pause", days=7, source="Ann")
    correct(boot_ahead(yard, 300), 300)
    assert [(e["kind"], e["source"]) for e in yard.events("hold_restored")] == [("pause", "Ann")]


@pytest.mark.parametrize("on_a_full_disk", [False, True])
def test_dates_come_back_as_the_dates_that_were_given(yard, on_a_full_disk):
    yard.start()
    with full_disk() if on_a_full_disk else yard.only_recording():
        assert yard.command("pause", start="2027-03-04", days=2)["ok"]
    correct(boot_ahead(yard, 300), 300)
    assert [day for day, _ in yard.wait_for_orders(6)] == [1, 2, 5, 6]


def test_a_dated_pause_that_a_wrong_clock_began_early_waits_for_its_date(yard):
    yard.start().command("pause", start="2027-03-04", days=3)
    correct(boot_ahead(yard, 4), 4)
    assert [day for day, _ in yard.wait_for_orders(6)] == [1, 2, 6]


def test_a_dormancy_comes_back_until_its_date(yard):
    yard.start().command("dormant", until="2027-03-10")
    correct(boot_ahead(yard, 300), 300)
    assert first_cut_of(yard, *ALL) == 10
    assert yard.events("cut")[0]["height"] == 5


def test_a_pause_given_under_the_wrong_date_keeps_its_length(yard):
    boot_ahead(yard.start(), 300).command("pause", days=3)
    correct(yard, 300)
    assert first_cut_of(yard, *ALL) == 4


def test_time_switched_off_still_counts_beside_the_mistake(yard):
    yard.start().command("pause", days=7)
    boot_ahead(yard, 304)
    correct(yard, 300)
    assert (heights(yard), first_cut_of(yard, *ALL)) == ([20, 12, 8], 4)


def test_a_wrong_step_back_that_is_corrected_takes_nothing_from_a_real_absence(yard):
    yard.start().command("pause")
    boot_ahead(yard, 10)
    correct(yard, 5)
    correct(yard, -5)
    assert heights(yard) == [50, 30, 20]


def test_a_boot_that_corrects_a_step_back_ends_no_pause(yard):
    yard.start().command("pause", days=7)
    correct(yard, 20)
    boot_ahead(yard, 20)
    assert (heights(yard), first_cut_of(yard, *ALL)) == ([0, 0, 0], 8)


def test_the_day_of_a_corrected_leap_gets_no_second_cut(yard):
    yard.start().wait(19 * HOUR)
    yard.command("pause", days=1)
    yard.command("resume")
    yard.wall += 5 * HOUR
    boot_ahead(yard, 20)
    yard.wall -= 5 * HOUR
    correct(yard, 20)
    assert "already spent" in yard.command("cut")["error"]


@pytest.mark.parametrize("wrong", ["from the start", "from a boot"])
def test_a_backup_made_under_a_wrong_clock_ends_no_hold(yard, tmp_path, wrong):
    yard.wall += 20 * DAY * (wrong == "from the start")
    boot_ahead(yard.start(), 20 * (wrong == "from a boot"))
    back_up(yard.state_dir, tmp_path / "old.sqlite3")
    correct(yard, 20)
    yard.command("pause", days=7)
    yard.command("suspend", bamboo="Moso", days=10)
    yard.close()
    restore(tmp_path / "old.sqlite3", yard.state_dir)
    yard.reboot().command("reset")
    assert heights(yard) == [0, 0, 0]
    assert first_cut_of(yard, "Moso") == 11
    assert min(event["day"] for event in yard.events("cut")) >= yard.state["day"] - 12


def test_holds_that_a_wrong_clock_ended_come_back_across_a_restore(yard, tmp_path):
    back_up(yard.start().state_dir, tmp_path / "old.sqlite3")
    yard.command("pause", days=7)
    yard.command("suspend", bamboo="Moso", days=10)
    boot_ahead(yard, 20).close()
    restore(tmp_path / "old.sqlite3", yard.state_dir)
    correct(yard.reboot(), 20)
    began = yard.wall
    assert first_cut_of(yard, "Moso") == 11
    assert yard.ordered[0][0] > began + 7 * DAY


def test_a_boot_in_the_past_is_doubted(yard):
    yard.start().wait(3 * DAY)
    yard.ordered.clear()
    yard.reboot(off=-2 * DAY - 5 * HOUR).wait(HOUR)
    assert (yard.holds, yard.ordered) == ([("clock", None)], [])


@pytest.mark.parametrize("command", ["trimmed", "measure", "plant"])
def test_a_height_given_while_the_date_is_unknown_gets_its_true_day(yard, command):
    yard.start().command("pause")
    yard.boot_without_time().wait(9 * DAY)
    name, rate = ("New", {"rate": 5}) if command == "plant" else ("Moso", {})
    assert yard.command(command, bamboo=name, height=10, **rate)["ok"]
    yard.wait(2 * DAY)
    yard.set_clock()
    assert yard.plants[name].height == 20


def test_a_growth_factor_comes_back_for_the_days_that_it_had_left(yard):
    assert yard.start().command("growth", factor=2, until="2027-03-05")["ok"]
    correct(boot_ahead(yard, 20), 20)
    factors = []
    for _ in range(6):
        yard.wait(DAY)
        factors.append(yard.state["growth"])
    assert factors == [2, 2, 2, 2, 1, 1]


def start_ahead(yard, days, when):
    if when == "from the first":
        yard.wall += days * DAY
        yard.start()
    else:
        (boot_ahead if when == "at a boot" else step_clock)(yard.start(), days)


WHEN = ["from the first", "at a boot", "running"]


@pytest.mark.parametrize("when", WHEN)
def test_a_dated_pause_that_a_wrong_clock_ended_early_comes_back(yard, when):
    start_ahead(yard, 3, when)
    yard.command("pause", start="2027-03-02", days=5)
    yard.wait(3 * DAY)
    correct(yard, 3)
    assert first_cut_of(yard, *ALL, within=4) == 3


@pytest.mark.parametrize("when", WHEN[1:])
def test_a_dormancy_whose_dates_a_wrong_clock_took_for_past_holds_once_it_is_right(yard, when):
    yard.start().wait(20 * DAY)
    start_ahead(yard, 10, when)
    assert yard.command("dormant", since="2027-03-21", until="2027-03-25")["ok"]
    correct(yard, 10)
    assert first_cut_of(yard, *ALL, within=6) == 5


@pytest.mark.parametrize("when", WHEN)
def test_listed_dates_that_a_wrong_clock_took_for_past_hold_once_it_is_right(yard, when):
    start_ahead(yard, 300, when)
    yard.command("pause", source="weather", dates=["2027-03-05"])
    yard.command("pause", source="weather", dates=["2027-03-03", "2027-03-04"])
    correct(yard, 300)
    yard.wait(4 * DAY)
    assert [event["date"] for event in yard.events("cut")][-2:] == ["2027-03-02", "2027-03-05"]


def step_clock(yard, days):
    yard.wall += days * DAY
    yard.step()
    assert yard.command("reset")["ok"]


@pytest.mark.parametrize("days", [-20, 20])
def test_a_step_of_the_clock_does_not_end_a_dated_pause_that_has_begun(yard, days):
    yard.start().command("pause", start="2027-03-02", days=5)
    yard.wait(DAY)
    step_clock(yard, days)
    yard.wait(4 * DAY)
    assert yard.ordered == []


@pytest.mark.parametrize("lengths", [(2, 5), (5, 2)])
def test_two_pauses_from_one_date_come_back_as_the_longer(yard, lengths):
    yard.start()
    for days in lengths:
        yard.command("pause", start="2027-03-02", days=days)
    correct(boot_ahead(yard, 300), 300)
    assert first_cut_of(yard, *ALL, within=7) == 6


@pytest.mark.parametrize(
    ("command", "arguments"),
    [("awake", {}), ("pause", {"source": "Ann", "dates": []}), ("pause", {"dates": []})],
)
def test_a_release_under_a_wrong_clock_leaves_other_holds_to_come_back(yard, command, arguments):
    yard.start().command("pause", source="Ann", days=2)
    yard.command("pause", source="weather", dates=["2027-03-04"])
    assert boot_ahead(yard, 300).command(command, **arguments)["ok"]
    correct(yard, 300)
    assert first_cut_of(yard, *ALL, within=5) == 4


def test_a_pause_that_was_truly_over_does_not_come_back(yard):
    yard.start().command("pause", days=1)
    yard.wait(3 * DAY)
    correct(boot_ahead(yard, 300), 300)
    assert yard.events("hold_restored") == []


def test_a_clock_that_is_put_back_does_not_make_a_moves_pause_last(yard):
    yard.start().command("visit", bamboo="Moso")
    step_clock(yard, -300)
    assert yard.holds == [("pause", "setup")]
    yard.wait(13 * HOUR)
    assert yard.holds == []


def test_a_pause_announced_by_a_days_number_comes_back(yard):
    yard.start().command("pause", start="4", days=2)
    correct(boot_ahead(yard, 300), 300)
    began = yard.wall
    assert [day for day, _ in yard.wait_for_orders(6)][-1:] == [6]
    assert not any(3 * DAY < wall - began < 5 * DAY for wall, _, _ in yard.ordered)


def test_a_days_record_keeps_its_date_when_the_clock_steps(yard):
    yard.start().wait(DAY)
    step_clock(yard, 20)
    yard.wait(DAY)
    assert [event["date"] for event in yard.events("cut")] == ["2027-03-02", "2027-03-23"]


@pytest.mark.parametrize("hours", [1.5, 5, 120])
def test_a_clock_that_is_put_forward_takes_nothing_from_a_moves_pause(yard, hours):
    yard.start().wait(15 * HOUR)
    yard.command("visit", bamboo="Moso")
    step_clock(yard, hours / 24)
    yard.wait(11.9 * HOUR)
    assert (yard.ordered, yard.holds) == ([], [("pause", "setup")])
    yard.wait(0.2 * HOUR)
    assert yard.holds == []


def test_a_moves_pause_comes_back_after_a_boot_into_the_future(yard):
    yard.start().wait(8 * HOUR)
    yard.command("visit", bamboo="Moso")
    correct(boot_ahead(yard, 300), 300)
    yard.wait(DAY)
    assert [wall for wall, _, _ in yard.ordered] == [utc("2027-03-02T08:00")]


@pytest.mark.parametrize("when", WHEN[1:])
def test_awake_in_a_wrong_clocks_winter_does_not_set_aside_the_true_one(yard, when):
    yard.settings["season"] = {"dormant": ["03-04..03-06", "12-01..02-20"]}
    start_ahead(yard, 300, when)
    assert "set aside" in yard.command("awake")["warning"]
    correct(yard, 300)
    yard.wait(6 * DAY)
    assert [e["date"][5:] for e in yard.events("cut")][-3:] == ["03-02", "03-03", "03-07"]


@pytest.mark.parametrize("when", WHEN[1:])
def test_awake_outlasts_a_wrong_clock(yard, when):
    yard.start(season={"dormant": ["02-01..03-20"]}).command("awake")
    start_ahead(yard, 100, when)
    correct(yard, 100)
    assert first_cut_of(yard, *ALL, within=2) == 1


def test_lists_that_are_sent_again_and_again_do_not_crowd_out_a_hold_that_ended(yard):
    yard.start().command("pause", days=3)
    boot_ahead(yard, 300)
    dates = [f"2027-01-{day:02}" for day in range(1, 31)]
    for source in ["rain", "wind"] * 10:
        assert yard.answer("pause", source=source, dates=dates)["ok"]
    correct(yard, 300)
    assert first_cut_of(yard, *ALL, within=5) == 4


def test_a_correction_by_itself_sets_no_season_aside(yard):
    correct(boot_ahead(yard.start(season={"dormant": ["02-01..03-20"]}), 100), 100)
    yard.wait(2 * DAY)
    assert yard.ordered == []


def test_an_announced_pause_keeps_its_date_when_a_boot_corrects_a_step_back(yard):
    yard.start().command("pause", start="2027-03-03", days=1)
    step_clock(yard, -20)
    boot_ahead(yard, 20).wait(3 * DAY)
    assert [event["date"] for event in yard.events("cut")] == ["2027-03-02", "2027-03-04"]


def test_a_leap_of_years_that_the_owner_vouched_for_can_still_be_corrected(yard):
    yard.start().command("pause", days=3)
    assert boot_ahead(yard, 2000).command("reset")["ok"]
    correct(yard, 2000)
    assert first_cut_of(yard, *ALL, within=5) == 4


@pytest.mark.parametrize("when", WHEN)
def test_a_dormancy_that_a_wrong_clock_ended_early_comes_back(yard, when):
    start_ahead(yard, 3, when)
    yard.command("dormant", until="2027-03-06")
    yard.wait(3 * DAY)
    correct(yard, 3)
    assert first_cut_of(yard, *ALL, within=4) == 3


@pytest.mark.parametrize(
    ("command", "dates"),
    [("pause", {"start": "2027-03-01", "days": 3}), ("dormant", {"until": "2027-03-03"})],
)
def test_a_wrong_step_back_revives_a_dated_hold_until_it_is_corrected(yard, command, dates):
    yard.start().command(command, **dates)
    yard.wait(5 * DAY)
    correct(yard, 5)
    yard.wait(2 * DAY)
    assert yard.ordered == []
    correct(yard, -5)
    assert first_cut_of(yard, *ALL, within=2) == 1


@pytest.mark.parametrize("behind", [1, 20])
def test_days_switched_off_during_a_correction_are_not_counted_later(yard, behind):
    step_clock(yard.start(), 20)
    correct(yard, 14, "at a boot")  # It was off for six days.
    yard.command("pause", days=7)
    correct(yard, behind)
    boot_ahead(yard, behind)
    assert (heights(yard), first_cut_of(yard, *ALL)) == ([0, 0, 0], 8)


def test_a_measured_height_outlives_a_wrong_step_back_and_its_correction(yard):
    yard.start().command("pause")
    yard.command("trimmed", bamboo="Moso")
    boot_ahead(yard, 21).command("measure", bamboo="Moso", height=20)
    correct(yard, 20)
    boot_ahead(yard, 20)
    assert heights(yard) == [20, 63, 42]


def test_a_boot_corrects_the_latest_step_back_and_leaves_an_earlier_one(yard):
    correct(boot_ahead(yard.start(), 330), 300)
    yard.command("pause", days=7)
    correct(yard, 20)
    boot_ahead(yard, 20)
    assert (heights(yard), first_cut_of(yard, *ALL)) == ([150, 90, 60], 8)


@pytest.mark.parametrize("off", [4, 15])
@pytest.mark.parametrize(("command", "arguments"), [("pause", {}), ("suspend", {"bamboo": "Moso"})])
def test_days_switched_off_that_a_slow_clock_hid_shorten_no_hold(yard, command, arguments, off):
    correct(yard.start(), 20 - off, "at a boot")
    yard.command(command, days=7, **arguments)
    boot_ahead(yard, 20)
    assert first_cut_of(yard, "Moso") == 8


def test_days_switched_off_that_a_slow_clock_hid_do_not_move_a_date(yard):
    correct(yard.start(), 16, "at a boot")
    yard.command("pause", start="2027-03-01", days=9)
    boot_ahead(yard, 20)
    assert first_cut_of(yard, *ALL) == 5


def test_days_switched_off_after_a_step_back_that_uptime_measured_count_for_a_pause(yard):
    correct(yard.start(), 20)
    yard.command("pause", days=7)
    boot_ahead(yard, 24)
    assert first_cut_of(yard, *ALL) == 4
