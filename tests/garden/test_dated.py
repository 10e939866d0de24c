import random
from datetime import date, timedelta

import pytest

from tests.garden.samples import bamboo, read, refusal, workbook, xlsx

MAY = date(2026, 5, 1)


def readings(*heights, every=2):
    rows = (f"A,{MAY + timedelta(every * n)},{height}\n" for n, height in enumerate(heights))
    return "name,date,height\n" + "".join(rows)


def dated(first, second):
    return f"Name;Datum;Höhe\nA;{first};20\nA;{second};44\n"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2026-05-01", "2026-05-13"),
        ("2026/5/1", "2026/5/13"),
        ("20260501", "20260513"),
        ("2026-05-01T08:30:00+02:00", "2026-05-13 17:05"),
        ("01/05/2026", "13/05/2026"),
        ("5/1/2026 8:30 AM", "5/13/2026 5:05:00 PM"),
        ("01-05-26", "13-05-26"),
        ("1.5.2026", "13.5.2026"),
        ("28.04.26", "10.05.26"),
        ("1 May 2026", "13-May-26"),
        ("Friday, May 1st, 2026", "Wed 13 May 2026"),
        ("1. März 2026", "13. Mrz. 2026"),
        ("1er août 2026", "13 août 2026"),
        ("1 de mayo de 2026", "mar. 13 may 2026"),
        ("1 giugno 2026", "13 giu 2026"),
        ("2026年5月1日", "2026年5月13日"),
        ("46143", "46155"),
    ],
)
def test_the_usual_spellings_of_dates(tmp_path, first, second):
    assert read(tmp_path, dated(first, second)).bamboos == [bamboo("A", 2, 44)]


def test_dots_put_the_day_first(tmp_path):
    assert read(tmp_path, dated("01.05.2026", "07.05.2026")).bamboos == [bamboo("A", 4, 44)]


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("01/05/2026", "07/05/2026", "it may be 5 January 2026 or 1 May 2026"),
        ("01/05/26", "07/05/26", "ambiguous"),
        ("26-05-01", "26-05-13", "26 May 2001 or 1 May 2026"),
        ("01/05/2026", "2026-05-13", "ambiguous"),
        ("13/05/2026", "05/14/2026", "mix day first and month first"),
        ("1 May", "13 May", "not a date"),
        ("2026-02-30", "2026-03-13", "not a date"),
        ("", "2026-03-13", "missing"),
    ],
)
def test_unclear_dates_are_refused(tmp_path, first, second, cause):
    message = refusal(tmp_path, dated(first, second))
    assert message.startswith(", row 2, column B (date): ")
    assert cause in message


@pytest.mark.parametrize(
    ("heights", "latest"),
    [
        ((20, 26), 26),
        ((20, 26, 32, 3, 9), 9),
        ((20, 26, 32, 3), 3),
        ((90, 3, 9, 15), 15),
        ((20, 26, 0, 6, 12, 3, 9), 9),
        ((6, 12, 6, 12, 6, 12), 12),
        ((3, 9, 3, 3, 9, 15), 15),
        ((20, "NA", 32, ""), 32),
        ((2, 26, 32, 38, 44), 44),
        ((20, 26, 320, 38, 44), 44),
        ((20, 26, 3.2, 38, 44), 44),
        ((20, 26, 32, 38, 440), 38),
    ],
)
def test_the_rate_allows_for_cuts_gaps_and_slips(tmp_path, heights, latest):
    assert read(tmp_path, readings(*heights)).bamboos == [bamboo("A", 3, latest)]


def test_a_height_that_was_passed_over_is_named(tmp_path):
    account = read(tmp_path, readings(20, 26, 320, 38, 44)).account
    assert account.endswith("May 2026; passed over heights far off their line (1): row 4")


def test_noisy_readings_between_cuts_give_rates_within_a_tenth(tmp_path):
    chance, rows, rates = random.Random(1), [], {}
    for name in map("b{}".format, range(100)):
        rates[name], period, start = chance.uniform(1, 10), chance.randint(15, 40), chance.random()
        for day in range(0, 90, 3):
            height = rates[name] * ((day + start * period) % period) * chance.gauss(1, 0.05)
            rows.append(f"{name},{MAY + timedelta(day)},{height:.1f}\n")
    chance.shuffle(rows)
    garden = read(tmp_path, "name,date,height\n" + "".join(rows)).bamboos
    assert sum(abs(float(one.rate) / rates[one.name] - 1) <= 0.1 for one in garden) >= 95


def test_rows_in_any_order_with_a_station_and_a_cut_on_the_day_of_a_reading(tmp_path):
    text = "date,name,height (mm),station\n2026-05-03,B,0,\n2026-05-03,A,260,7\n"
    text += "2026-05-03,B,90,4\n2026-05-01,A,200,\n2026-05-01,B,70,4\n"
    garden = read(tmp_path, text)
    assert garden.bamboos == [bamboo("B", 1, 0, 4), bamboo("A", 3, 26, 7)]
    assert list(garden.rows) == [2, 3]
    assert "has the station '5' here and '4' above" in refusal(tmp_path, text[:-2] + "5\n")


def test_a_column_a_date(tmp_path):
    rows = [["Plant", MAY, MAY + timedelta(2), MAY + timedelta(6)], ["A", 20, 26, 38], ["B", 5, 7]]
    garden = [bamboo("A", 3, 38), bamboo("B", 1, 7)]
    assert read(tmp_path, xlsx(workbook(Log=rows))).bamboos == garden
    assert read(tmp_path, "".join(",".join(map(str, row)) + "\n" for row in rows)).bamboos == garden


@pytest.mark.parametrize("heights", [(20,), (20, 20, 20), (20, 5), ("", "")])
def test_a_bamboo_whose_heights_show_no_growth_is_refused(tmp_path, heights):
    assert refusal(tmp_path, readings(*heights)).startswith(", row 2: the heights of 'A' give no")


def test_two_spellings_of_a_name_do_not_make_two_bamboos(tmp_path):
    assert "has the name 'a' here" in refusal(tmp_path, readings(20, 26) + "a,2026-06-01,9\n")


def test_given_rates_come_before_dated_heights(tmp_path):
    text = "name,date,height,rate\nA,soon,20,5\n"
    assert read(tmp_path, text).bamboos == [bamboo("A", 5, 20)]
    log = [["name", "date", "height"], ["A", MAY, 1], ["A", MAY + timedelta(1), 2]]
    book = workbook(Log=log, Plants=[["name", "rate"], ["A", 5]])
    assert read(tmp_path, xlsx(book)).bamboos == [bamboo("A", 5)]
