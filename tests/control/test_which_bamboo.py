"""A bamboo is one plant for life, and a suspension stays with it, whatever happens to its row."""

import json

import pytest

from tests.control.yard import DAY, full_disk

OTHERS = "Golden,3,,2\nBlack,2,,3\n"


def garden(*rows):
    return "name,rate,height,station\n" + "".join(f"{row}\n" for row in rows) + OTHERS + "\n"


@pytest.fixture
def nest(yard):
    yard.garden.write_text(garden("Moso,5,40,1"))
    assert yard.start().command("suspend", bamboo="Moso")["ok"]
    return yard


def suspended(yard):
    return [
        each["name"] for each in json.loads(yard.report.garden)["bamboos"] if "suspended" in each
    ]


def ids(yard):
    with yard.worker.ledger() as ledger:
        return {plant.name: plant.id for plant in ledger.plants}


def test_a_renamed_bamboo_keeps_its_id_its_height_and_its_suspension(nest):
    nest.reload(garden("Giant,5,40,1"))
    assert ids(nest) == {"Giant": 1, "Golden": 2, "Black": 3}
    assert (nest.plants["Giant"].height, suspended(nest)) == (40, ["Giant"])
    assert nest.state["guarantee"]["excludes"] == ["Giant"]


@pytest.mark.parametrize("row", ["Moso,5,40,9", "Giant,5,40,9", "Other,5,40,1", "Giant,5,40,1"])
@pytest.mark.parametrize("restart", [False, True])
def test_a_nest_that_is_renamed_removed_and_added_again_is_not_cut(nest, row, restart):
    nest.reload(garden("Giant,5,40,1"))
    nest.reload(garden())
    if restart:
        nest.reboot()
    nest.reload(garden(row))
    nest.wait(6 * DAY)
    name = row.partition(",")[0]
    assert (suspended(nest), nest.state["suspended"]) == ([name], 1)
    assert {bamboo for _, _, bamboo in nest.ordered} <= {"Golden", "Black"}
    nest.command("unsuspend", bamboo=name)
    nest.wait(DAY)
    assert (nest.ordered[-1][2], suspended(nest)) == (name, [])


def test_a_name_that_another_bamboo_has_taken_is_not_suspended(nest):
    nest.reload(garden("Giant,5,40,1"))
    nest.reload(garden("Giant,5,40,1", "Moso,1,,9"))
    nest.reload(garden("Moso,1,,9"))
    assert suspended(nest) == []


def test_a_suspended_bamboo_that_is_removed_counts_no_more_and_warns_if_it_is_planted(nest):
    nest.command("remove", bamboo="Moso")
    assert (nest.state["suspended"], nest.state["guarantee"]["cause"]) == (0, None)
    assert "it is suspended" in nest.command("plant", bamboo="Moso", rate=5)["warning"]
    assert "suspended" in nest.command("cut", bamboo="Moso")["error"]


def test_a_suspension_taken_on_a_full_disk_follows_a_renaming_that_waited_too(yard):
    yard.garden.write_text(garden("Moso,5,40,1"))
    yard.start().garden.write_text(garden("Giant,5,40,1"))
    with full_disk():
        assert yard.command("suspend", bamboo="Moso")["ok"]
    assert suspended(yard.reboot()) == ["Giant"]


@pytest.mark.parametrize("row", ["Moso,5,,1", "Moso,6,40,1", "Moso,5,40,9"])
def test_an_edit_of_its_row_does_not_bring_back_a_removed_bamboo(yard, row):
    yard.garden.write_text(garden("Moso,5,40,1"))
    yard.start().command("remove", bamboo="Moso")
    yard.reload(garden(row))
    assert (list(yard.plants), yard.events("garden")[-1]["left_out"]) == (
        ["Golden", "Black"],
        ["Moso"],
    )
    yard.reload(garden())
    yard.reload(garden(row))
    assert "Moso" in yard.plants


def test_a_nest_is_still_spared_at_its_station_once_its_name_has_gone_elsewhere(nest):
    nest.reload(garden())
    nest.reload(garden("Moso,5,40,9"))
    nest.reload(garden("Moso,5,40,9", "Other,5,40,1"))
    nest.wait(4 * DAY)
    assert set(nest.stations_cut) <= {2, 3} and nest.stations_cut


def test_a_name_that_it_no_longer_has_does_not_unsuspend_it(nest):
    nest.reload(garden("Giant,5,40,1"))
    assert not nest.command("unsuspend", bamboo="Moso")["ok"]
    assert suspended(nest) == ["Giant"]
