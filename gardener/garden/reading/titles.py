"""What a column's title says that it holds, and in which unit."""

import re
import unicodedata
from collections.abc import Iterator
from enum import IntEnum, auto
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from gardener.garden.reading import vocabulary as words
from gardener.garden.reading.garbled import mended
from gardener.garden.reading.units import length_in_cm, period_in_days, unit_factor
from gardener.garden.values import trim


class Trust(IntEnum):
    """How surely a title names its field. Of two titles for one field, the lower wins."""

    MAPPED = auto()
    FIRST_CHOICE = auto()
    SECOND_CHOICE = auto()
    IF_NUMBERS = auto()
    PERHAPS = auto()


class Unit(NamedTuple):
    factor: Fraction | None = None
    """To the garden's unit, if the title gives a length."""
    days: Fraction | None = None
    """The time that a rate is for, if the title gives it."""


class Meaning(NamedTuple):
    field: str
    trust: Trust
    rank: int
    unit: Unit | None
    """None if the title has a note that we do not understand."""


_PERIOD = "|".join(words.PERIODS)
_FILLER = re.compile(rf"\b(?:{words.FILLERS})\b")
_AROUND = f"(?:{words.FILLERS}|{_PERIOD})"
_TABLES = {
    Trust.FIRST_CHOICE: words.FIRST_CHOICE,
    Trust.SECOND_CHOICE: words.SECOND_CHOICE,
    Trust.IF_NUMBERS: {field: [title] for field, title in words.IF_NUMBERS.items()},
    Trust.PERHAPS: {field: [title] for field, title in words.PERHAPS.items()},
}
_LOOKS_LIKE_UNIT = re.compile(r"^[(\[{]|^(?:in|en) |/|\b(?:per|pro|par|por)\b|^(?:km|[nuμ]m|px)$")
# Ignoring these as extra columns would quietly send the blade to other stations.
_MISSPELT = {
    typo: field
    for field, spellings in {
        "height": ("height", "hauteur", "altezza"),
        "station": ("station", "estacion", "stazione"),
    }.items()
    for word in spellings
    for i in range(1, len(word))
    for typo in (
        word[:i] + word[i + 1 :],
        word[: i - 1] + word[i] + word[i - 1] + word[i + 1 :],
        word[:i] + word[i] + word[i:],
    )
} | {"heigth": "height", "hight": "height", "heighth": "height"}


@lru_cache(maxsize=1024)
def plain(title: str) -> str:
    """In lower case, without accents, and with spaces where programs put dots or underscores."""
    text = unicodedata.normalize("NFKD", trim(mended(title)))
    text = "".join(char for char in text if not unicodedata.combining(char))
    text = re.sub("(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{3})(?=[A-Z])", " ", text).casefold()
    return " ".join(re.sub(r"[_.'’]|-(?!1)", " ", text).split()).strip("#*: ")


@lru_cache(maxsize=1024)
def meaning_of(title: str) -> Meaning | None:
    text = plain(title)
    if not re.search("[a-z]", text):
        return None
    unclear = None
    for field, trust, rank, note in _matches(text):
        if (unit := _unit(field, text, note)) is not None:
            return Meaning(field, trust, rank, unit)
        # "Height (cubits)" is a height in an unknown unit; "Height measured on" is something else.
        is_unit = not note or _LOOKS_LIKE_UNIT.search(note) or length_in_cm(_bare(note))
        if trust is not Trust.FIRST_CHOICE and _is_something_else(field, note):
            continue
        if is_unit and (not unclear or (unclear.field == "name" and field == "rate")):
            unclear = Meaning(field, trust, rank, None)
    if re.search("/| per ", text) and (unit := _unit("rate", text, text)):  # Only "cm/day"
        return Meaning("rate", Trust.SECOND_CHOICE, 9, unit)
    if unclear:
        return unclear
    for field, mention in words.MENTIONS.items():
        if re.search(mention, text) and not _is_something_else(field, text):
            return Meaning(field, Trust.PERHAPS, 9, Unit())
    return None


def unit_in(field: str, title: str) -> Unit | None:
    """The unit that ends a title which the owner has mapped. None if it is an unknown one."""
    text = plain(title)
    for start in re.finditer(r"(?<![^ (\[{/])\S|[(\[{/]", text):
        if (unit := _unit(field, text, text[start.start() :])) not in (
            None,
            _unit(field, text, ""),
        ):
            return unit
    if field == "rate" and re.search(r"/|\b(?:per|pro|par|por)\b", text):
        return None
    return _unit(field, text, "")


def misspelt_field(title: str) -> str | None:
    return _MISSPELT.get(re.split(r" ?[(\[]| (?:in )?[cm]?m$", plain(title))[0])


def is_for_notes(title: str) -> bool:
    return re.fullmatch(words.NOTES, plain(title)) is not None


def _is_something_else(field: str, text: str) -> bool:
    return field in words.SOMETHING_ELSE and bool(re.search(words.SOMETHING_ELSE[field], text))


def _matches(text: str) -> Iterator[tuple[str, Trust, int, str]]:
    """Each field whose title begins the text, and the note that follows it."""
    # Most titles are of the first table, and so the others are never compiled.
    for trust, table in _TABLES.items():
        for field, titles in table.items():
            for rank, title in enumerate(titles):
                if trust is Trust.FIRST_CHOICE:
                    found = re.fullmatch(rf"(?:{title})(?!\w)[,:]? ?(.*)", text)
                else:
                    found = _among_fillers(title, text)
                if found:
                    yield field, trust, rank, found[1]
                    if trust is not Trust.FIRST_CHOICE and _FILLER.search(found[1]):
                        yield field, trust, rank, _bare(_FILLER.sub("", found[1]))


def _among_fillers(title: str, text: str) -> re.Match[str] | None:
    """Match the title after any fillers, and pass over those that follow it."""
    start = 0
    while not (found := re.compile(rf"(?:{title})(?!\w)").match(text, start)):
        if not (filler := re.compile(f"{_AROUND} ").match(text, start)):
            return None
        start = filler.end()
    return re.compile(rf"(?: {_AROUND}(?![\w/]))*[,:]? ?(.*)").fullmatch(text, found.end())


def _bare(note: str) -> str:
    return " ".join(re.sub(r"[][(){},]", " ", note).split())


def _unit(field: str, title: str, note: str) -> Unit | None:
    """What the note says, with any period that the title has in a word such as "daily"."""
    days = None
    if field == "rate":
        spelt = re.sub("^tages", "daily ", re.sub("^wochen", "weekly ", title))
        for pattern, period in words.PERIODS.items():
            if re.search(rf"\b(?:{pattern})\b", spelt) and not (days := period_in_days(period)):
                return None
    if not (unit := _bare(note)):
        return Unit(None, days)
    for spelling in (unit, re.sub("^(?:in|en) ", "", unit), unit.removeprefix("/").strip()):
        if field == "rate":
            # "Growth per day (cm)" and "Growth per week"
            found = re.fullmatch(
                r"(?:(?:per|pro|par|por|al|je|a) |/ ?)(\w+)(?: in| en)?( \S+)?", spelling
            )
            if found and (per := period_in_days(found[1])):
                length = length_in_cm(found[2].strip()) if found[2] else None
                return None if found[2] and not length else Unit(length and length / per, per)
            if days and (length := length_in_cm(spelling)):
                return Unit(length / days, days)
        if factor := unit_factor(field, spelling):
            return Unit(factor, period_in_days(spelling) if field == "rate" else None)
    return None
