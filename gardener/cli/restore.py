"""`gardener restore`: check a backup and put it back."""

import argparse
from pathlib import Path

from gardener.cli.options import add_config
from gardener.errors import InputError
from gardener.ledger.restore import restore
from gardener.logs import configure_logs
from gardener.payload import to_json
from gardener.settings import load_settings, settings_path
from gardener.settings.bundle import is_bundle, restore_bundle
from gardener.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("file", type=Path, help="the backup; the robot must not be running")
    parser.add_argument("--force", action="store_true", help="take another robot's backup")
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    configure_logs("error")
    if args.file.is_dir():
        raise InputError(f"{args.file} is a folder; name one of the backups in it")
    notes: list[str] = []
    if is_bundle(args.file):
        config = settings_path(args.config) or Path("gardener.toml")
        replaced = restore_bundle(args.file, config, force=args.force, tell=notes.append)
    else:
        settings = load_settings(args.config)
        replaced = restore(
            args.file, settings.state_dir, settings.id, force=args.force, tell=notes.append
        )
    if args.json:
        paths = {"restored": str(args.file), "replaced": replaced and str(replaced)}
        print(to_json(paths | {"notes": notes}))
        return 0
    print(printable(f"Restored {args.file}. The robot makes no cut on the day it next starts."))
    if replaced:
        print(printable(f"The ledger that it replaces is kept as {replaced}."))
    for note in notes:
        print(printable(note))
    return 0
