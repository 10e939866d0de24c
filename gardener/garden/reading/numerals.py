"""Numbers as people write them: 1.5, 1,5, 1 234,5, 1.5E+03."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal, InvalidOperation
from functools import cached_property

from gardener.garden.bamboo import MAX_DIGITS
from gardener.garden.values import check_number, excerpt, trim

_LOOKALIKES = str.maketrans("−–－＋．，٫٬’\u00a0\u202f\u2009", "---+.,.''   ")
_NUMBER_AND_UNIT = re.compile(r"'?([+-]?[\d.,' ]*\d[.,]?(?:[eE][+-]?\d+)?) ?([^\d.,].*)?")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(?:\d*|(?!0)\d{{1,3}}(?P<group>[{group}' ])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_AMBIGUOUS = re.compile(r"[+-]?(?!0)\d{1,3}[.,]\d{3}")
_NOISY = re.compile("0000|9999|[eE]-")
_LONGEST = 10 * MAX_DIGITS


def is_ambiguous(numeral: str) -> bool:
    """Whether its one mark could set off either a fraction or thousands."""
    return _AMBIGUOUS.fullmatch(numeral) is not None


def without_noise(number: Decimal, text: str) -> Decimal:
    """What was meant, if the text is a float as a program prints it: 0.30000000000000004."""
    if not _NOISY.search(text):
        return number
    digits = number.as_tuple().digits
    if len(digits) >= 12 and -40 < number.adjusted() < -12 and "e" in text.lower():
        return Decimal(0)  # What a subtraction left over.
    if not 16 <= len(digits) <= 19 or not digits[-1] or not -12 <= number.adjusted() < 12:
        return number
    rounded = Decimal(f"{float(number):.13g}")
    is_float = Decimal(f"{float(number):.{len(digits)}g}") == number
    return rounded + 0 if is_float and len(rounded.normalize().as_tuple().digits) <= 9 else number


class Numerals:
    """Reads the numbers of one file, whose other numbers tell what 1,234 or 1.234 means."""

    def __init__(self, separator: str, cells: Callable[[], Iterable[str]]) -> None:
        self._separator = separator
        self._cells = cells

    def read(self, text: str) -> tuple[Decimal, str]:
        """The number and whatever follows it, or ValueError with the cause and the remedy."""
        # Most numbers are digits with at most one mark, and need none of the work below.
        pointed = text.replace(",", ".")
        if len(text) < MAX_DIGITS and pointed.removeprefix("-").replace(".", "", 1).isdecimal():
            mark = text[-4:-3]
            if mark not in (".", ",") or self._is_decimal(mark):
                number = Decimal(pointed)
                return without_noise(number, text) if len(text) > 16 else number, ""
        if len(text) > _LONGEST:
            raise _too_long(text)
        numeral, unit = _split(text)
        marks = _possible_marks(numeral)
        if not marks:
            kind = "finite number" if re.search("(?i)inf|nan|∞", text) else "number"
            raise ValueError(f"{excerpt(text)} is not a {kind}; write one such as 12.5")
        decimal_mark = self._decimal_mark(numeral[-4]) if is_ambiguous(numeral) else marks[0]
        if decimal_mark is None:
            whole, rest = numeral[:-4], numeral[-3:]
            raise ValueError(
                f"{excerpt(text)} is ambiguous, as the mark may be a decimal or a thousands "
                f"separator; write {whole}{rest} or {numeral}0"
            )
        digits = re.sub("[,' ]" if decimal_mark == "." else "[.' ]", "", numeral).replace(",", ".")
        try:
            return check_number(without_noise(Decimal(digits), digits)), unit
        except InvalidOperation:
            raise _too_long(text) from None

    def _decimal_mark(self, own: str) -> str | None:
        """The file's decimal mark, as far as it settles an ambiguous numeral with this mark."""
        shown = self._marks_shown
        if own == "." and self._separator == ",":
            return None if shown == {","} else "."
        if shown:
            return next(iter(shown)) if len(shown) == 1 else None
        # Spreadsheets separate with semicolons where the comma is the decimal mark.
        usual = "," if self._separator == ";" else "."
        return own if own == usual else None

    def _is_decimal(self, mark: str) -> bool:
        return self._decimal_mark(mark) == mark

    @cached_property
    def _marks_shown(self) -> set[str]:
        """The decimal marks that the file's unambiguous numbers use."""
        unseen = {".", ","}
        for cell in self._cells():
            news = ("," in cell and "," in unseen) or ("." in cell and "." in unseen)
            if news and len(cell) <= _LONGEST and not is_ambiguous(cell):
                marks = _possible_marks(_split(cell)[0])
                if len(marks) == 1:
                    unseen.discard(marks)
        return {".", ","} - unseen


def _split(text: str) -> tuple[str, str]:
    text = trim(text)
    found = _NUMBER_AND_UNIT.fullmatch(text if text.isascii() else text.translate(_LOOKALIKES))
    return (found[1], found[2] or "") if found else ("", "")


def _possible_marks(numeral: str) -> str:
    if not numeral:
        return ""
    return "".join([mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(numeral)])


def _too_long(text: str) -> ValueError:
    return ValueError(
        f"{excerpt(text)} is not a number of at most {MAX_DIGITS} digits; round it or correct it"
    )
