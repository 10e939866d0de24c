"""Numbers that a spreadsheet in another language makes a thousand times too large.

Where the comma is the decimal mark, opening a CSV turns 3.125 into 3125 and 0.125 into 125, and
leaves 12.5 as text.
"""

import re
from collections.abc import Sequence
from decimal import Decimal

from gardener.garden.reading.numerals import without_noise

EXPORT_TITLES = ("name", "rate", "height", "station", "x", "y", "z")
POINTED = re.compile(r"-?\d{1,6}\.\d{1,6}")
_UNLIKELY = {"rate": 101, "height": 5000, "x": 50_000, "y": 50_000, "z": 50_000}
"""Over a metre a day, and fifty metres high or away."""


def may_have_lost_its_point(field: str, text: str) -> bool:
    if not 3 <= len(text) <= 7 or not (digits := text.removeprefix("-")).isdecimal():
        return False
    return _UNLIKELY.get(field, 10**6) <= int(digits) < 10**6


def looks_like_resaved_export(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Our own titles over rates that are mostly a real garden's, for a file with no other sign."""
    if tuple(titles) != EXPORT_TITLES:
        return False
    rates = [cells[1] for cells in rows if cells[1]]
    return 2 * sum(bool(re.fullmatch(r"\d\d?(\.\d+)?", rate)) for rate in rates) >= len(rates)


def safe_numeral(field: str, number: Decimal) -> str:
    """The number, with a last zero where a spreadsheet or our reader might take it amiss."""
    text = f"{number:f}"
    if may_have_lost_its_point(field, text):
        return text + ".0"
    is_thousands = text[-4:-3] == "."
    return text + "0" if is_thousands or without_noise(number, text) != number else text
