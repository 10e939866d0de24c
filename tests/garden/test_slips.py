"""Files that would give a wrong garden if their cells were taken as they fall."""

import pytest

from tests.garden.samples import bamboo, read, refusal

ROWS = "name,rate,height\nA,12.5,40\nB,3.5,35\nC,7,62\n"
GARDEN = [bamboo("A", "12.5", 40), bamboo("B", "3.5", 35), bamboo("C", 7, 62)]


def names(folder, text):
    return [one.name for one in read(folder, text).bamboos]


@pytest.mark.parametrize(
    "row",
    [
        "Average,7.67,45.7",
        "Mean:,8,",
        "Mittelwert,7.666667,45.66667",
        "Garden total,23,45.7",
        "Summe,23,137",
        "Total général,23,",
        "MAX,12.5,62",
        "Mediana,7,40",
        "Count,3,3",
    ],
)
def test_a_summary_row_is_refused_at_either_end(tmp_path, row):
    name = row.partition(",")[0]
    assert refusal(tmp_path, f"{ROWS}{row}\n").startswith(f", row 5, column A (name): {name!r}")
    assert refusal(tmp_path, ROWS.replace("\n", f"\n{row}\n", 1)).startswith(", row 2")
    assert names(tmp_path, f"{ROWS}'{row}\n")[-1] == name


def test_a_total_that_agrees_with_nothing_is_pointed_out(tmp_path):
    assert "took 'Total' in row 5 for a bamboo" in read(tmp_path, f"{ROWS}Total,30,\n").account


def test_subtotals_are_refused_as_such(tmp_path):
    text = "name,rate\nA,2\nSubtotal,2\nB,3\nC,4\nSubtotal,7\n"
    assert "row 3, column A (name): 'Subtotal' is the sum" in refusal(tmp_path, text)


@pytest.mark.parametrize(
    "row", ["Max,9,20", "Max,12.5,41", "Total Eclipse,4,", "Mean Green,8,10", "Big one,23,137"]
)
def test_a_bamboo_is_no_summary_by_its_name_or_its_numbers_alone(tmp_path, row):
    assert len(names(tmp_path, f"{ROWS}{row}\n")) == 4


@pytest.mark.parametrize(
    "text",
    [
        "name,rate,height,notes\nA,12,40,shady\nB,3,5,35,\n",
        "name,rate,height,notes\nA,12.5,40,\nB,3,35,5,\n",
        "name,rate,height,notes\nA,12,40\nB,3,5,35\n",
        "name,rate,height,station\nA,12,40\nB,3,5,35\nC,2,10\n",
        "name,rate,height,station\nA,12,40,\nB,3,5,35,\n",
        "name,rate,height,bed\nA,12.5,40,north\nB,3,5,35,\n",
        "name,rate,height,Bemerkung\n\nA,12,5,40,\nB,3,5,35,\n",
    ],
)
def test_an_unquoted_decimal_comma_is_refused(tmp_path, text):
    assert refusal(tmp_path, text).startswith(", row 3: the row has a cell too many")


@pytest.mark.parametrize(
    "text",
    [
        ROWS.replace("62", "62,"),
        ROWS.replace("height", "height,notes").replace("62", "62,2019"),
        ROWS.replace("height", "height,notes").replace("40", '40,"shady\nmoved, 2021"'),
        ROWS.replace("height", "height,notes").replace("35", '35,"').replace("62", '62,"'),
        ROWS.replace("height", "height,notes").replace("40", '40,"').replace("62", '62,"'),
        ROWS.replace("height", "height,notes").replace("35", '35,"'),
        'name,bed,soil,rate,height\nA,N,clay,12.5,40\nB,",",3.5,35\nC,",sand,7,62\n',
        'name,bed,rate,height\nA,N,12.5,40\nB,",3.5,35\nC,",7,62\n',
        'bed,name,rate,height\nN,A,12.5,40\n",B,3.5,35\n",C,7,62\n',
        "name\t\trate\theight\nA\t12.5\t40\nB\t\t3.5\t35\nC\t\t\t7\t\t62\t\n",
        "name\t\trate\theight\nA\tx\t12.5\t40\nB\t\t3.5\t35\nC\t\t7\t62\n",
    ],
)
def test_stray_commas_ditto_marks_and_aligning_tabs_move_no_cell(tmp_path, text):
    assert read(tmp_path, text).bamboos == GARDEN


def test_an_aligned_row_with_a_gap_is_read_as_an_editor_shows_it_or_refused(tmp_path):
    text = "name\t\trate\theight\tstation\nAmber Whistle\t2\t\t7\n"
    assert read(tmp_path, text).bamboos == [bamboo("Amber Whistle", 2, None, 7)]
    assert "row 2: tabs line the columns up" in refusal(
        tmp_path, text.replace("Amber Whistle", "A")
    )


def test_a_ditto_mark_for_a_number_is_refused(tmp_path):
    text = 'name,rate,height\nA,2,40\nB,",35\nC,",62\n'
    assert refusal(tmp_path, text).startswith(", row 3, column B (rate): a quotation mark")


@pytest.mark.parametrize("separator", ",;\t")
def test_quotes_in_names_are_kept(tmp_path, separator):
    wanted = ['"Goldie" by the gate', 'The 6" pot', '"A" and "B"']
    text = "name,rate\n" + "".join(f"{name},2\n" for name in wanted) + '"Moso" ,3\n'
    assert names(tmp_path, text.replace(",", separator)) == [*wanted, "Moso"]


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("BambÃº 'FlÃ¨che'", "Bambú 'Flèche'"),
        ("BambÃƒÂº", "Bambú"),
        ("Gr√ºner Riese", "Grüner Riese"),
        ("孟宗竹".encode().decode("latin-1"), "孟宗竹"),
        ("Бамбук".encode().decode("cp1251"), "Бамбук"),
        ("Moso_x000D_", "Moso"),
        ("Fl<U+00E8>che", "Flèche"),
        ("Black &amp; Gold", "Black & Gold"),
    ],
)
def test_garbled_names_are_mended_and_said_to_be(tmp_path, written, name):
    garden = read(tmp_path, f"name,rate\n{written},2\n")
    assert garden.bamboos[0].name == name
    assert "mended garbled names (1)" in garden.account


@pytest.mark.parametrize("name", ["SÃO JOÃO", "CAFÉ’S", "Ні", "Moso?", "R&D; north", "a_x0041_"])
def test_sound_names_are_not_mended(tmp_path, name):
    assert names(tmp_path, f"name,rate\n{name},2\n") == [name]


@pytest.mark.parametrize("name", ["Bamb\ufffd", "Fl?che", "???"])
def test_a_name_that_lost_letters_is_refused_unless_vouched_for(tmp_path, name):
    assert "row 2, column A (name)" in refusal(tmp_path, f"name,rate\n{name},2\n")
    assert names(tmp_path, f"name,rate\n'{name},2\n") == [name]


@pytest.mark.parametrize("cell", ["NA", "n/a", "N/A", "-", "—", "?", "NaN", "null", "k.A.", "#N/A"])
def test_ways_of_giving_no_height(tmp_path, cell):
    assert read(tmp_path, f"name,rate,height\nA,2,{cell}\n").bamboos == [bamboo("A", 2)]
    assert cell == "?" or "column B (rate)" in refusal(tmp_path, f"name,rate\nA,{cell}\n")


@pytest.mark.parametrize(
    ("cell", "height"),
    [
        ("0.30000000000000004", "0.3"),
        ("2.9999999999999996", "3"),
        ("3.000000000000000444e-01", "0.3"),
        ("-1.1102230246251565e-16", "0"),
        ("3.3333333333333335", "3.3333333333333335"),
        ("1.00000000000000000001", "1.00000000000000000001"),
        ("1e-20", "1e-20"),
    ],
)
def test_float_noise_is_dropped_and_other_digits_are_kept(tmp_path, cell, height):
    assert read(tmp_path, f"name,rate,height\nA,2,{cell}\n").bamboos == [bamboo("A", 2, height)]


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ('name,rate\nA,"12.5"\nB,3125\nC,7\n', "3125 may be 3.125"),
        ('name,rate\nA,"12.5"\nB,125\n', "125 may be 0.125"),
        ('name;rate;height\nA;"12.5";40\nB;3;35125\n', "35125 may be 35.125"),
        ("name,rate,height,station,x,y,z\nA,12.5,40,1,,,\nB,3125,35,2,,,\n", "3125 may be 3.125"),
    ],
)
def test_a_number_that_lost_its_point_in_a_spreadsheet_is_refused(tmp_path, text, number):
    assert number in refusal(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "name,rate\nA,12.5\nB,3125\n",
        '"name","rate"\n"A","12.5"\n"B","3125"\n',
        'name,rate,height,x\nA,"12.5",1200,4500\nB,3,35,1\n',
    ],
)
def test_other_large_numbers_are_taken(tmp_path, text):
    assert names(tmp_path, text) == ["A", "B"]
