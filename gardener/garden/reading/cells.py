"""From the text of a cell to a name or a number in the garden's units."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Generic, TypeVar

from gardener.garden.bamboo import MAX_STATION
from gardener.garden.escaping import unescape
from gardener.garden.reading.garbled import has_lost_letters, mended
from gardener.garden.reading.header import Column
from gardener.garden.reading.numerals import Numerals
from gardener.garden.reading.problems import FileProblem
from gardener.garden.reading.resaved import may_have_lost_its_point
from gardener.garden.reading.units import converter, length_in_cm, unit_factor
from gardener.garden.values import check_name, check_number, excerpt, trim

_REMEMBERED = 50_000
_NOTHING = re.compile(
    r"[-–—−.?/]+|n[./]? ?[acd]\.?|<na>|nan|null|nil|none|missing|unknown|tbd|not measured"
    r"|k\.? ?a\.?|unbekannt|s[./][od]\.?|inconnue?|desconocid[oa]|sconosciut[oa]",
    re.IGNORECASE,
)
_MAYBE_GARBLED = re.compile(r"[^ -%'-;=>@-^`-~]")

T = TypeVar("T")


def says_nothing(text: str, field: str) -> bool:
    """Whether the cell is a way of leaving it empty, such as NA or a dash."""
    # A station that a formula failed to look up must not become the row's position.
    return not text or bool(_NOTHING.fullmatch(text)) or (field, text) == ("height", "#N/A")


class Names:
    def __init__(self, column: Column) -> None:
        self._column = column
        self.vouched: set[str] = set()
        """Those written after an apostrophe, which are taken as they stand."""
        self.mended: dict[str, str] = {}

    def read(self, text: str) -> str:
        try:
            if "'" in text and (name := unescape(trim(text))) != trim(text):
                self.vouched.add(name := check_name(name))
                return name
            if not _MAYBE_GARBLED.search(text):
                return check_name(text)
            name = check_name(better := mended(text))
            if has_lost_letters(name):
                raise ValueError(
                    f"the name {excerpt(name)} has lost letters to a wrong encoding; type it again "
                    "and save as UTF-8 or xlsx, or put an apostrophe before it if it is right"
                )
            if better != text:
                self.mended[name] = text
            return name
        except ValueError as error:
            raise FileProblem(str(error), column=self._column.label) from None


class Numbers(dict[str, T], Generic[T]):
    """A column's values by their text. Gardens repeat numbers, so this saves time and memory."""

    __slots__ = ("_check", "_column", "_convert", "_read", "_was_resaved")

    def __init__(
        self,
        column: Column,
        numerals: Numerals,
        check: Callable[[Decimal | None], T],
        was_resaved: Callable[[str], bool],
    ) -> None:
        self._column = column
        self._read = numerals.read
        self._check = check
        self._was_resaved = was_resaved
        factor = column.factor or 1 / (column.days or 1)
        self._convert = None if factor == 1 else converter(factor)

    def __missing__(self, text: str) -> T:
        try:
            value = self._check(self._number(text.strip() if text.isascii() else trim(text)))
        except ValueError as error:
            raise FileProblem(str(error), column=self._column.label) from None
        if len(self) < _REMEMBERED:
            self[text] = value
        return value

    def _number(self, text: str) -> Decimal | None:
        field = self._column.field
        if not text or (not text[-1].isdecimal() and field != "rate" and says_nothing(text, field)):
            return None
        number, unit = self._read(text)
        if convert := self._converter_for(unit, text) if unit else self._convert:
            return check_number(convert(number))
        if may_have_lost_its_point(field, text) and self._was_resaved(text):
            meant = f"{number.scaleb(-3):f}"
            raise ValueError(
                f"{text} may be {meant}, whose point a spreadsheet in another "
                f"language took for a thousands separator; write {meant}0, "
                f"or {text}.0 as text if it is right"
            )
        return number

    def _converter_for(self, unit: str, text: str) -> Callable[[Decimal], Decimal]:
        """For a cell with a unit of its own, such as "12 cm"."""
        column, unit = self._column, trim(unit).casefold()
        factor = unit_factor(column.field, unit)
        if column.field == "rate" and (length := length_in_cm(unit)):
            if not column.days:
                raise ValueError(
                    f"{excerpt(text)} is not a number in a known unit, as it names no time; "
                    f"write {unit}/day, or give the column the title 'Daily growth'"
                )
            factor = length / column.days
        if factor is None:
            raise ValueError(f"{excerpt(text)} is not a number in a known unit; write it as 12.5")
        if column.factor not in (None, factor):
            title = excerpt(column.title)
            raise ValueError(f"{excerpt(text)} is not in the unit of {title}; convert it")
        return converter(factor)


class Stations(Numbers[int | None]):
    """Stations never repeat, so the usual ones take a short cut instead."""

    __slots__ = ()

    def __missing__(self, text: str) -> int | None:
        if len(text) < 10 and text.isdecimal() and (station := int(text)):
            return station
        return super().__missing__(text)


def check_rate(rate: Decimal | None) -> Decimal:
    if rate is None:
        raise ValueError(
            "the rate is missing; give the bamboo's growth, such as 12.5, or ? to have it guessed"
        )
    if rate <= 0:
        raise ValueError(f"the rate is {'negative' if rate else 'zero'}; give a positive number")
    return rate


def check_height(height: Decimal | None) -> Decimal | None:
    if height is not None and height < 0:
        raise ValueError("the height is negative; give zero or more, or leave the cell empty")
    return height


def check_station(number: Decimal | None) -> int | None:
    if number is None:
        return None
    station = int(number)
    if station != number or not 1 <= station <= MAX_STATION:
        raise ValueError(f"{number:f} is not a station; give a whole number, 1 to {MAX_STATION}")
    return station
