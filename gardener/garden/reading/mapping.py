"""The owner's word on which column holds what, for titles that the reader does not know."""

from dataclasses import dataclass

FIELDS = ("name", "rate", "height", "station", "date", "x", "y", "z")


@dataclass(frozen=True, slots=True)
class ColumnTitles:
    """Each field's title in the garden file. A unit may follow in brackets: "Size (mm)"."""

    name: str | None = None
    """The title of the column of names."""
    rate: str | None = None
    """The title of the column of rates."""
    height: str | None = None
    """The title of the column of heights."""
    station: str | None = None
    """The title of the column of stations."""
    date: str | None = None
    """The title of the column of dates."""
    x: str | None = None
    """The title of the column of x."""
    y: str | None = None
    """The title of the column of y."""
    z: str | None = None
    """The title of the column of z."""
    ignore: tuple[str, ...] = ()
    """The titles of columns to leave out, whatever they look like."""

    def __post_init__(self) -> None:
        titles = [title.strip().casefold() for title in (*self.by_field().values(), *self.ignore)]
        if twice := [title for title in titles if titles.count(title) > 1]:
            raise ValueError(f"the column {twice[0]!r:.60} is named twice; give it one use")

    def by_field(self) -> dict[str, str]:
        return {field: title for field in FIELDS if (title := getattr(self, field))}


USUAL_TITLES = ColumnTitles()


def how_to_map(field: str, title: str = "TITLE") -> str:
    title = title if title.isprintable() and len(title) <= 40 and "'" not in title else "TITLE"
    return f"--column '{field}={title}' (in the settings, columns.{field})"
