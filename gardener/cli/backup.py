"""`gardener backup`: a checked copy of the ledger, even while the robot runs."""

import argparse
import time
from pathlib import Path

from gardener.cli.options import add_config
from gardener.errors import InputError
from gardener.ledger.backups import back_up
from gardener.payload import to_json
from gardener.settings import load_settings
from gardener.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    target = parser.add_mutually_exclusive_group()
    target.add_argument(
        "file", nargs="?", help="a file, or a folder for a dated one (default: here)"
    )
    target.add_argument("--out", metavar="FILE", help="the same as `file`")
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    settings = load_settings(args.config)
    given = args.file or args.out or "."
    path = Path(given)
    if given.endswith("/") and not path.is_dir():
        raise InputError(f"{given}: there is no such folder; make it, or name a file")
    if path.is_dir():
        path /= time.strftime(f"gardener-{settings.id}-%Y%m%d-%H%M%S.sqlite3")
    day = back_up(settings.state_dir, path)
    if args.json:
        print(to_json({"file": str(path), "day": day}))
    else:
        print(printable(f"Backed up the ledger, as of day {day}, to {path}."))
    return 0
