"""Compact rows of integers."""

from array import array
from collections.abc import Iterable, MutableSequence
from itertools import islice

Row = MutableSequence[int]

PIECE = 8192
"""The most items for one call into C, which keeps every other thread waiting, a stop's too."""


def row(values: Iterable[int], limit: int) -> Row:
    """A row for numbers within ±`limit`: machine words where they fit, else Python's integers.

    Words take a tenth to a fifth of the memory, and a large garden then stays in the cache.
    """
    words: Row = array("i") if limit < 2**31 else array("q") if limit < 2**63 else []
    return _filled(words, values)


def index_row(values: Iterable[int]) -> Row:
    """A row for places in other rows. Python writes unsigned words twice as fast as signed ones."""
    return _filled(array("I"), values)


def _filled(words: Row, values: Iterable[int]) -> Row:
    rest = iter(values)
    while piece := list(islice(rest, PIECE)):
        words.extend(piece)
    return words
