import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from gardener.cli import main
from gardener.oracles import STRATEGIES, build_oracle

GARDEN = "name,rate\na,0.5\nb,0.3\nc,0.2\n"


@pytest.fixture
def simulate(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(words="", garden=GARDEN, status=0):
        Path("garden.csv").write_text(garden, encoding="utf-8")
        try:
            ended = main(["simulate", "garden.csv", *words.split()])
        except SystemExit as stop:
            ended = stop.code
        out, err = capsys.readouterr()
        assert ended == status, err
        return err if status else out

    return run


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_json_names_the_oracles_cuts(simulate, strategy):
    report = json.loads(simulate(f"--strategy {strategy} --days 30 --json"))
    oracle = build_oracle(strategy, [5, 3, 2])
    names = {0: "a", 1: "b", 2: "c", None: None}
    assert report["cuts"] == [names[oracle.query()] for _ in range(30)]
    assert 1.2 <= report["makespan"] <= report["guarantee"] == float(oracle.guarantee / 10)


def test_the_default_is_a_year_of_the_plan(simulate):
    text = simulate()
    assert "3 bamboos, growing 1 cm a day in all; planned for 365 days" in text
    assert "334 more days" in text
    assert "Makespan:   1.2 cm" in text
    assert "Guarantee:  1.2 cm, for ever" in text


def test_an_overgrown_start_is_used_and_said(simulate):
    text = simulate("--strategy deadline --days 3", "name,rate,height\na,1,50\nb,1,60\n")
    assert "  1    61 cm  b, at 61 cm\n  2    52 cm  a, at 52 cm\n" in text
    assert "4 cm, from day 3 on" in text


def test_x_sets_the_threshold(simulate):
    report = json.loads(simulate("--strategy reduce-fastest --x 2 --days 4 --json"))
    assert report["cuts"] == [None, None, None, "a"]
    assert "Guarantee:  none" in simulate("--strategy reduce-fastest --x 1/2")


def test_no_days(simulate):
    report = json.loads(simulate("--days 0 --json --plot run.png", "name,rate,height\na,1,7\n"))
    assert (report["cuts"], report["makespan"]) == ([], 7)


def test_csv_is_exact_and_keeps_names_as_text(simulate):
    simulate("--strategy deadline --days 3 --csv run.csv", 'name,rate\n=1+1,0.2\n"竹;b",0.1\n')
    with Path("run.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [
            ["day", "cut", "cut_height", "tallest", "tallest_height"],
            ["1", "", "", "'=1+1", "0.2"],
            ["2", "'=1+1", "0.4", "'=1+1", "0.4"],
            ["3", "竹;b", "0.3", "竹;b", "0.3"],
        ]


def test_csv_on_standard_output_is_all_that_is_printed(simulate):
    assert len(list(csv.DictReader(simulate("--days 5 --csv -").splitlines()))) == 5


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_plot_keeps_names_as_text(simulate):
    names = ["_under", r"$\frac{$", "<b>竹"]
    simulate("--days 2000 --plot run.svg", "name,rate\n" + "".join(f"{n},1\n" for n in names))
    texts = set(ElementTree.parse("run.svg").getroot().itertext())
    assert {*names, "planned: makespan 3 cm", "tallest in each 4 days"} <= texts


def test_a_plot_without_matplotlib_names_the_extra(simulate, monkeypatch):
    monkeypatch.setattr("gardener.console.plots.find_spec", lambda name: None)
    assert "`plot` extra" in simulate("--plot run.png", status=2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--days -1", "--days"),
        ("--days 99999999999", "at most 10,000,000"),
        ("--strategy tallest", "reduce-max"),
        ("--x 2", "--x is an option of reduce-fastest"),
        ("--strategy reduce-fastest --x 0", "above 0"),
        ("--strategy reduce-fastest --x nan", "above 0"),
        ("--strategy reduce-fastest --x 1e999999999", "above 0"),
        ("--strategy deadline --budget 5", "--budget is an option of planned"),
        ("--csv garden.csv", "this is the garden file"),
        ("--csv nowhere/run.csv", "no folder"),
        ("--csv .", "this is a folder"),
        ("--csv - --json", "both print"),
        ("--csv run.png --plot ./run.png", "name one file"),
        ("--off 0", "days from 1"),
        ("--off 9-3", "rising ranges"),
        ("--off sunday", "3,4,10-23"),
        ("--notice -1", "--notice"),
        ("--make-up 6", "at most 5"),
        ("--plot run.bmp", ".png"),
    ],
)
def test_bad_options_are_refused(simulate, words, message):
    assert message in simulate(words, status=2)
    assert Path("garden.csv").read_text() == GARDEN


def test_days_off_have_no_cut_and_the_peak_allows_for_those_known(simulate):
    report = json.loads(simulate("--days 60 --off 3,4,10-23 --notice 30 --json"))
    off = [3, 4, *range(10, 24)]
    assert [day for day, cut in enumerate(report["cuts"], 1) if cut is None] == off
    assert report["days_off"] == off
    assert report["makespan"] == report["peak"] == 7.5
    unforeseen = json.loads(simulate("--days 60 --off 3,4 --off 10-23 --json"))
    assert unforeseen["peak"] == unforeseen["guarantee"] < 7.5 <= unforeseen["makespan"]


def test_extra_cuts_are_listed_apart(simulate):
    words = "--days 6 --off 3-4 --make-up 1"
    report = json.loads(simulate(f"{words} --json"))
    assert (len(report["cuts"]), report["extra_cuts"][0]["day"]) == (6, 5)
    rows = list(csv.DictReader(simulate(f"{words} --csv -").splitlines()))
    assert [row["off"] for row in rows] == list("001100")
    assert rows[4]["extra_cut_1"] == report["extra_cuts"][0]["bamboo"]
    text = simulate(words)
    assert "2 of them off, making up 1 a day" in text
    assert "(off)" in text
    assert f"; then {rows[4]['extra_cut_1']}" in text


def test_the_view_limit_is_judged(simulate):
    assert "1.2 cm, clear, and proven" in simulate("--view-limit 1.2")
    assert "not proven" in simulate("--view-limit 2 --strategy reduce-max")
    report = json.loads(simulate("--view-limit 2 --off 2-6 --days 6 --json", "name,rate\na,1\n"))
    assert (report["view"], report["days_blocked"]) == ("blocked", 3)


def test_a_plot_shades_the_days_off(simulate):
    simulate("--days 40 --off 5,10-12 --view-limit 3 --plot run.svg")
    assert {"days off", "view limit"} <= set(ElementTree.parse("run.svg").getroot().itertext())
