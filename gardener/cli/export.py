"""`gardener export`: the garden as the ledger holds it, as a garden file."""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path

from gardener.cli.options import add_config
from gardener.garden.export import save_garden, write_garden
from gardener.ledger.files import refuse_own_file
from gardener.ledger.ledger import Ledger
from gardener.payload import to_json
from gardener.settings import load_settings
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
    state_dir = load_settings(args.config).state_dir
    path = args.file or args.out
    if path:
        refuse_own_file(path, state_dir)
    with Ledger.reading(state_dir) as ledger:
        day = ledger.status().day
        bamboos = [plant.as_bamboo(day) for plant in ledger.plants]
    if path:
        save_garden(bamboos, path)
        print(printable(f"Wrote {len(bamboos):,} bamboos to {path}, as they stood on day {day}."))
    elif args.json:
        print(to_json({"day": day, "bamboos": [asdict(bamboo) for bamboo in bamboos]}))
    else:
        write_garden(bamboos, sys.stdout)
    return 0
