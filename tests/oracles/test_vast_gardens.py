"""A garden of several pieces comes out as if it had been taken whole."""

import random

import pytest

from gardener.oracles.base import scale
from gardener.oracles.storage import PIECE, row


@pytest.mark.parametrize("count", [1, PIECE, 2 * PIECE + 1])
def test_ties_go_to_the_earlier_bamboo_across_pieces(count):
    rates = random.Random(count).choices(range(1, 50), k=count)
    assert scale(rates).fastest_first() == sorted(range(count), key=lambda i: (-rates[i], i))


@pytest.mark.parametrize("limit", [2**31 - 1, 2**31, 2**63])
def test_a_row_holds_every_value_up_to_its_limit(limit):
    values = range(limit - 2 * PIECE, limit + 1)
    assert list(row(values, limit)) == list(values)
