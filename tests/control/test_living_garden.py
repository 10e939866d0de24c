from decimal import Decimal

import pytest

from drivers.arm import CutResult, Outcome
from tests.control.yard import DAY
from tests.rig import GARDEN


def stations(yard):
    return {name: bamboo.station for name, bamboo in yard.plants.items()}


def test_sorting_the_file_moves_no_station_and_a_new_row_takes_a_new_one(yard):
    yard.start().reload("name,rate\nArrow,1\nBlack,2\nGolden,3\nMoso,5\n")
    assert stations(yard) == {"Moso": 1, "Golden": 2, "Black": 3, "Arrow": 4}


def test_a_respelt_name_is_never_given_another_station(yard):
    before = yard.start().command("measure", bamboo="Golden", height=40) and yard.plants
    yard.reload(GARDEN.replace("Golden", "Golde"))
    assert yard.plants == before
    assert "'Golden' renamed. In a station column, give it 2" in yard.problems["garden_file"]
    yard.reload("name,rate,station\nMoso,5,\nGolde,3,2\nBlack,2,\n")
    assert stations(yard) == {"Moso": 1, "Golde": 2, "Black": 3}
    assert yard.plants["Golde"].height == 40


def test_only_edited_rows_apply_so_commands_survive(yard):
    yard.start().wait(DAY)
    yard.command("rate", bamboo="Moso", rate=9)
    yard.command("plant", bamboo="Arrow", rate=1)
    yard.command("remove", bamboo="Black")
    yard.reload(GARDEN.replace("Golden,3", "Golden,4"))
    plants = yard.reboot().plants
    assert {name: plant.rate for name, plant in plants.items()} == {
        "Moso": 9,
        "Golden": 4,
        "Arrow": 1,
    }
    assert plants["Golden"].height == 3


@pytest.mark.parametrize(
    "text",
    [
        "",
        "name,rate\n",
        "name,rate\nMoso,5\n",
        "name,rate\nMoso,5\nGolden,3",
        "name,rate\nMoso,6\nGolden,fast\nBlack,2\n",
        "name,rate,station\nMoso,6,1\nGolden,3,3\nBlack,2,2\n",
    ],
)
def test_a_broken_or_half_saved_file_changes_nothing_and_cuts_go_on(yard, text):
    before = yard.start().plants
    yard.reload(text)
    assert yard.plants == before
    assert "garden.csv" in yard.reboot().problems["garden_file"]
    yard.wait(DAY)
    assert yard.cut_days() == [1]
    yard.reload(GARDEN)
    assert yard.problems == {}


def test_the_plan_follows_the_garden_and_heights_carry_over(yard):
    yard.start(strategy="planned").wait(4 * DAY)
    before, low = yard.plants, yard.state["guarantee"]["height"]
    yard.command("plant", bamboo="Giant", rate=20, height=7)
    assert yard.state["guarantee"]["height"] > low
    assert {name: yard.plants[name] for name in before} == before
    assert len(yard.events("planned")) == 2


def test_a_strategy_command_outlives_a_restart_until_the_setting_is_edited(yard):
    yard.start().command("strategy", strategy="deadline")
    assert yard.reboot().state["strategy"] == "deadline"
    assert yard.start(strategy="power-of-two").state["strategy"] == "power-of-two"


def test_an_unsound_stored_plan_is_searched_again(yard):
    with yard.start(strategy="planned").worker.ledger() as ledger:
        ledger.keep_plan(None, ledger.plan(None).replace('"guarantee":"', '"guarantee":"1/9'))
    yard.reboot().wait(DAY)
    assert (len(yard.events("planned")), yard.cut_days()) == (2, [1])


@pytest.mark.parametrize("learning", [False, True])
def test_drift_is_reported_despite_a_wild_reading_and_adopted_only_if_asked(yard, learning):
    true_rates, last_cut = {"Moso": 10, "Golden": 3, "Black": 2}, {}

    def measure(errand):
        name, day = errand.intent.bamboo, errand.intent.day
        height = true_rates[name] * (day - last_cut.get(name, 0))
        last_cut[name] = day
        return CutResult(Outcome.DONE, height=Decimal(9000 if day == 9 else height))

    yard.result = measure
    yard.start(learning=learning).wait(40 * DAY)
    assert [(e["bamboo"], e["estimate"]) for e in yard.events("drift")] == [("Moso", 10)]
    assert yard.plants["Moso"].rate == (10 if learning else 5)
    assert ("drift" in yard.problems) != learning


@pytest.mark.parametrize(
    "rows",
    [
        "Moso,5\nGold,4\nBlack,2\n",
        "Moso,5\nBlack,2\nGold,4\n",
        "Moso,6\nGold,4\nNigra,1\n\n",
        "Moso,5\nGold,4\nArrow,3\nBlack,2\n",
    ],
)
def test_when_one_name_goes_and_another_comes_the_owner_is_asked(yard, rows):
    before = yard.start().plants
    yard.reload(f"name,rate\n{rows}")
    assert yard.plants == before
    assert "In a station column" in yard.reboot().problems["garden_file"]
    yard.wait(4 * DAY)
    assert set(yard.stations_cut) == {1, 2, 3}


@pytest.mark.parametrize(("station", "height"), [(2, 40), (9, 0)])
def test_a_station_says_whether_a_new_name_with_a_new_rate_is_a_new_bamboo(yard, station, height):
    yard.start().command("measure", bamboo="Golden", height=40)
    yard.reload(f"name,rate,station\nMoso,5,\nGold,4,{station}\nBlack,2,\n")
    assert stations(yard) == {"Moso": 1, "Gold": station, "Black": 3}
    assert (yard.plants["Gold"].rate, yard.plants["Gold"].height) == (4, height)
