import subprocess
import sys

import pytest

from gardener.errors import InputError
from gardener.garden.reading.child import read_garden_in_child
from gardener.garden.reading.files import read_garden
from gardener.garden.reading.mapping import ColumnTitles
from tests.garden.samples import saved, workbook, xlsx


def test_the_child_gives_the_same_garden(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    path = saved(tmp_path, "\nname;rate;height;Plek;x;Größe\n竹;2,50;0;7;-1;1\nNone;1e-9")
    mapped = ColumnTitles(station="Plek", ignore=("Größe",))
    assert read_garden_in_child(path, mapped) == read_garden(path, mapped)


def test_the_child_gives_the_same_refusal(tmp_path):
    with pytest.raises(InputError, match=r"garden.csv, row 2, column B \(rate\): '竹' is not"):
        read_garden_in_child(saved(tmp_path, "name,rate\nA,竹\n"))


def test_a_child_that_dies_gives_no_garden(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/bin/false")
    with pytest.raises(InputError, match="ended early"):
        read_garden_in_child(saved(tmp_path, "name,rate\nA,1\n"))


def test_where_no_child_can_start_the_file_is_still_read(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    assert read_garden_in_child(saved(tmp_path, "name,rate\nA,1\n")).bamboos[0].name == "A"


def test_a_robot_that_has_read_a_workbook_holds_none_of_the_reader(tmp_path):
    path = saved(tmp_path, xlsx(workbook(Plants=[["name", "rate"], ["GrÃ¼n", 1]])))
    program = """
import pathlib, sys, gardener.daemon
from gardener.control.worker import Worker
from gardener.settings import Settings
from gardener.timing.clock import SystemClock

path = pathlib.Path(sys.argv[1])
worker = Worker(Settings(garden=path, state_dir=path.parent), SystemClock(), lambda target: None)
worker.open()
with worker.ledger() as ledger:
    assert ledger.plants.named("Gr\\xfcn")
heavy = {"openpyxl", "xlrd", "ftfy", "shtab", "gardener.garden.reading.header"}
assert not heavy & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program, path], check=True)
