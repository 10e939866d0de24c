"""Shorthand for the tests of garden files."""

import io
from decimal import Decimal

import openpyxl
import pytest

from gardener.errors import InputError
from gardener.garden.bamboo import Bamboo
from gardener.garden.reading.files import read_garden


def bamboo(name, rate, height=None, station=None, **position):
    height = None if height is None else Decimal(height)
    return Bamboo(
        name, Decimal(rate), height, station, **{k: Decimal(v) for k, v in position.items()}
    )


def saved(folder, content):
    path = folder / "garden.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content):
    return read_garden(saved(folder, content))


def refusal(folder, content):
    """The message, after the file's name."""
    path = saved(folder, content)
    with pytest.raises(InputError) as caught:
        read_garden(path)
    assert str(caught.value).startswith(str(path))
    return str(caught.value).removeprefix(str(path))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def xlsx(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
