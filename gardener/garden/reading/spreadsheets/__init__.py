"""One module a workbook format, each giving the same plain sheets and cells."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

DIGITS = 15
"""A spreadsheet shows this many significant digits; the rest of a float is noise."""


class Cell(NamedTuple):
    value: object = None
    """None, text, a truth value, a number, or a date or time."""
    number_format: str = ""
    """In Excel's notation."""
    formula: str = ""
    is_error: bool = False


EMPTY = Cell()


class Sheet(NamedTuple):
    """A visible sheet."""

    title: str
    rows: Callable[[], Iterator[Sequence[Cell]]]
    """Every row from the first, empty ones too. Empty cells at a row's end may be left off."""
