from decimal import Decimal

import pytest

from gardener.garden.values import check_name, check_number


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("  Moso\t\r\n", "Moso"),
        ("\ufeff\u3000孟宗竹\u200b", "孟宗竹"),
        ("Bambu\u0301", "Bambú"),
        ("Black\u00a0bamboo", "Black bamboo"),
        ("نی\u200cزار", "نی\u200cزار"),
        ("👩\u200d🌾", "👩\u200d🌾"),
        ("e\u0301" * 100, "é" * 100),
    ],
)
def test_names_are_tidied(text, name):
    assert check_name(text) == name


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \u200b ", "missing"),
        ("a" * 101, "too long"),
        pytest.param("a" + "\u0301\u0316" * 500_000, "too long", id="accents"),
        ("a\nb", "U+000A"),
        ("a\x1b[2J", "U+001B"),
        ("a\u202eb", "U+202E"),
        ("a\ud800", "not valid Unicode"),
    ],
)
def test_bad_names_are_refused_in_a_short_printable_message(text, cause):
    with pytest.raises(ValueError) as caught:
        check_name(text)
    message = str(caught.value)
    assert cause in message
    assert message.isprintable() and len(message) < 200


@pytest.mark.parametrize("text", ["1.5", "-3", "9" * 30, "1e29", "1e-29", "2." + "0" * 99, "0e999"])
def test_numbers_within_the_limit_keep_their_value(text):
    number = check_number(Decimal(text))
    assert number == Decimal(text)
    assert sum(map(str.isdigit, f"{number:f}")) <= 30


@pytest.mark.parametrize(
    "text", ["NaN", "sNaN", "-Infinity", "9" * 31, "1e30", "1e-30", "1e999999999", "1e-999999999"]
)
def test_other_numbers_are_refused(text):
    with pytest.raises(ValueError, match=r"finite|30 digits"):
        check_number(Decimal(text))
