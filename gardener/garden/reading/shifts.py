"""Cells that have slipped into the next column, on a decimal comma or on tabs for alignment."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

from gardener.garden.reading.header import NUMERIC_FIELDS, Header
from gardener.garden.reading.problems import FileProblem, column_letters
from gardener.garden.reading.titles import is_for_notes
from gardener.garden.values import excerpt, trim

_NUMBER = re.compile(r"-?\d+(\.\d+)?")


class Shifts:
    """Judges each row that is longer or shorter than the others, by a sample of them."""

    def __init__(self, header: Header, separator: str, sample: Sequence[Sequence[str]]) -> None:
        self._header = header
        self._separator = separator
        self._titled = [index for index, title in enumerate(header.titles) if title]
        self._gaps = set(range(self._titled[0], self._titled[-1])) - set(self._titled)
        self._numeric = [one for one in header.used if one.field in NUMERIC_FIELDS]
        self._notes = [at for at in self._titled if is_for_notes(header.titles[at][:100])]
        rows = [cells for cells in sample if len(cells) > 1 and any(cells)]
        self._lengths = Counter(len(cells) for cells in rows)
        self._has_points = any(
            "." in cell for cells in rows for c in self._numeric for cell in cells[c.index :][:1]
        )
        self._is_aligned = any(map(self._shows_alignment, rows))
        self.in_every_row = self._is_aligned or (
            separator == "," and min(self._lengths, default=0) < header.width
        )
        """Whether a row as wide as the header may have slipped too."""

    def in_place(self, cells: list[str], row: int) -> list[str]:
        """The row as wide as the header, with each cell under its title."""
        if self._is_aligned or self._shows_alignment(cells):
            return self._realigned(cells, row)
        width = self._header.width
        for index in range(width, len(cells)):
            if trim(cells[index]):
                remedy = f"put quotes around a name or number that holds {self._separator!r}"
                raise FileProblem(
                    f"{excerpt(cells[index])} stands beyond the header's last column; "
                    + ("put one tab between two cells" if self._separator == "\t" else remedy)
                    + ", or give the column a title",
                    row,
                    column_letters(index),
                )
        if self._separator == ",":
            self._refuse_decimal_comma(cells, row)
        return cells + [""] * (width - len(cells))

    def _refuse_decimal_comma(self, cells: Sequence[str], row: int) -> None:
        width, count = self._header.width, len(cells)
        in_notes = any(at < count and _NUMBER.fullmatch(cells[at]) for at in self._notes)
        if count > width:
            is_longer = any(width <= length < count for length in self._lengths)
            last = max(column.index for column in self._numeric)
            spilt = last + 1 < count and bool(_NUMBER.fullmatch(cells[last + 1]))
            # Among decimal points, one comma too many at the end of a row is only that.
            slipped = in_notes or (is_longer and (spilt or not self._has_points))
        else:
            is_longer = min(self._lengths, default=count) < count
            slipped = not self._has_points and is_longer and (in_notes or self._stands_out(cells))
        for column in self._numeric if slipped else ():
            pair = ",".join(cells[column.index : column.index + 2])
            if column.field != "station" and re.fullmatch(r"-?\d+,\d+", pair):
                raise FileProblem(
                    "the row has a cell too many, so a number such as "
                    f"{excerpt(pair)} may have been split at its comma; write decimals with a "
                    "point or in quotes, and give every row as many commas as the header",
                    row,
                )

    def _stands_out(self, cells: Sequence[str]) -> bool:
        """One cell longer than all the other rows, with what looks like 3,5 or 3,25 as its rate."""
        rate, others = self._header.columns.get("rate"), self._lengths[len(cells) - 1]
        return (
            rate is not None
            and 2 <= others == self._lengths.total() - 1
            and bool(re.fullmatch(r"\d+,([1-9]|[27]5),\d+", ",".join(cells[rate.index :][:3])))
        )

    def _shows_alignment(self, cells: Sequence[str]) -> bool:
        """A spreadsheet gives every row as many tabs as the header; a typist does not."""
        return (
            self._separator == "\t"
            and len(cells) != self._header.width
            and any(index < len(cells) and trim(cells[index]) for index in self._gaps)
        )

    def _realigned(self, cells: Sequence[str], row: int) -> list[str]:
        filled = [index for index, cell in enumerate(cells) if trim(cell)]
        places = self._titled if len(filled) == len(self._titled) else self._as_seen(cells, filled)
        if places is None or not self._is_aligned:
            raise FileProblem(
                "tabs line the columns up, and it is unclear which title each cell of this row "
                "stands under; put exactly one tab between two cells, in the header too",
                row,
            )
        placed = dict(zip(places, filled, strict=True))
        return [cells[placed[at]] if at in placed else "" for at in range(self._header.width)]

    def _as_seen(self, cells: Sequence[str], filled: Sequence[int]) -> list[int] | None:
        """The titles that the cells stand under in an editor, if its tab stops do not matter."""
        views = set()
        for stop in (4, 8):
            starts, own = _starts(self._header.titles, stop), _starts(cells, stop)
            under = {starts[index]: index for index in self._titled}
            if all(own[index] in under for index in filled):
                views.add(tuple(under[own[index]] for index in filled))
        return list(views.pop()) if len(views) == 1 else None


def _starts(cells: Sequence[str], stop: int) -> list[int]:
    return [0, *accumulate((len(cell) // stop + 1) * stop for cell in cells)]
