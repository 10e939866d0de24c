"""Logs of heights as people and public data sets keep them."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from gardener.errors import InputError
from gardener.garden.export import save_garden
from gardener.garden.reading.child import read_garden_in_child
from gardener.garden.reading.files import read_garden

SHARED = Path(__file__).parents[3] / "shared" / "dated-heights"
EXPECTED = json.loads((SHARED / "expected.json").read_text()) if SHARED.exists() else {}


def read(tmp_path, text):
    (tmp_path / "log.csv").write_text(text)
    return read_garden(tmp_path / "log.csv")


@pytest.mark.parametrize("name", EXPECTED)
def test_each_shared_log(name):
    expected = EXPECTED[name]
    try:
        file = read_garden(SHARED / name)
    except InputError as error:
        assert expected["or_refused_naming"] in str(error)
        return
    if expected.get("or_noted", "\0") in file.account:
        return
    for bamboo, (called, rate, height, _) in zip(file.bamboos, expected["garden"], strict=True):
        low, high = expected.get("rate_between", (rate, rate))
        assert (bamboo.name, bamboo.height, low <= bamboo.rate <= high) == (called, height, True)


@pytest.mark.parametrize(
    "text",
    [
        "Plant ID,Day,Height\nA,0,10\nA,7,24\nA,14,38\n",
        "plant,Week,height\nA,1,10\nA,2,24\nA,3,38\n",
        "plant,Days after planting,height\nA,30,10\nA,37,24\nA,44,38\n",
        "plant,DOY,height\nA,120,10\nA,127,24\nA,134,38\n",
        "plant,Woche,Höhe\nA,KW 18,10\nA,KW 19,24\nA,KW 20,38\n",
        "plant,Day 0,Day 7,Day 14\nA,10,24,38\n",
        "plant,Week 1,Week 2,Week 3\nA,10,24,38\n",
        "plant,height_day_0 (mm),leaves_day_0,height_day_14 (mm)\nA,100,3,380\n",
        "plant,date,height\n,,m\nA,2026-05-01,0.1\nA,2026-05-15,0.38\n",
        "plant,day,height\nunits,days,mm\nA,0,100\nA,14,380\n",
        "plant,Day 0,Day 14\n,(mm),(mm)\nA,100,380\n",
    ],
)
def test_numbers_of_days_and_weeks_and_rows_of_units(tmp_path, text):
    (bamboo,) = read(tmp_path, text).bamboos
    assert (bamboo.name, bamboo.rate, bamboo.height) == ("A", 2, 38)


@pytest.mark.parametrize(
    "heights",
    [(20, 70, 200, 420, 640, 800, 860, 870, 870), (2, 4, 9, 20, 45, 98), (10, 30, 50, 50, 49, 50)],
)
def test_the_height_is_one_that_was_measured(tmp_path, heights):
    rows = "".join(f"A,{5 * day},{height}\n" for day, height in enumerate(heights))
    (bamboo,) = read(tmp_path, "name,day,height\n" + rows).bamboos
    steps = [(b - a) / 5 for a, b in zip(heights, heights[1:], strict=False)]  # noqa: RUF007
    assert (bamboo.height, bamboo.rate <= max(steps)) == (heights[-1], True)


@pytest.mark.parametrize(
    "rows",
    [
        "0,20 0,150 7,62 7,185",
        "0,100 0,120 0,140 7,114 7,134 7,154",
        "0,20 3,150 7,34 10,164 14,48 17,178",
    ],
)
def test_several_plants_under_one_name_are_refused(tmp_path, rows):
    with pytest.raises(InputError, match=r"'A' look like those of several plants"):
        read(tmp_path, "name,day,height\n" + "".join(f"A,{row}\n" for row in rows.split()))


def test_heights_before_and_after_each_cut_are_one_plants(tmp_path):
    rows = "0,100 10,160 10,100 20,160 20,100 25,130"
    text = "name,day,height\n" + "".join(f"A,{row}\n" for row in rows.split())
    assert read(tmp_path, text).bamboos[0].rate == 6


def test_rounds_that_are_only_counted_are_not_taken_for_days(tmp_path):
    with pytest.raises(InputError):
        read(tmp_path, "name,height 1,height 2,height 3\nA,10,24,38\n")


def test_the_account_says_how_the_dates_were_read(tmp_path):
    account = read(tmp_path, "name,date,height\nA,6.1.26,30\nA,6.4.26,40\n").account
    assert "read the dates day first, as 6 January 2026 to 6 April 2026" in account


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_guessed_rate_stays_a_guess_through_an_export(tmp_path, suffix):
    bamboos = read(tmp_path, "name,rate\nA,4\nB,?\n").bamboos
    assert [(each.rate, each.provisional) for each in bamboos] == [(4, False), (Decimal(6), True)]
    save_garden(bamboos, tmp_path / f"export.{suffix}")
    assert read_garden_in_child(tmp_path / f"export.{suffix}").bamboos == bamboos
