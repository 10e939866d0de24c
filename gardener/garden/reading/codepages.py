"""Telling which legacy code page a file is in, from as little as a few names.

Each reading of the file's words gets a cost in bits: how surprising it is as text in the
languages of that code page. The cheapest wins, and is sure if no other reading comes close.
"""

import math
import re
import string
import unicodedata
from collections.abc import Sequence
from itertools import islice, pairwise

from gardener.garden.reading.alphabets import LATIN_PAGES, MISSPELLINGS, OTHER_PAGES, WIDE_PAGES

_SAMPLE_WORDS = 150
_MARGIN = 5
_BITS_A_BYTE = 8
"""A reading that costs more than this explains the bytes no better than chance."""
# Costs in bits.
_FAULT = 12
_LOAN_WORD = 3
_WIDE_PAGE = 5
_RARE_IDEOGRAPH = 19
_SYMBOL = 6

_WORD_BYTES = (string.ascii_letters + string.digits).encode()
_MISSPELT = re.compile(MISSPELLINGS)
_LETTERS = r"(?:[^\W\d_¹²³¼½¾ºªµ]|[\u0e31-\u0e4e])"
_WORD = re.compile(f"{_LETTERS}+")
# What the second half of a two-byte character often looks like in a one-byte code page.
_SECOND_BYTE = re.compile(r"[^\0-\x7f][@\[\\\]^`{|}~]")
# Signs that may touch a word, and signs that are at home only apart from one.
_PUNCTUATION = "‘’“”„«»–—…·×®™°µ€\u00a0،"
_SIGNS = "ºª£¥©§±²³¼½¾•¿¡№‰†"


def guess_code_page(data: bytes) -> tuple[str, bool]:
    """The likeliest code page, and whether the text makes it clear."""
    sample = _sample(data)
    readings = {
        # Vietnamese keeps its tone marks apart from their letters.
        page: unicodedata.normalize("NFC", sample.decode(page, "replace"))
        for page in (*LATIN_PAGES, *OTHER_PAGES, *WIDE_PAGES)
    }
    costs = {page: _cost(text, page) for page, text in readings.items()}
    best = min(costs, key=costs.__getitem__)
    rival = min(
        (cost for page, cost in costs.items() if readings[page] != readings[best]),
        default=math.inf,
    )
    # Western text is the commonest by far, and has the benefit of the doubt.
    margin = 0 if best == "cp1252" else _MARGIN
    sensible = costs[best] <= _FAULT + _BITS_A_BYTE * sum(byte > 127 for byte in sample)
    return best, sensible and rival - costs[best] >= margin


def _cost(text: str, page: str) -> float:
    if page in WIDE_PAGES:
        return _WIDE_PAGE + _wide_cost(text, page)
    prior, alphabets = (LATIN_PAGES | OTHER_PAGES)[page]
    return prior + _text_cost(text, alphabets, latin=page in LATIN_PAGES)


def _sample(data: bytes) -> bytes:
    """Different words with a byte beyond ASCII, from the start of the file."""
    # A pipe in a line of plain ASCII separates columns, and is not half of a character.
    if any(b"|" in line and line.isascii() for line in data[:4096].splitlines()):
        data = data.replace(b"|", b",")
    words: dict[bytes, None] = {}
    for run in islice(re.finditer(rb"[\x80-\xff][\x40-\xff]{0,199}[0-9]?", data), 20_000):
        before = data[max(run.start() - 20, 0) : run.start()]
        start = before[len(before.rstrip(_WORD_BYTES)) :]
        words[start + run[0]] = None
        if len(words) == _SAMPLE_WORDS:
            break
    return b" ".join(words)


def _text_cost(text: str, alphabets: Sequence[str], *, latin: bool) -> float:
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    by_word = [[_letters_cost(word, alphabet) for alphabet in alphabets] for word in words]
    letters = min(
        sum(min(costs[language], min(costs) + _LOAN_WORD) for costs in by_word)
        for language in range(len(alphabets))
    )
    return letters + _FAULT * sum(_faults(word, latin) for word in words) + _symbols_cost(text)


def _letters_cost(word: str, alphabet: str) -> float:
    """The cost if letters grow rarer at an even pace along the alphabet."""
    size = max(len(alphabet), 12)
    cost = 0.0
    for letter in word:
        if not letter.isascii():
            rank = alphabet.find(letter if letter == "İ" else letter.lower())
            cost += _FAULT + 3 if rank < 0 else math.log2(size / 3.3) + 4.6 * rank / size
    return cost


def _faults(word: str, latin: bool) -> float:
    faults: float = len(_MISSPELT.findall(word.replace("İ", "i").lower()))
    if not latin:
        faults += any(letter.isascii() for letter in word) + (len(word) == 1) / 3
    for before, letter in pairwise(word):
        if letter.isupper() and not (before + letter).isascii():
            faults += 1 if before.islower() and before != "ß" else 0.1
    if word[:2].isupper() and not word.replace("ß", "").isupper() and not word[:3].isascii():
        faults += 0.7
    return faults


def _symbols_cost(text: str) -> float:
    cost = _FAULT * len(_SECOND_BYTE.findall(text))
    for found in re.finditer(rf"(?!{_LETTERS})[^\0-\x7f]", text):
        symbol, start = found[0], found.start()
        touches = text[start - 1 : start].isalpha() + text[start + 1 : start + 2].isalpha()
        if symbol in "ºª" and re.search(r"(?:\d|\b[Nn])\.?$", text[:start][-3:]):
            cost += 1  # An ordinal: Nº 5, 1ª
        elif symbol == "£" and text[start + 1 : start + 2].isdigit():
            cost += 1
        elif symbol in _PUNCTUATION:
            cost += _SYMBOL + (_SYMBOL if touches == 2 and symbol not in "’\u00a0–·" else 0)
        elif symbol in _SIGNS:
            cost += _SYMBOL + _SYMBOL * touches
        else:
            cost += _SYMBOL + _FAULT
    return cost


def _wide_cost(text: str, page: str) -> float:
    cost = 0.0
    for character in re.findall(r"[^\0-\x7f]", text):
        code = int.from_bytes(character.encode(page, "replace"))
        # These two keep their everyday characters out of the codes that end in an ASCII byte.
        extended = page in ("cp936", "cp949") and code & 0xFF < 0xA1
        usual = (bits for low, high, bits in WIDE_PAGES[page] if low <= code <= high)
        cost += _RARE_IDEOGRAPH if extended else next(usual, _RARE_IDEOGRAPH)
    touching_latin = re.findall(r"[A-Za-z][^\0-\x7f]|[^\0-\x7f][a-z]", text)
    return cost + _SYMBOL * len(touching_latin) + _FAULT * text.count("\ufffd")
