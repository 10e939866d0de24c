import gc
import hashlib
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gardener.errors import InputError
from gardener.garden.reading.files import Ending, default_stations, file_digest, read_garden
from gardener.garden.reading.source import MAX_FILE_BYTES
from tests.garden.samples import bamboo, read, refusal, saved

EXAMPLE = Path(__file__).parents[2] / "config" / "garden.csv"
CLEAN = "name,rate,height\nBambú,12.5,40\nMoso,3,\n"
GARDEN = [bamboo("Bambú", "12.5", 40), bamboo("Moso", 3)]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\u2028", ",,\n", "\n\n")),
        CLEAN + ",,\n \n\x1a",
        "sep=:\n" + CLEAN.replace(",", ":"),
        '"My" garden; 2026, spring\n,,\n' + CLEAN,
        "Bamboo, growth (2026)\n" + CLEAN,
        "Bamboo, growth\n" + CLEAN.replace(",", ";"),
        "No.,name,rate,height\n1,Bambú,12.5,40\n2,,,\n3,Moso,3,\n4\n",
        CLEAN + "# measured in May\n",
        '"name" ,"rate", "height"\n"Bambú" , "12,5" ,40\n "Moso" ,3\n',
        'Notes, HEIGHT ,Rate,,Name\n"two\nlines",40,12.5,x,Bambú\n,,3,,Moso',
        'name,"Growth rate\n(mm/day)",Height [m]\nBambú,125,0.4\nMoso,30,\n',
        "Species,Name,Rate,Rate (old),Height,Height measured on\nx,Bambú,12.5,1,40,May\nx,Moso,3\n",
        "name,rate,height\nBambú,12.5 cm/day,0.4m\nMoso,3,\n",
    ],
)
def test_a_file_as_people_save_it_gives_the_clean_garden(tmp_path, text):
    assert read(tmp_path, text).bamboos == GARDEN


@pytest.mark.parametrize(
    ("title", "cell", "field", "value"),
    [
        ("Growth rate (mm/day)", "125", "rate", "12.5"),
        ("rate_mm_per_day", "125", "rate", "12.5"),
        ("GrowthRate", "2", "rate", "2"),
        ("Rate, cm/d", "2", "rate", "2"),
        ("rate / cm d⁻¹", "2", "rate", "2"),
        ("Rate in inches per day", "2", "rate", "5.08"),
        ("rate (in/day)", "2", "rate", "5.08"),
        ("Growth (m/week)", "0.7", "rate", "10"),
        ("Growth (m/week)", "1", "rate", "14.2857142857"),
        ("rate [mm/h]", "5", "rate", "12"),
        ("Daily growth (mm)", "5", "rate", "0.5"),
        ("Growth per day (mm)", "5", "rate", "0.5"),
        ("Height (in)", "10", "height", "25.4"),
        ("height_ft", "1", "height", "30.48"),
        ("Initial height in m", "1.5", "height", "150"),
        ("X (cm)", "-1.5", "x", "-15"),
        ("y-position (m)", "2", "y", "2000"),
        ("z_mm", "2", "z", "2"),
        ("Station #", "4.0", "station", "4"),
    ],
)
def test_headers_and_their_units(tmp_path, title, cell, field, value):
    other = "notes" if field == "rate" else "rate"
    (found,) = read(tmp_path, f"name\t{other}\t{title}\nMoso\t1\t{cell}\n").bamboos
    assert float(getattr(found, field)) == float(value)


@pytest.mark.parametrize(
    ("separator", "cells", "rates"),
    [
        (",", ["1.234"], [1.234]),
        ("\t", ["1.234"], [1.234]),
        (";", ["1,234"], [1.234]),
        (",", ["1,234", "2,5"], [1.234, 2.5]),
        (",", ["1,234", "2.5"], [1234, 2.5]),
        (";", ["1.234", "2,5"], [1234, 2.5]),
        (";", ["1.234", "0.125"], [1.234, 0.125]),
        ("\t", ["1,234", "1.000.000"], [1.234, 1e6]),
        (
            ",",
            ["1 234,5", "1'234.5", "1\u202f234", "1.234,5", "1,234.5"],
            [1234.5] * 2 + [1234] + [1234.5] * 2,
        ),
        (",", ["+.5", "5.", "1,5E+01", "１２．５", "٣٫٥"], [0.5, 5, 15, 12.5, 3.5]),
    ],
)
def test_decimal_marks(tmp_path, separator, cells, rates):
    rows = "".join(f'b{i}{separator}"{cell}"\n' for i, cell in enumerate(cells))
    garden = read(tmp_path, f"name{separator}rate\n{rows}")
    assert [float(found.rate) for found in garden.bamboos] == rates


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ('name,rate\nA,"1,234"\nB,2\n', "row 2, column B (rate)", "ambiguous"),
        ("name\trate\nA\t1,234\n", "row 2, column B (rate)", "write 1234 or 1,2340"),
        ("name;rate\nA;1.234\n", "row 2, column B (rate)", "ambiguous"),
        ("name;rate\nA;1,5\nB;1.5\nC;1,234\n", "row 4, column B (rate)", "ambiguous"),
        ('name,rate\nA,"1,5"\nB,1.234\n', "row 3, column B (rate)", "ambiguous"),
        ("name,rate\nA,1,5\n", "row 2, column C", "beyond the header"),
        ("Title\n\nname,rate\né,1\n\ne\u0301 ,2\n", "row 6, column A (name)", "already in row 4"),
        ("name,rate,station\nA,1,2\nB,1,\nC,1,\nD,1,2\n", "row 5, column C (station)", "duplicate"),
        ("name,rate\n,1\n", "row 2, column A (name)", "missing"),
        ("name,rate\nA\n", "row 2, column B (rate)", "missing"),
        ("name,rate\nA,0.0\n", "row 2, column B (rate)", "zero"),
        ("name,rate\nA,−1\n", "row 2, column B (rate)", "negative"),
        ("name,rate\nA,NaN\n", "row 2, column B (rate)", "finite"),
        ("name,rate\nA,1_0\n", "row 2, column B (rate)", "not a number"),
        ("name,rate\nA,1.2.3\n", "row 2, column B (rate)", "not a number"),
        ("name,rate\nA,1 2\n", "row 2, column B (rate)", "not a number"),
        ("name,rate\nA,5%\n", "row 2, column B (rate)", "not a number"),
        ("name,rate\nA,1e999999999\n", "row 2, column B (rate)", "30 digits"),
        ("name,rate\nA,1e" + "9" * 40, "row 2, column B (rate)", "30 digits"),
        ("name,rate\nA," + "9" * 400, "row 2, column B (rate)", "30 digits"),
        ("name,rate (m/day)\nA,1e29\n", "row 2, column B (rate)", "30 digits"),
        ("name,rate (mm/day)\nA,1 cm/day\n", "row 2, column B (rate)", "not in the unit"),
        ("name,rate\n,mm/day\nA,1\n", "row 2, column B (rate)", "units go in the header"),
        ("name,rate,height\nA,1,-1\n", "row 2, column C (height)", "negative"),
        ("name,rate,station\nA,1,0\n", "row 2, column C (station)", "whole number"),
        ("name,rate,station\nA,1,1.5\n", "row 2, column C (station)", "whole number"),
        ("name,rate,station\nA,1,2147483648\n", "row 2, column C (station)", "whole number"),
        ("name,rate (cm/month)\nA,1\n", "row 1, column B (rate)", "unknown unit"),
        ("name,rate_cm\nA,1\n", "row 1, column B (rate)", "unknown unit"),
        ("name,rate,height (cubits)\nA,1,1\n", "row 1, column C (height)", "unknown unit"),
        ("name,rate,Growth rate\nA,1,2\n", "row 1, column C (rate)", "duplicate"),
        ("name,rate,Staiton\nA,1,2\n", "row 1, column C", "misspelt 'station'"),
        ("Garden\nname;pace\nA;1\n", "row 2", "no 'rate' column among 'name', 'pace'"),
        ('name,rate,notes\nA,1,\nB,1,"open\nC,2,\n', "row 3", "quotation mark"),
        ("name,rate\nA,1\nB,2\nTotal,3\n", "row 4, column A (name)", "sum of the rates"),
    ],
)
def test_a_refusal_gives_the_place_the_cause_and_a_remedy(tmp_path, text, place, cause):
    message = refusal(tmp_path, text)
    assert message.startswith(f", {place}: ")
    assert cause in message
    assert "; " in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"name,rate\n\n", "no bamboos"),
        (b"name,rate\nA,1\n\0\0\0\0", "zero bytes"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "damaged"),
        pytest.param(b"name,rate\n" + b"," * 2**21, "line is too long", id="line"),
        pytest.param(b"name,rate\nA,1" + b"\n" * 3_000_001, "too many rows", id="rows"),
        # Duplicates, so reading before counting would give another message.
        pytest.param(b"name,rate\n" + b"A,0\n" * 1_000_001, "1,000,000", id="bamboos"),
    ],
)
def test_files_that_hold_no_garden_or_pass_a_limit(tmp_path, content, cause):
    assert cause in refusal(tmp_path, content)
    assert gc.isenabled()


def test_empty_rows_do_not_count_as_bamboos(tmp_path):
    garden = read(tmp_path, "name,rate\n" + "\n" * 1_000_001 + "A,1\n")
    assert list(garden.rows) == [1_000_003]


def test_rows_are_numbered_as_a_spreadsheet_shows_them(tmp_path):
    text = 'sep=,\nTitle\nname,rate,notes\nA,1,"two\nlines"\n\nB,2\n'
    assert list(read(tmp_path, text).rows) == [3, 5]


@pytest.mark.parametrize(
    ("end", "ending"),
    [
        ("", Ending.MID_LINE),
        ("\n", Ending.LINE_END),
        ("\r\n", Ending.LINE_END),
        ("\r\r\n", Ending.LINE_END),
        ("\n\n", Ending.SEALED),
        ("\r\n \r\n", Ending.SEALED),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_ending(tmp_path, end, ending, encoding):
    assert read(tmp_path, f"name,rate\nA,1{end}".encode(encoding)).ending is ending


@pytest.mark.parametrize("reader", [read_garden, file_digest])
def test_what_is_not_a_readable_file_is_refused(tmp_path, reader):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to("loop")
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    causes = {"absent": "no such", ".": "directory", "pipe": "a pipe", "huge": "128 MiB"}
    for name, cause in (causes | {"loop": "cannot be read"}).items():
        with pytest.raises(InputError, match=cause):
            reader(tmp_path / name)


@pytest.mark.skipif(os.geteuid() == 0, reason="root reads any file")
def test_a_forbidden_file_is_refused(tmp_path):
    path = saved(tmp_path, CLEAN)
    path.chmod(0)
    with pytest.raises(InputError, match="permission denied"):
        read_garden(path)


def test_digest(tmp_path):
    assert file_digest(saved(tmp_path, CLEAN)) == hashlib.sha256(CLEAN.encode()).hexdigest()


def test_default_stations_are_positions():
    assert default_stations([bamboo("A", 1), bamboo("B", 1, station=9), bamboo("C", 1)]) == [
        1,
        9,
        3,
    ]


def test_a_clash_with_a_default_station_is_refused_only_on_request(tmp_path):
    bamboos = read(tmp_path, "name,rate,station\nA,1,2\nB,1,\n").bamboos
    with pytest.raises(InputError, match=r"station 2: 'A' has it, and 'B'"):
        default_stations(bamboos)


def test_the_example_is_read_without_the_heavy_imports():
    program = (
        "import pathlib, sys; from gardener.garden import export, files;"
        "garden = files.read_garden(pathlib.Path(sys.argv[1]));"
        "print([bamboo.station for bamboo in garden.bamboos],"
        " {'openpyxl', 'gardener.garden.reading.codepages'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", program, EXAMPLE], text=True)
    assert output == "[1, 2, 3, 4, 5, 6, 7, 8] set()\n"


PIECES = [*',;\t"\n\r .-e019\0é竹', "name", "rate", "(mm/day)", "height", "sep=", "1,234"]


@settings(max_examples=400)
@given(
    st.sampled_from([b"", b"name,rate\n", b"name;rate;x\nA;", b"\xff\xfe"]),
    st.lists(st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=3), max_size=20),
)
def test_any_bytes_give_a_garden_or_a_printable_refusal(tmp_path_factory, start, pieces):
    try:
        garden = read(tmp_path_factory.getbasetemp(), start + b"".join(pieces))
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert min(found.rate for found in garden.bamboos) > 0
