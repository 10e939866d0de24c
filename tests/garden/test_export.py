import csv
import io
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from gardener.errors import InputError
from gardener.garden.bamboo import MAX_STATION, Bamboo
from gardener.garden.export import save_garden, spreadsheet_text, write_garden
from gardener.garden.reading.files import read_garden
from gardener.garden.values import check_name
from tests.garden.samples import bamboo, read

RISKY = ["=1+1", "+1", "-x", "@SUM(A1)", "'x", "007", "1-2", "1e5", "3/4", "12:30 PM", "5%"]
RISKY += ["$5", "Mar 1", "SEPT2", "TRUE", "#N/A", "＝1", "Total"]
PIECES = [*RISKY, *"',;|\" #\\é竹\u0301\u200b\u3000", "name", "rate", "sep=", "_x0041_", "_x005F_"]


def valid_name(text):
    try:
        return check_name(text)
    except ValueError:
        return None


def numbers(least):
    digits = st.integers(least, 9999) | st.integers(least, 10**30 - 1)
    places = st.just(3) | st.integers(0, 29)
    return st.builds(lambda whole, shift: Decimal(f"{whole}e-{shift}"), digits, places)


names = st.lists(st.sampled_from(PIECES) | st.text(max_size=4), min_size=1, max_size=4)
positions = st.none() | numbers(-(10**29))
bamboos = st.builds(
    Bamboo,
    names.map("".join).map(valid_name).filter(bool),
    numbers(1),
    st.none() | numbers(0),
    st.none() | st.integers(1, MAX_STATION),
    positions,
    positions,
    positions,
)
gardens = st.lists(
    bamboos, min_size=1, max_size=5, unique_by=(lambda b: b.name, lambda b: b.station or b.name)
)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@given(gardens)
@example([bamboo("A", "1.234")])
@example([bamboo("A", 1), bamboo("B", 2), bamboo("Total", 3)])
@example([bamboo("Bamboo;growth", 1), bamboo("x;name;rate;height;station;x;y;z;", 1)])
@example([bamboo("a|name|rate|height|station|x|y|z|", 1), bamboo('a" ,b', 1)])
def test_an_export_reads_back_as_the_same_garden(tmp_path_factory, suffix, garden):
    path = tmp_path_factory.getbasetemp() / f"export{suffix}"
    save_garden(iter(garden), path)
    assert read_garden(path).bamboos == garden


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_what_the_reader_would_doubt_reads_back_too(tmp_path, suffix):
    garden = [bamboo("BambÃº", 2, "0.30000000000000004"), bamboo("Fl?che", 4, "1.23456789012e-13")]
    garden += [bamboo("Average", 3), bamboo("Max", "1.5"), bamboo("'Mean Green'", 3125)]
    garden += [bamboo("Jo's Fl?che", 6), bamboo("GrÃ¼n'", 7)]
    save_garden(garden, tmp_path / f"g{suffix}")
    assert read_garden(tmp_path / f"g{suffix}").bamboos == garden


def test_no_number_looks_like_thousands_to_a_german_spreadsheet():
    out = io.StringIO()
    write_garden([bamboo("Max", "3.125", "0.125", x="-1234.567", y="12.25")], out)
    assert out.getvalue().endswith("\nMax,3.1250,0.1250,,-1234.5670,12.25,\n")


def test_the_csv_is_plain():
    out = io.StringIO()
    write_garden([bamboo("a;=b", "1E+2", "0.50", 3, x=-1), bamboo("=c", "1E-7")], out)
    assert out.getvalue() == (
        'name,rate,height,station,x,y,z\n"a;=b",100,0.50,3,-1,,\n\'=c,0.0000001,,,,,\n'
    )


@pytest.mark.parametrize("name", RISKY)
def test_what_a_spreadsheet_would_convert_is_escaped(name):
    assert spreadsheet_text(name) == "'" + name


@pytest.mark.parametrize("name", ["Moso", "Bamboo 7", "B-2", "孟宗竹", "May", "2nd row"])
def test_ordinary_names_are_left_alone(name):
    assert spreadsheet_text(name) == name


def test_a_cultivar_keeps_its_quotes(tmp_path):
    assert read(tmp_path, "name,rate\n'Alphonse Karr',1\n").bamboos[0].name == "'Alphonse Karr'"


def test_saved_csv_is_marked_as_utf8_for_excel(tmp_path):
    save_garden([bamboo("竹", 1)], tmp_path / "g.csv")
    text = (tmp_path / "g.csv").read_bytes().decode()
    assert text.startswith("\ufeffname,")
    assert next(csv.DictReader(text[1:].split("\r\n")))["name"] == "竹"


def test_names_in_a_workbook_are_text_cells(tmp_path):
    save_garden([bamboo(name, 1.5) for name in ("=1+1", "007", "#N/A")], tmp_path / "g.xlsx")
    rows = openpyxl.load_workbook(tmp_path / "g.xlsx").active["A2:B4"]
    assert [(name.value, name.data_type, rate.value) for name, rate in rows] == [
        (name, "s", 1.5) for name in ("=1+1", "007", "#N/A")
    ]


def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path):
    def failing():
        yield bamboo("A", 1)
        raise OSError(28, "No space left on device")

    path = tmp_path / "g.csv"
    path.write_text("old")
    with pytest.raises(InputError, match="No space left"):
        save_garden(failing(), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_saving_keeps_a_link_and_the_mode(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    link.symlink_to(real)
    save_garden([bamboo("A", 1)], link)
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o600
    assert read_garden(real).bamboos == [bamboo("A", 1)]


@pytest.mark.parametrize(
    ("name", "cause"), [("no/g.csv", "folder"), (".", "not an ordinary"), ("g.ods", r"\.xlsx")]
)
def test_bad_destinations(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        save_garden([bamboo("A", 1)], tmp_path / name)
