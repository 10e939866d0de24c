"""Compact rows of integers."""

from array import array
from collections.abc import Iterable, MutableSequence

Row = MutableSequence[int]


def row(values: Iterable[int], limit: int) -> Row:
    """A row for numbers within ±`limit`: machine words where they fit, else Python's integers.

    Words take a tenth to a fifth of the memory, and a large garden then stays in the cache.
    """
    if limit < 2**31:
        return array("i", values)
    if limit < 2**63:
        return array("q", values)
    return list(values)
