"""Keeping a name as text in a spreadsheet, by an apostrophe that reading takes off again.

Exports already made depend on this rule: a name that it escapes must stay escaped.
"""

import re

from gardener.garden.reading.garbled import is_garbled
from gardener.garden.reading.summaries import summary_word

_FORMULA_STARTS = tuple("=+-@'＝＋－＠")
_MONTH = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
# What a spreadsheet would turn into a number, date, time, amount, truth value or error.
_VALUE = re.compile(
    rf"(?=.*\d)(?>(?:[\W\d]|{_MONTH}|(?<=[\d.])[et](?=[\d+-])|[年月日]|(?<=[\d ])[ap]m?$)+)"
    r"|true|false|#[a-z/0]+[!?]?",
    re.IGNORECASE,
)


def spreadsheet_text(name: str) -> str:
    """The name, after an apostrophe if a spreadsheet would take it for anything but text."""
    return "'" + name if _needs_apostrophe(name) else name


def text_cell(name: str) -> str:
    """The name for a cell that is marked as text, where only our own reader needs the escape."""
    return "'" + name if unescape(name) != name or is_total(name) else name


def vouched_for(name: str) -> str:
    """For a name that the reader would doubt. A space keeps the apostrophe from opening a pair."""
    return "'" + name if unescape("'" + name) == name else "' " + name


def is_total(name: str) -> bool:
    """Whether a last row of this name may be the spreadsheet's sum rather than a bamboo."""
    return name.casefold().removesuffix(":") in {"total", "totals", "sum", "grand total"}


def unescape(text: str) -> str:
    """Undo `spreadsheet_text`. A cultivar's own quotes, as in 'Alphonse Karr', are kept."""
    if not text.startswith("'"):
        return text
    name = text[1:]
    if name.startswith(" ") and is_garbled(name[1:]):
        return name[1:]
    # The apostrophe also vouches for a name that the reader would doubt, unless it opens a pair.
    vouched = name.count("'") % 2 == 0 and (summary_word(name) or is_garbled(name))
    return name if vouched or _needs_apostrophe(name) else text


def _needs_apostrophe(name: str) -> bool:
    return name.startswith(_FORMULA_STARTS) or is_total(name) or bool(_VALUE.fullmatch(name))
