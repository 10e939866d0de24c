"""Reading the garden file that a command is given, with the owner's titles for its columns."""

import argparse
import os
import sys
from contextlib import suppress
from pathlib import Path

from gardener.errors import InputError
from gardener.garden.bamboo import Bamboo
from gardener.garden.reading.files import read_garden
from gardener.garden.reading.mapping import FIELDS, USUAL_TITLES, ColumnTitles
from gardener.spelling import did_you_mean
from gardener.terminal import printable

_USES = (*FIELDS, "ignore")


def add_columns(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--column",
        action="append",
        type=_use_and_title,
        metavar="USE=TITLE",
        help=f"take the column with this title as one of: {', '.join(_USES)}; may be repeated",
    )


def load_garden(path: Path, args: argparse.Namespace) -> list[Bamboo]:
    """Says how the file was read, on standard error so that --json and --csv stay clean."""
    pairs = getattr(args, "column", None)
    titles = _given(pairs) if pairs else _configured(path, getattr(args, "config", None))
    file = read_garden(path, titles)
    print(printable(f"{path}: {file.account}"), file=sys.stderr)
    return file.bamboos


def _use_and_title(text: str) -> tuple[str, str]:
    use, _, title = (part.strip() for part in text.partition("="))
    if not title:
        raise argparse.ArgumentTypeError("give a use and a title, as in 'station=Post'")
    if use.lower() not in _USES:
        remedy = did_you_mean(use, _USES, f"before the = put one of {', '.join(_USES)}")
        raise argparse.ArgumentTypeError(f"{use!r:.40} is no use for a column; {remedy}")
    return use.lower(), title


def _given(pairs: list[tuple[str, str]]) -> ColumnTitles:
    ignored = tuple(title for use, title in pairs if use == "ignore")
    try:
        return ColumnTitles(**{use: title for use, title in pairs if use in FIELDS}, ignore=ignored)
    except ValueError as error:
        raise InputError(f"--column: {error}") from None


def _configured(path: Path, config: Path | None) -> ColumnTitles:
    """The settings' titles are for the robot's own file, and for any with --config."""
    from gardener.settings import find_settings

    # Trying a garden needs no settings, so those that cannot be read are passed over.
    with suppress(InputError):
        settings = find_settings(config)
        if settings and (config or os.path.realpath(path) == os.path.realpath(settings.garden)):
            return settings.columns
    return USUAL_TITLES
