"""Wherever a garden is loaded, the owner can map its titles and is told how it was read."""

import json

import pytest
from structlog.testing import capture_logs

from gardener.cli import main
from gardener.doctor.account import Account
from gardener.doctor.rehearsal import check_garden, scratch_change
from gardener.garden.reading.files import file_digest
from gardener.report.wording import describe_event

FILE = "Plant,Groei,Paal,Notes\nMoso,5,7,tall\nWren,2,3,\n"
COLUMNS = {"rate": "Groei", "station": "Paal"}
ACCOUNT = "used 'Plant' as name, 'Groei' as rate, 'Paal' as station; left out 'Notes'"
FLAGS = ["--column", "rate=Groei", "--column", "station=Paal"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "garden.csv").write_text(FILE)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def examined(yard):
    with scratch_change(yard.state_dir, yard.wall) as change:
        return check_garden(yard.worker.settings, change, Account.of_daemon(yard.state_dir, None))


@pytest.mark.parametrize("command", ["simulate", "plan", "compare"])
@pytest.mark.parametrize("by_flags", [True, False])
def test_commands_take_flags_or_the_settings(folder, capsys, command, by_flags):
    if not by_flags:
        (folder / "gardener.toml").write_text('[columns]\nrate = "Groei"\nstation = "Paal"\n')
    assert main([command, "garden.csv", "--days", "3", "--json", *FLAGS * by_flags]) == 0
    said = capsys.readouterr()
    assert json.loads(said.out)
    assert said.err == f"garden.csv: {ACCOUNT}\n"


def test_a_plan_is_verified_against_a_mapped_file(folder):
    assert main(["plan", "garden.csv", "--out", "plan.json", *FLAGS]) == 0
    assert main(["verify", "plan.json", "garden.csv", *FLAGS]) == 0


@pytest.mark.parametrize("settings", ['garden = "own.csv"\ncolumns.rate = "Other"', "broken"])
def test_another_file_is_not_read_by_the_robots_titles(folder, settings):
    (folder / "gardener.toml").write_text(settings)
    (folder / "garden.csv").write_text("name,growth\nMoso,5\n")
    assert main(["simulate", "garden.csv", "--days", "1"]) == 0


def test_the_robot_and_the_doctor_say_how_the_file_was_read(yard):
    yard.garden.write_text(FILE)
    with capture_logs() as logs:
        yard.start(columns=COLUMNS).reload(FILE.replace("tall", "taller"))
    assert [line["columns"] for line in logs if line["event"].startswith("read")] == [ACCOUNT] * 2
    assert [plant.station for plant in yard.plants.values()] == [7, 3]
    assert ACCOUNT in describe_event(yard.events("garden")[0])
    assert examined(yard).verdict == "ok"
    assert examined(yard).message.endswith(ACCOUNT)


def test_an_edited_mapping_applies_though_the_file_is_the_same(yard):
    yard.garden.write_text("name,rate,Maat\nMoso,5,400\n")
    assert yard.start().start(columns={"height": "Maat (mm)"}).plants["Moso"].height == 40


def test_the_doctor_warns_of_stations_that_an_older_release_passed_over(yard):
    yard.garden.write_text("name,rate\nMoso,5\nWren,2\n")
    yard.start().garden.write_text("name,rate,Stn\nMoso,5,7\nWren,2,3\n")
    with yard.worker.ledger() as ledger, ledger.change(yard.wall) as change:
        change.status.file_digest = file_digest(yard.garden)
    assert examined(yard).verdict == "warn"
    assert "station 1 for life, not 7" in examined(yard).message
