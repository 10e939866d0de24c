"""Finding the header row, and what each of its columns holds."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import islice

from gardener.garden.problems import FileProblem, column_letters
from gardener.garden.units import LENGTH_UNITS, RATE_UNITS, length_in_cm, rate_in_cm_a_day
from gardener.garden.values import excerpt, trim

MAX_HEADER_ROW = 1000
NUMERIC_FIELDS = ("rate", "height", "station", "x", "y", "z")

_OWNER = "(?:(?:bamboo|plant) ?)?"
# A field's titles, best first: "Species" names the bamboos only if there is no "Name".
_TITLES = {
    "name": [f"{_OWNER}names?", "bamboos?|plants?", "label|species"],
    "rate": [f"{_OWNER}(?:daily )?(?:growth ?)?rates?", "(?:daily )?growth(?: speed)?"],
    "height": [f"{_OWNER}heights?", "(?:initial|current|start|starting) ?height"],
    "station": ["stations?(?: ?(?:number|no|nr|id|#))?"],
    **{
        axis: [f"(?:pos(?:ition)? )?{axis}(?: ?(?:pos|position|coord|coordinate))?"]
        for axis in "xyz"
    },
}
_PATTERNS = [
    (field, rank, re.compile(rf"(?:{title})(?!\w)[.,:]? ?(.*)"))
    for field, titles in _TITLES.items()
    for rank, title in enumerate(titles)
]
_UNCLEAR = 9
"""The rank of a title with a note that we do not understand."""
# Ignoring these as extra columns would quietly send the blade to other stations.
_MISSPELT = {
    typo: word
    for word in ("height", "station")
    for i in range(1, len(word))
    for typo in (word[:i] + word[i + 1 :], word[: i - 1] + word[i] + word[i - 1] + word[i + 1 :])
}


@dataclass(frozen=True, slots=True)
class Column:
    field: str
    index: int
    title: str
    factor: Fraction | None
    """From the title's unit to the garden's, if the title gives one."""

    @property
    def label(self) -> str:
        return f"{column_letters(self.index)} ({self.field})"


@dataclass(frozen=True, slots=True)
class Header:
    row: int
    width: int
    columns: dict[str, Column]


class NoHeader(FileProblem):
    """No row has both a name and a rate column. `closeness` ranks the attempts to find one."""

    closeness = 0


@lru_cache(maxsize=256)
def unit_factor(field: str, unit: str) -> Fraction | None:
    """What turns this unit into the field's own, or None if it is not a unit of that field."""
    if field == "rate":
        return rate_in_cm_a_day(unit)
    length = length_in_cm(unit)
    if length is None or field in ("name", "station"):
        return None
    return length if field == "height" else 10 * length


def find_header(rows: Iterable[Sequence[str]]) -> Header:
    """The first row with a name and a rate column. What stands above it is a title."""
    missing = NoHeader("the file is empty; write a header such as name,rate and a row a bamboo")
    unusable = None
    for number, cells in enumerate(islice(rows, MAX_HEADER_ROW), 1):
        found: dict[str, list[tuple[int, Column]]] = {}
        for index, cell in enumerate(cells):
            if cell and len(cell) <= 100 and (meaning := _meaning(cell)):
                field, rank, factor = meaning
                found.setdefault(field, []).append((rank, Column(field, index, trim(cell), factor)))
        if "name" in found and "rate" in found:
            try:
                _refuse_typos(cells, found.keys(), number)
                columns = {field: _choose(ranked, number) for field, ranked in found.items()}
                return Header(number, len(cells), columns)
            except FileProblem as problem:  # It may yet prove to be a title.
                unusable = unusable or problem
        elif any(cells) and len(found) + 1 > missing.closeness:
            missing = _missing_columns(cells, found.keys(), number)
            missing.closeness = len(found) + 1
    raise unusable or missing


@lru_cache(maxsize=256)
def _meaning(title: str) -> tuple[str, int, Fraction | None] | None:
    """The field that a title stands for, the title's rank, and the factor of its unit."""
    words = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", trim(title)))
    words = " ".join(re.sub(r"_|-(?!1)", " ", words.casefold()).split()).strip("#*:' ")
    for field, rank, pattern in _PATTERNS:
        if not (found := pattern.fullmatch(words)):
            continue
        if not (note := found[1]):
            return field, rank, None
        unit = " ".join(re.sub(r"[][(){}]", " ", note).split())
        for spelling in (unit, unit.removeprefix("in "), unit.removeprefix("/").strip()):
            factor = unit_factor(field, spelling)
            if not factor and words.startswith("daily"):
                factor = length_in_cm(spelling)
            if factor:
                return field, rank, factor
        if per_time := re.fullmatch(r"(per \w+) (?:in )?(\S+)", unit):  # Growth per day (cm)
            factor = unit_factor(field, f"{per_time[2]} {per_time[1]}")
            if factor:
                return field, rank, factor
        # "Height (cubits)" is a height in an unknown unit; "Height measured on" is something else.
        if re.search(r"^[(\[{]|^in |/|\bper\b|^(?:km|[nuμ]m|px)$", note) or length_in_cm(unit):
            return field, _UNCLEAR, None
    return None


def _choose(ranked: list[tuple[int, Column]], row: int) -> Column:
    best = min(rank for rank, _ in ranked)
    column, *rivals = (column for rank, column in ranked if rank == best)
    if rivals:
        raise FileProblem(
            f"{excerpt(rivals[0].title)} is a duplicate of {excerpt(column.title)} in column "
            f"{column_letters(column.index)}; rename or remove one of them",
            row,
            rivals[0].label,
        )
    if best == _UNCLEAR and column.field not in ("name", "station"):
        units = RATE_UNITS if column.field == "rate" else LENGTH_UNITS
        raise FileProblem(
            f"{excerpt(column.title)} has an unknown unit; use {units}", row, column.label
        )
    return column


def _refuse_typos(cells: Sequence[str], fields: Iterable[str], row: int) -> None:
    for index, cell in enumerate(cells):
        word = _MISSPELT.get(cell.partition("(")[0].strip().casefold())
        if word and word not in fields:
            raise FileProblem(
                f"{excerpt(cell)} looks like a misspelt '{word}'; correct it, "
                "or give the column another title to have it ignored",
                row,
                column_letters(index),
            )


def _missing_columns(cells: Sequence[str], fields: Iterable[str], row: int) -> NoHeader:
    absent = " and no ".join(f"'{field}'" for field in ("name", "rate") if field not in fields)
    seen = ", ".join(excerpt(cell) for cell in islice(filter(None, cells), 8))
    return NoHeader(
        f"there is no {absent} column among {seen}; put a header such as name,rate above the "
        "bamboos, with commas, semicolons or tabs between the columns",
        row,
    )
