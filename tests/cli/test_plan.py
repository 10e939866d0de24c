import json
import os
from pathlib import Path

import pytest

from gardener.cli import main
from gardener.oracles import build_oracle
from tests.oracles.model import play

GARDEN = "name,rate\na,5\nb,3\nc,2\n"


@pytest.fixture
def gardener(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("gardener.toml").touch()
    Path("garden.csv").write_text(GARDEN)

    def run(words, garden=None, status=0):
        if garden:
            Path("garden.csv").write_text(garden, encoding="utf-8")
        assert main(words.split()) == status
        out, err = capsys.readouterr()
        if status:
            assert not out
            return err
        return json.loads(out) if "--json" in words else out

    return run


@pytest.fixture
def saved(gardener):
    gardener("plan garden.csv --out plan.json")
    return json.loads(Path("plan.json").read_text())


def test_the_figures_and_cuts_are_those_of_the_simulation(gardener):
    report = gardener("plan garden.csv --json --days 12", "name,rate\na,0.7\nb,0.5\nc,0.3\n")
    assert (report["guarantee"], report["lower_bound"], report["optimal"]) == (2, 1.8, True)
    run = gardener("simulate garden.csv --json --days 12")
    assert (run["cuts"], run["makespan"]) == (report["cuts"], 2)


def test_the_text_shows_the_bounds_and_the_next_cuts(gardener):
    lines = [" ".join(line.split()) for line in gardener("plan garden.csv --days 2").splitlines()]
    assert "Guarantee: 12 cm, for ever." in lines
    assert "The plan is optimal: no schedule stays lower." in lines
    assert lines[lines.index("Day Height Cut") + 1 :][:3] == ["1 5 cm a", "2 6 cm b", ""]


def test_a_plan_is_not_called_optimal_without_proof(gardener):
    garden = "name,rate\na,7\nb,5\nc,3\n"
    assert not gardener("plan garden.csv --budget 0 --json", garden)["optimal"]
    assert "a larger --budget may lower it" in gardener("plan garden.csv --budget 0")


def test_an_overgrown_start_is_forecast(gardener):
    garden = "name,rate,height\na,5,0\nb,3,0\nc,2,40\n"
    report = gardener("plan garden.csv --json --view-limit 20", garden)
    assert (report["cuts"][0], report["peak"], report["guarantee_from_day"]) == ("c", 42, 2)
    assert report["days_off_now"] is None
    assert "The view is blocked now." in gardener("plan garden.csv --view-limit 20")


def test_the_days_off_keep_the_view_clear_and_one_more_does_not(gardener):
    rates, limit = [5, 3, 2], 31
    report = gardener(f"plan garden.csv --json --view-limit {limit}")
    assert (report["view"], report["days_off"], report["days_off_now"]) == ("clear", 4, 6)

    def worst_after(days_off):
        oracle, peaks = build_oracle("planned", rates), []
        for cut, grown in play(oracle, rates, None, 12):
            left = [(i != cut) * grown[i] + days_off * rates[i] for i in range(3)]
            resumed = build_oracle("planned", rates, heights=left, cursor=oracle.cursor)
            peaks += [max(heights) for _, heights in play(resumed, rates, left, 30)]
        return max(peaks)

    assert worst_after(4) <= limit < worst_after(5)


def test_the_view_limit_comes_from_the_settings(gardener):
    Path("gardener.toml").write_text("view_limit = 12\n")
    assert "it stays clear, but one day off can block it" in gardener("plan garden.csv")


def test_an_impossible_limit_names_the_fewest_bamboos_that_must_go(gardener):
    garden = "name,rate\nslow,1\nfast,9\nwild,30\nmiddle,2\n"
    text = gardener("plan garden.csv --view-limit 10", garden)
    assert "No schedule can meet it." in text
    assert "at least 2 bamboos" in text
    assert "wild: 30 cm a day, passes the limit in one day\n  fast: 9 cm a day, needs a cut" in text
    report = gardener("plan garden.csv --view-limit 10 --json")
    assert [culprit["name"] for culprit in report["culprits"]] == ["wild", "fast"]


@pytest.mark.parametrize(("budget", "verdict"), [(0, "undecided"), (100_000, "impossible")])
def test_a_limit_is_called_impossible_only_with_proof(gardener, budget, verdict):
    garden = "name,rate\na,7\nb,5\nc,3\n"
    report = gardener(f"plan garden.csv --json --view-limit 19 --budget {budget}", garden)
    assert report["view"] == verdict


@pytest.mark.parametrize("out", ["garden.csv", "missing/plan.json", "."])
def test_a_bad_place_to_save_is_refused(gardener, out):
    assert out in gardener(f"plan garden.csv --out {out}", status=2)
    assert Path("garden.csv").read_text() == GARDEN


def test_a_failed_save_keeps_the_earlier_plan(gardener, saved, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space" in gardener("plan garden.csv --out plan.json", "name,rate\nz,1\n", status=2)
    assert json.loads(Path("plan.json").read_text()) == saved
    assert sorted(path.name for path in Path().iterdir()) == [
        "garden.csv",
        "gardener.toml",
        "plan.json",
    ]


@pytest.mark.parametrize("files", ["plan.json", "plan.json garden.csv", "garden.csv plan.json"])
def test_a_saved_plan_verifies_even_after_the_garden_is_sorted(gardener, saved, files):
    report = gardener(f"verify {files} --json", "name,rate\nc,2.0\nb,3\na,5\n")
    assert (report["guarantee"], report["optimal"]) == (12, True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_plan_saved_again_by_an_editor_verifies(gardener, encoding):
    gardener("plan garden.csv --out plan.json", 'name,rate\n竹,1e-7\n"""é",2e3\n')
    text = Path("plan.json").read_text(encoding="utf-8")
    Path("plan.json").write_text(text, encoding=encoding, newline="\r\n")
    assert "valid for 2 bamboos" in gardener("verify plan.json garden.csv")


def test_verify_does_not_vouch_for_the_exhaustive_search(gardener):
    gardener("plan garden.csv --out plan.json", "name,rate\na,7\nb,5\nc,3\n")
    assert not gardener("verify plan.json --json")["optimal"]
    assert "Not checked" in gardener("verify plan.json")


@pytest.mark.parametrize(
    ("garden", "cause"),
    [
        (GARDEN + "d,1\n", "it never cuts 'd'"),
        ("name,rate\na,5\nb,3\n", "the garden has no 'c'"),
        ("name,rate\na,5\nb,3.5\nc,2\n", "'b' grows 3.5 cm a day, not 3"),
    ],
)
def test_a_plan_for_another_garden_is_refused(gardener, saved, garden, cause):
    assert cause in gardener("verify plan.json garden.csv", garden, status=2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"guarantee": "11"}, "claims a guarantee of 11"),
        ({"rates": ["5", "4", "2"]}, "tallest height at these rates is 16"),
        ({"rates": ["5", "0", "2"]}, "the rate of 'b'"),
        ({"rates": ["5", "1e999999999", "2"]}, "the rate of 'b'"),
        ({"rates": ["5"]}, "lists of 3"),
        ({"names": ["a", "a", "c"]}, "listed twice"),
        ({"names": ["a", 2, "c"]}, "name 1"),
        ({"names": ["a", "\x1b[2J", "c"]}, "control character"),
        ({"size": 0, "names": [], "rates": []}, '"size"'),
        ({"version": 2}, "a newer gardener"),
    ],
)
def test_an_altered_plan_is_refused(gardener, saved, change, cause):
    Path("plan.json").write_text(json.dumps(saved | change))
    message = gardener("verify plan.json", status=2)
    assert message.startswith("gardener: plan.json: ")
    assert cause in message
    assert "\x1b" not in message


@pytest.mark.parametrize("content", [b"", GARDEN.encode(), b"[" * 100_000, b'{"\xe9":1}', b"7"])
def test_a_file_that_is_no_plan_is_refused(gardener, content):
    Path("plan.json").write_bytes(content)
    assert "gardener plan GARDEN --out" in gardener("verify plan.json", status=2)


def test_a_missing_file_a_folder_and_a_pipe_are_refused(gardener):
    os.mkfifo("pipe")
    for path, cause in [("none.json", "no such file"), (".", "directory"), ("pipe", "a pipe")]:
        assert cause in gardener(f"verify {path}", status=2)
