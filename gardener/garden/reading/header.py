"""Finding the header row, and what each of its columns holds."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice

from gardener.garden.reading.dates import is_date
from gardener.garden.reading.mapping import USUAL_TITLES, ColumnTitles, how_to_map
from gardener.garden.reading.problems import FileProblem, column_letters
from gardener.garden.reading.rounds import are_days, numbered_round
from gardener.garden.reading.titles import (
    Meaning,
    Trust,
    Unit,
    meaning_of,
    misspelt_field,
    plain,
    unit_in,
)
from gardener.garden.reading.units import LENGTH_UNITS, RATE_UNITS
from gardener.garden.values import excerpt, trim

MAX_HEADER_ROW = 1000
NUMERIC_FIELDS = ("rate", "height", "station", "x", "y", "z")
_LONGEST_TITLE = 100
_LISTED = 12


@dataclass(frozen=True, slots=True)
class Column:
    field: str
    index: int
    title: str
    factor: Fraction | None
    """From the title's unit to the garden's, if the title gives one."""
    days: Fraction | None = None
    """The time that a rate is for, if the title gives it."""
    day: int | None = None
    """Of a round of readings whose title has its number."""

    @property
    def label(self) -> str:
        return f"{column_letters(self.index)} ({self.field})"


@dataclass(frozen=True, slots=True)
class Header:
    row: int
    width: int
    columns: dict[str, Column]
    titles: Sequence[str] = ()
    rounds: list[Column] = field(default_factory=list)
    """Columns of heights whose titles are the dates."""
    candidates: Sequence[tuple[Trust, Column]] = ()
    """Columns that may hold a field which has none; their cells will tell."""
    notes: list[str] = field(default_factory=list)
    """What the owner should know of how the rows were read."""

    @property
    def is_dated(self) -> bool:
        return "rate" not in self.columns

    @property
    def used(self) -> list[Column]:
        return [*self.columns.values(), *self.rounds]

    def describe(self) -> str:
        """Which columns were used as what, and which were left out."""
        uses = [
            f"{excerpt(column.title)} as {column.field}"
            for column in sorted(self.columns.values(), key=lambda column: column.index)
        ]
        if self.rounds:
            uses.append(f"{len(self.rounds)} dates as heights")
        taken = {column.index for column in self.used}
        left = [excerpt(text) for at, text in enumerate(self.titles) if text and at not in taken]
        if len(left) > _LISTED:
            left[_LISTED:] = [f"{len(left) - _LISTED:,} more"]
        return f"used {', '.join(uses)}; left out {', '.join(left) or 'nothing'}"


class NoHeader(FileProblem):
    """No row has the columns of a garden. `closeness` ranks the attempts to find one."""

    closeness = 0


_Found = dict[str, list[tuple[Meaning, Column]]]


def find_header(rows: Iterable[Sequence[str]], mapped: ColumnTitles = USUAL_TITLES) -> Header:
    """The first row with a name and a rate column, or else the first for dated heights.

    What stands above it is a title.
    """
    missing = NoHeader("the file is empty; write a header such as name,rate and a row a bamboo")
    unusable = dated = None
    for number, cells in enumerate(islice(rows, MAX_HEADER_ROW), 1):
        titles = [trim(cell) for cell in cells]
        found = _meanings(titles, mapped)
        rounds = [] if "rate" in found or "name" not in found else _rounds(titles, mapped)
        if "name" in found and ("rate" in found or rounds or {"date", "height"} <= found.keys()):
            try:
                header = _header(number, titles, found, rounds, mapped)
            except FileProblem as problem:  # It may yet prove to be a title.
                unusable = unusable or problem
                continue
            if not header.is_dated:
                return header
            dated = dated or header
        elif any(cells) and len(found) + 1 > missing.closeness:
            missing = _missing_columns(cells, found.keys(), number)
            missing.closeness = len(found) + 1
    if dated:
        return dated
    raise unusable or missing


def _meanings(titles: Sequence[str], mapped: ColumnTitles) -> _Found:
    found: _Found = {}
    for index, title in enumerate(titles):
        if 0 < len(title) <= _LONGEST_TITLE and (meaning := _meaning(title, mapped)):
            column = Column(meaning.field, index, title, *(meaning.unit or Unit()))
            found.setdefault(meaning.field, []).append((meaning, column))
    return found


def _meaning(title: str, mapped: ColumnTitles) -> Meaning | None:
    if mapped is USUAL_TITLES:
        return meaning_of(title)
    for name, given in mapped.by_field().items():
        # The owner may add the unit that the file's title lacks.
        for rank, spelling in enumerate((given, re.sub(r"\([^(]*\)\s*$", "", given))):
            if _same(title, spelling):
                return Meaning(name, Trust.MAPPED, rank, unit_in(name, given))
    return None if _is_ignored(title, mapped) else meaning_of(title)


def _same(title: str, given: str) -> bool:
    return (plain(title) or title) == (plain(given) or trim(given))


def _is_ignored(title: str, mapped: ColumnTitles) -> bool:
    return any(_same(title, given) for given in mapped.ignore)


def _rounds(titles: Sequence[str], mapped: ColumnTitles) -> list[Column]:
    rounds = [
        Column("height", index, title, None)
        for index, title in enumerate(titles)
        if not title.isdecimal() and is_date(title) and not _is_ignored(title, mapped)
    ]
    if len(rounds) > 1:
        return rounds
    numbered = {
        index: found
        for index, title in enumerate(titles)
        if not _is_ignored(title, mapped) and (found := numbered_round(title))
    }
    if len(numbered) < 2 or not are_days(list(numbered.values())):
        return []
    return [Column("height", i, titles[i], one.factor, day=one.day) for i, one in numbered.items()]


def _header(
    row: int, titles: Sequence[str], found: _Found, rounds: list[Column], mapped: ColumnTitles
) -> Header:
    if "rate" in found or rounds:
        found.pop("date", None)
    if rounds:
        found.pop("height", None)
    columns: dict[str, Column] = {}
    candidates: list[tuple[Trust, Column]] = []
    for name, ranked in found.items():
        ranked.sort(key=lambda pair: _order(pair[0]))
        best = ranked[0][0].trust
        if best < Trust.IF_NUMBERS or (
            name == "height" and "date" in found and best < Trust.PERHAPS
        ):
            columns[name] = _choose(ranked, row)
        else:
            candidates += [(one.trust if one.unit else Trust.PERHAPS, at) for one, at in ranked]
    if "date" in columns and "height" not in columns:
        raise doubted(candidates[[at.field for _, at in candidates].index("height")][1], row)
    header = Header(row, len(titles), columns, titles, rounds, candidates)
    _refuse_typos(header, mapped)
    for name, given in mapped.by_field().items():
        # An export has the usual titles, and stays readable whatever is mapped.
        if name not in columns or (found[name][0][0].trust > Trust.MAPPED and name not in titles):
            if name == "date" and not header.is_dated:
                continue
            raise FileProblem(
                f"there is no column {excerpt(given)} for the {name} among {_some(titles)}; "
                f"correct --column, or columns.{name} in the settings",
                row,
            )
    return header


def doubted(column: Column, row: int) -> FileProblem:
    return FileProblem(
        f"{excerpt(column.title)} may hold the {column.field}s; if so, give it the title "
        f"'{column.field}' or use {how_to_map(column.field, column.title)}, "
        f"and if not, use {how_to_map('ignore', column.title)}",
        row,
        column_letters(column.index),
    )


def _order(meaning: Meaning) -> tuple[Trust, bool, int]:
    return (meaning.trust, False, meaning.rank) if meaning.unit else (meaning.trust, True, 0)


def _choose(ranked: list[tuple[Meaning, Column]], row: int) -> Column:
    (best, column), *others = ranked
    if others and _order(others[0][0]) == _order(best):
        rival = others[0][1]
        raise FileProblem(
            f"{excerpt(rival.title)} is a duplicate of {excerpt(column.title)} in column "
            f"{column_letters(column.index)}; rename or remove one of them, "
            f"or choose with {how_to_map(column.field)}",
            row,
            rival.label,
        )
    if best.unit is None and column.field not in ("name", "station", "date"):
        units = RATE_UNITS if column.field == "rate" else LENGTH_UNITS
        raise FileProblem(
            f"{excerpt(column.title)} has an unknown unit; use {units}", row, column.label
        )
    return column


def _refuse_typos(header: Header, mapped: ColumnTitles) -> None:
    used = {column.index for column in header.used}
    for index, title in enumerate(header.titles):
        if index in used or len(title) > _LONGEST_TITLE or _is_ignored(title, mapped):
            continue
        if (word := misspelt_field(title)) and word not in header.columns:
            raise FileProblem(
                f"{excerpt(title)} looks like a misspelt '{word}'; correct it, "
                "or give the column another title to have it ignored",
                header.row,
                column_letters(index),
            )


def _some(cells: Sequence[str]) -> str:
    return ", ".join(excerpt(cell) for cell in islice(filter(None, cells), 8))


def _missing_columns(cells: Sequence[str], fields: Collection[str], row: int) -> NoHeader:
    absent = [name for name in ("name", "rate") if name not in fields]
    if "date" in fields and "rate" not in fields:
        absent = [name for name in ("name", "height") if name not in fields]
    return NoHeader(
        f"there is no {' and no '.join(map(repr, absent))} column among {_some(cells)}; put a "
        "header such as name,rate or name,date,height above the bamboos, with commas, semicolons "
        f"or tabs between the columns, or use {how_to_map(absent[0])}",
        row,
    )
