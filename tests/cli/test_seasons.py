"""The tools use the robot's own growth model."""

import csv
import json

import pytest

from gardener.cli import main
from tests.control.yard import DAY

GARDEN = "name,rate,height\nMoso,5,130\nGolden,3,\nBlack,2,70\n"
SEASON = {"growth": {"03-05..03-20": 2.5}, "dormant": ["03-25..03-28"]}
SETTINGS = """view_limit = 125
blade.height = 100
season.growth = {"03-05..03-20" = 2.5}
season.dormant = ["03-25..03-28"]
"""


@pytest.fixture
def tool(tmp_path, capsys):
    (tmp_path / "garden.csv").write_text(GARDEN)
    (tmp_path / "gardener.toml").write_text(SETTINGS)

    def run(command, *words):
        garden = [str(tmp_path / "garden.csv")] * (command != "calendar")
        capsys.readouterr()
        assert main([command, *garden, "--config", str(tmp_path / "gardener.toml"), *words]) == 0
        return capsys.readouterr().out

    return run


def test_simulate_makes_the_robots_cuts_at_the_robots_heights(yard, tool):
    words = ["--calendar", "--from", "2027-03-02", "--days", "36", "--strategy", "reduce-max"]
    yard.garden.write_text(GARDEN)
    days = list(csv.DictReader(tool("simulate", *words, "--csv", "-").splitlines()))
    yard.start(blade={"height": 100}, season=SEASON).wait(40 * DAY)
    made = [
        (e.get("bamboo", ""), e.get("height", 0), e["tallest"]) for e in yard.events("cut", "rest")
    ]
    assert made == [
        (d["cut"], float(d["cut_height"] or 0), float(d["tallest_height"])) for d in days
    ]
    report = json.loads(tool("simulate", *words, "--json", "--view-limit", "125"))
    assert report["makespan"] == max(tallest for _, _, tallest in made) <= report["peak"]
    assert report["days_blocked"] == sum(tallest > 125 for _, _, tallest in made) > 0


def test_plan_says_in_which_season_the_view_is_blocked(tool):
    report = json.loads(tool("plan", "--json"))
    assert (report["guarantee"], report["view"]) == (130, "undecided")
    assert [(s["dates"], s["height"], s["blocked"]) for s in report["seasons"]] == [
        ("03-05..03-20", 130, True),
        (None, 112, False),
    ]
    assert "03-05..03-20: growth times 2.5, up to 130 cm, and the view is blocked" in tool("plan")


def test_compare_measures_from_the_ground(tool):
    report = json.loads(tool("compare", "--json", "--days", "400"))
    assert report["lower_bound"] > 100
    assert all(130 <= each["makespan"] <= each["peak"] for each in report["strategies"])


def test_calendar_gives_each_dates_factor(tool):
    lines = tool("calendar", "--from", "2027-03-20", "--days", "6", "--json").splitlines()
    assert [json.loads(line)["growth"] for line in lines] == [2.5, 1, 1, 1, 1, 0]


def test_a_guess_proves_nothing_and_an_empty_rate_is_offered_one(tool, tmp_path, capsys):
    (tmp_path / "garden.csv").write_text("name,rate\nMoso,1\nNew,?\n")
    assert "1 rate guessed" in tool("plan")
    assert json.loads(tool("plan", "--json"))["view"] == "undecided"
    (tmp_path / "garden.csv").write_text("name,rate\nMoso,5\nNew,\n")
    assert main(["plan", str(tmp_path / "garden.csv")]) == 2
    assert "or ? to have it guessed" in capsys.readouterr().err
