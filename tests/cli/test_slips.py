import shutil
import subprocess

import pytest

from gardener import cli
from gardener.commands.kinds import COMMANDS
from gardener.spelling import nearest
from hil import cli as hil_cli


def refusal(capsys, words):
    try:
        status = cli.main(words.split())
    except SystemExit as ending:
        status = ending.code
    assert status == 2
    return capsys.readouterr().err.splitlines()[-1]


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("simualte", "did you mean 'simulate'?"),
        ("stauts", "did you mean 'ctl status'?"),
        ("stop", "did you mean 'ctl stop'?"),
        ("histroy", "did you mean 'history'?"),
        ("zzz", "choose one of init, run, simulate"),
        ("ctl puase", "did you mean 'pause'?"),
        ("ctl pause 3", "did you mean '--days 3'?"),
        ("ctl pause 3d", "did you mean '--days 3'?"),
        ("ctl resume all", "did you mean '--all'?"),
        ("ctl dormant 2027-11-01", "did you mean '--since 2027-11-01'"),
        ("ctl plant Moso 3 40", "did you mean '--height 40' or '--station 40'?"),
        ("ctl history 5", "did you mean '--limit 5'?"),
        ("ctl pause --dyas 3", "did you mean '--days'?"),
        ("ctl whatif --days 14", "give the value alone, without '--days'"),
        ("ctl measure Moso --height 50", "give the value alone, without '--height'"),
        ("ctl strategy dedline", "did you mean 'deadline'?"),
        ("ctl cut Amber Whistle", "quotes around a name with spaces: 'Amber Whistle'"),
        ("simulate g.csv --strategy reduce_max", "did you mean 'reduce-max'?"),
        ("simulate g.csv deadline", "did you mean '--strategy deadline'?"),
        ("simulate g.csv --column hieght=H", "did you mean 'height'?"),
        ("doctor \x1b[2J", "unrecognized arguments: \\x1b[2J"),
    ],
)
def test_a_slip_is_answered_with_what_was_meant(capsys, words, hint):
    assert hint in refusal(capsys, words)


@pytest.mark.parametrize(
    ("word", "meant"),
    [("moso", "Moso"), ("Msoo", "Moso"), ("heron", "Slow Heron"), ("B 12", "B12"), ("Oak", None)],
)
def test_the_nearest_name(word, meant):
    assert nearest(word, ["B1", "B12", "Moso", "Slow Heron"]) == meant


def test_the_robot_names_the_nearest_bamboo_and_does_not_cut_it(yard):
    assert "did you mean 'Golden'?" in yard.start().command("cut", bamboo="goldn")["error"]
    assert yard.ordered == []


def test_bash_completes_commands_options_choices_and_files(capsys, tmp_path):
    assert cli.main(["completion", "bash"]) == 0
    script = capsys.readouterr().out
    (tmp_path / "beds.csv").touch()

    def offered(line):
        words = " ".join(f"'{word}'" for word in line.split(" "))
        ask = f"""COMP_WORDS=({words}); COMP_CWORD={line.count(" ")}
            $(complete -p gardener | sed -E 's/.*-F ([^ ]+).*/\\1/'); echo "${{COMPREPLY[@]}}" """
        shell = subprocess.run(
            ["bash"], input=script + ask, cwd=tmp_path, text=True, stdout=subprocess.PIPE
        )
        return set(shell.stdout.split())

    assert offered("gardener ") == set(cli.COMMANDS)
    assert offered("gardener ctl ") >= {"stop", "status", *COMMANDS}
    assert offered("gardener ctl pause --day") == {"--days"}
    assert offered("gardener ctl strategy dead") == {"deadline"}
    assert offered("gardener simulate --strategy reduce-m") == {"reduce-max"}
    assert offered("gardener simulate be") == {"beds.csv"}


@pytest.mark.parametrize("program", [cli, hil_cli])
@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_each_shell_can_parse_its_script(capsys, program, shell):
    if not shutil.which(shell):
        pytest.skip(f"no {shell}")
    assert program.main(["completion", shell]) == 0
    subprocess.run([shell, "-n"], input=capsys.readouterr().out, text=True, check=True)


def test_a_robot_that_has_not_run_is_to_be_started_as_the_service(capsys, tmp_path):
    # `sudo gardener run` would leave a ledger that the service's own user cannot open.
    (tmp_path / "gardener.toml").write_text('state_dir = "state"')
    said = refusal(capsys, f"history --config {tmp_path / 'gardener.toml'}")
    assert "systemctl start gardener" in said
