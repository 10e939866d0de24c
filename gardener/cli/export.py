"""`gardener export`: the garden as the ledger holds it, as a garden file."""

import argparse
import os
import sys
from dataclasses import asdict, replace
from pathlib import Path

from gardener.cli.options import add_config
from gardener.errors import InputError
from gardener.garden.export import save_garden, write_garden
from gardener.ledger.files import refuse_own_file
from gardener.ledger.ledger import Ledger
from gardener.payload import to_json
from gardener.settings import load_settings
from gardener.settings.loading import settings_path
from gardener.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    target = parser.add_mutually_exclusive_group()
    target.add_argument(
        "file", nargs="?", type=Path, help="a .csv, .tsv or .xlsx file (default: CSV on stdout)"
    )
    target.add_argument("--out", type=Path, metavar="FILE", help="the same as `file`")
    target.add_argument("--json", action="store_true", help="print JSON instead")


def run(args: argparse.Namespace) -> int:
    settings = load_settings(args.config)
    path = args.file or args.out
    if path == Path("-"):
        path = None
    if path:
        refuse_own_file(path, settings.state_dir)
        if path.suffix.lower() == ".toml" or _is_same(path, settings_path(args.config)):
            raise InputError(f"{path} is no place for a garden; end the name in .csv or .xlsx")
    with Ledger.reading(settings.state_dir) as ledger:
        day = ledger.status().day
        bamboos = [plant.as_bamboo(day) for plant in ledger.plants]
    if path:
        heights = f"as they stood on day {day}"
        if _is_same(path, settings.garden):
            bamboos = [replace(bamboo, height=None) for bamboo in bamboos]
            heights = "without heights, which the robot would later take for new readings"
        save_garden(bamboos, path)
        print(printable(f"Wrote {len(bamboos):,} bamboos to {path}, {heights}."))
    elif args.json:
        print(to_json({"day": day, "bamboos": [asdict(bamboo) for bamboo in bamboos]}))
    else:
        write_garden(bamboos, sys.stdout)
    return 0


def _is_same(path: Path, other: Path | None) -> bool:
    return other is not None and os.path.realpath(path) == os.path.realpath(other)
