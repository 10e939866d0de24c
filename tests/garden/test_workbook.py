import datetime
import io
import zipfile
from pathlib import Path

import pytest

from gardener.garden.reading.files import Ending
from tests.garden.samples import bamboo, read, refusal, workbook, xlsx

HEADER = ["name", "rate", "height"]
SHEET = "xl/worksheets/sheet1.xml"
SAVED = Path(__file__).with_name("libreoffice")
"""Workbooks as LibreOffice 7.4 saves them."""


def one_sheet(*rows):
    return xlsx(workbook(Plants=[HEADER, *rows]))


def edited(data, old, new):
    """The workbook as another program might have written it."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        assert old in source.read(SHEET)
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as copy:
            for name in source.namelist():
                part = source.read(name)
                copy.writestr(name, part.replace(old, new) if name == SHEET else part)
    return out.getvalue()


def test_a_sheet_with_a_title_gaps_and_numbers_as_text(tmp_path):
    rows = [["Garden"], [], [None, "Rate (mm/day)", "Name"], [None, 1.234, "竹"], [], [1, "2,5", 7]]
    garden = read(tmp_path, xlsx(workbook(Notes=[["hello"]], Plants=rows)))
    assert garden.bamboos == [bamboo("竹", "0.1234"), bamboo("7", "0.25")]
    assert (list(garden.rows), garden.ending) == ([4, 6], Ending.SEALED)


def test_float_noise_is_dropped(tmp_path):
    data = edited(one_sheet(["A", 0.3]), b">0.3<", b">0.30000000000000004<")
    assert read(tmp_path, data).bamboos == [bamboo("A", "0.3")]


def test_a_number_shown_with_leading_zeros_names_a_bamboo_so(tmp_path):
    book = workbook(Plants=[HEADER, [7, 1]])
    book["Plants"]["A2"].number_format = "000"
    assert read(tmp_path, xlsx(book)).bamboos[0].name == "007"


def test_a_formula_gives_its_saved_result(tmp_path):
    data = edited(one_sheet(["A", "=1+1"]), b"<v />", b"<v>2</v>")
    assert read(tmp_path, data).bamboos == [bamboo("A", 2)]


def test_a_formatted_empty_cell_is_empty(tmp_path):
    book = workbook(Plants=[HEADER, ["A", 1]])
    book["Plants"]["C2"].number_format = book["Plants"]["A9"].number_format = "0.0"
    assert read(tmp_path, xlsx(book)).bamboos == [bamboo("A", 1)]


def test_a_wrong_declared_range_hides_no_row(tmp_path):
    data = edited(one_sheet(["A", 1], ["B", 2]), b'ref="A1:C3"', b'ref="A1:B2"')
    assert len(read(tmp_path, data).bamboos) == 2


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ([datetime.date(2026, 1, 2), 1], "A (name)", "format it as text"),
        (["A", datetime.date(2026, 5, 1)], "B (rate)", "format it as a number"),
        (["#REF!", 1], "A (name)", "#REF!"),
        (["A", 1, "=2*20"], "C (height)", "no saved result"),
        (["A", True], "B (rate)", "not a number"),
        (["A", "1,234", 2.5], "B (rate)", "ambiguous"),
    ],
)
def test_bad_cells(tmp_path, row, column, cause):
    message = refusal(tmp_path, one_sheet(row))
    assert message.startswith(f", sheet 'Plants', row 2, column {column}: ")
    assert cause in message


def test_of_several_gardens_only_a_clear_choice_is_taken(tmp_path):
    book = workbook(Old=[HEADER, ["A", 1]], New=[HEADER, ["B", 2]])
    assert "'Old' and 'New' both hold a garden" in refusal(tmp_path, xlsx(book))
    book["New"].sheet_state = "hidden"
    assert read(tmp_path, xlsx(book)).bamboos == [bamboo("A", 1)]
    book["New"].sheet_state = "visible"
    book["New"].title = "Garden"
    assert read(tmp_path, xlsx(book)).bamboos == [bamboo("B", 2)]


def test_a_half_saved_workbook_is_refused(tmp_path):
    data = one_sheet(["A", 1])
    for length in range(10, len(data), 500):
        assert "damaged or half saved" in refusal(tmp_path, data[:length])
    assert "damaged" in refusal(tmp_path, edited(data, b"</sheetData>", b""))


def test_another_archive_is_refused(tmp_path):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("garden.csv", "")
    assert "not a workbook" in refusal(tmp_path, out.getvalue())


@pytest.mark.parametrize(
    ("filler", "times", "cause"),
    [(b" ", 2**25, "unpacks to 32 MiB"), (b"<row></c></row>", 1_000_000, "too many bamboos")],
)
def test_limits_are_checked_before_parsing(tmp_path, filler, times, cause):
    data = edited(one_sheet(["A", 1]), b"</sheetData>", filler * times)
    assert cause in refusal(tmp_path, data)


@pytest.mark.parametrize(
    ("title", "value", "shown", "rate"),
    [
        ("Rate", 20, '0 "mm/day"', 2),
        ("Rate", 20, r"0.0\ \m\m;[Red]-0.0", 2),
        ("Weekly growth", 140, 'General" mm"', 2),
        ("Rate (mm/day)", 20, '#,##0.00_ "mm"', 2),
        ("Rate", 2, '"about "0.00E+00', 2),
        ("Rate", 2, '_-* #,##0.00_-;-* #,##0.00_-;_-* "-"??_-;_-@_-', 2),
        ("Rate (cm/day)", 20, '0 "mm"', "not in the unit"),
        ("Rate", 60, '0 "cm/month"', "known unit"),
        ("Rate", 0.05, "0%", "known unit"),
    ],
)
def test_a_unit_in_a_number_format_counts(tmp_path, title, value, shown, rate):
    book = workbook(Plants=[["Name", title], ["A", value]])
    book["Plants"]["B2"].number_format = shown
    if isinstance(rate, str):
        assert rate in refusal(tmp_path, xlsx(book))
    else:
        assert read(tmp_path, xlsx(book)).bamboos == [bamboo("A", rate)]


@pytest.mark.parametrize("suffix", ["ods", "xls"])
def test_other_formats_are_read_as_xlsx_is(tmp_path, suffix):
    def saved(name):
        return (SAVED / f"{name}.{suffix}").read_bytes()

    # It has a title, gaps, a formula, a comment, units in formats and a hidden garden.
    garden = read(tmp_path, saved("formats"))
    assert garden.bamboos == [
        bamboo("Bambú  Dormilón", "12.5", 40, 3),
        bamboo("007", "3.125", 35, 1),
        bamboo("竹", 3, None, 2),
    ]
    assert (list(garden.rows), garden.ending) == ([4, 7, 8], Ending.SEALED)
    assert read(tmp_path, saved("dated")).bamboos == [bamboo("A", 3, 26)]
    assert "row 2, column C (height): the cell shows the error" in refusal(tmp_path, saved("error"))
    for length in range(10, len(saved("formats")) - 600, 500):
        assert "damaged" in refusal(tmp_path, saved("formats")[:length])


def test_a_row_whose_formula_sums_the_rates_is_refused_whatever_its_name(tmp_path):
    data = one_sheet(["A", 2], ["B", 2], ["North bed", "=SUBTOTAL(9,B2:B3)"])
    for content in (edited(data, b"<v />", b"<v>4</v>"), (SAVED / "sum.ods").read_bytes()):
        assert "row 4, column B (rate): 'North bed' is the sum" in refusal(tmp_path, content)


def test_a_number_among_decimals_left_as_text_may_have_lost_its_point(tmp_path):
    assert "3125 may be 3.125" in refusal(tmp_path, one_sheet(["A", "12.5"], ["B", 3125]))
