import io
import json
import subprocess
import sys
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest

from hil.cli import main
from hil.harness import files

pytestmark = pytest.mark.usefixtures("needs_mosquitto")

SHORT = """\
days = 3
garden = { Moso = 7, "孟宗竹" = 5 }
settings.strategy = "reduce-max"
"""


@pytest.fixture
def short(tmp_path):
    path = tmp_path / "short.toml"
    path.write_text(SHORT, encoding="utf-8")
    return path


def test_the_list_names_every_shipped_scenario(capsys):
    assert main(["replay", "--list"]) == 0
    lines = [line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines()]
    assert [name for name, _about in lines] == [p.stem for p in files.find_scenarios("all")]


def test_junit_has_a_case_for_each_run_and_the_status_tells_of_failure(short, tmp_path, capsys):
    short.write_text(SHORT + 'expect.record.2 = "cut <&>"', encoding="utf-8")
    report = tmp_path / "report.xml"
    assert main(["replay", "late-wake", str(short), "--junit", str(report)]) == 1
    assert "1 passed, 1 failed" in capsys.readouterr().out
    passed, failed = ElementTree.parse(report).iter("testcase")
    assert (passed.get("name"), passed.find("failure")) == ("late-wake", None)
    assert "day 2: expected cut <&>, and the ledger has cut 孟宗竹" in failed.find("failure").text


def test_the_robots_own_variables_do_not_reach_the_daemon(short, tmp_path, monkeypatch):
    monkeypatch.setenv("GARDENER_STATE_DIR", str(tmp_path / "real"))
    assert main(["replay", str(short)]) == 0
    assert not (tmp_path / "real").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_reads_the_same(short, encoding):
    plain = files.parse_scenario(files.read_text(short), short)
    short.write_text(SHORT, encoding=encoding, newline="\r\n")
    assert files.parse_scenario(files.read_text(short), short) == plain


def test_the_garden_can_be_a_file_beside_the_scenario(tmp_path):
    (tmp_path / "garden.csv").write_text("name,rate,station\nMoso,7,4\n")
    scenario = files.parse_scenario('days = 1\ngarden = "garden.csv"', tmp_path / "a.toml")
    assert (scenario.garden["Moso"].rate, scenario.garden["Moso"].station) == (7, 4)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("dayz = 1", "dayz: unknown key"),
        ("about = “curly”", "line 4"),
        ('script = [{ day = 1, do = "explode" }]', "script entry 1: do must be one of"),
        ('script = [{ day = 9, do = "kill" }]', "day 9 is past days"),
        ('script = [{ day = 1, do = "kill", for = "soon" }]', 'such as "3d"'),
        ('script = [{ day = 1, do = "block", bamboo = "Oak" }]', "no bamboo is named 'Oak'"),
        ('script = [{ day = 1, do = "expect", step = "moving" }]', "remove step"),
        ('script = [{ day = 1, do = "command", name = "a", args.b = 2027-01-01 }]', "args"),
        ('script = [{ day = 1, do = "command", name = "a", args.b = nan }]', "args"),
        ("expect.events = [{ day = 2027-01-01 }]", "events"),
        ('expect.record.x = "cut"', "is not a day"),
        ('settings.arm.port = "a-real-port"', "arm cannot be set here"),
        ('settings.schedule.timezone = "Mars"', "Mars"),
    ],
)
def test_a_mistake_is_refused_with_its_place(short, more, words, capsys):
    short.write_text(SHORT + more, encoding="utf-8")
    assert main(["replay", str(short)]) == 2
    message = capsys.readouterr().err
    assert words in message and str(short) in message


def test_an_output_never_overwrites_the_scenario(short):
    assert main(["replay", str(short), "--junit", str(short)]) == 2
    assert short.read_text(encoding="utf-8") == SHORT


@contextmanager
def outside_arm(folder):
    """An arm in another process, which the harness knows only by its port."""
    link, log = folder / "arm", folder / "cuts.jsonl"
    command = [sys.executable, "-m", "hil", "arm", "--link", str(link), "--log", str(log)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as arm:
        try:
            arm.stdout.readline()
            yield (
                str(link),
                lambda: [json.loads(x)["station"] for x in log.read_text().splitlines()],
            )
        finally:
            arm.terminate()


def test_a_real_arm_moves_only_after_a_yes(short, tmp_path, monkeypatch, capsys):
    with outside_arm(tmp_path) as (port, cuts):
        for answer, status, made in (("", 1, []), ("n\n", 1, []), ("yes\n", 0, [1, 2, 1])):
            monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
            assert main(["replay", str(short), "--port", port]) == status
            assert "cut up to 3 times without a pause, at stations 1, 2" in capsys.readouterr().out
            assert cuts() == made


@pytest.mark.parametrize(
    ("options", "words"),
    [(["jam"], "only an emulated arm"), (["late-wake", "--driver", "grbl"], "--config")],
)
def test_what_a_real_arm_cannot_do_is_refused(options, words, tmp_path, capsys):
    assert main(["replay", *options, "--port", str(tmp_path / "arm"), "--yes"]) == 2
    assert words in capsys.readouterr().err
