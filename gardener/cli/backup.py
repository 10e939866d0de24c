"""`gardener backup`: a checked copy of the ledger, even while the robot runs."""

import argparse
import os
import sys
import time
from pathlib import Path

from gardener.cli.options import add_config
from gardener.errors import InputError
from gardener.ledger.backups import back_up
from gardener.payload import to_json
from gardener.settings import load_settings, settings_path
from gardener.settings.bundle import save_bundle
from gardener.terminal import printable

BLOCK_DEVICES = Path("/sys/dev/block")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    target = parser.add_mutually_exclusive_group()
    target.add_argument(
        "file", nargs="?", help="a file, or a folder for a dated one (default: here)"
    )
    target.add_argument("--out", metavar="FILE", help="the same as `file`")
    parser.add_argument(
        "--all", action="store_true", help="a zip file with the settings and the garden file too"
    )
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    settings = load_settings(args.config)
    given = args.file or args.out or "."
    path = Path(given)
    if given.endswith("/") and not path.is_dir():
        raise InputError(f"{given}: there is no such folder; make it, or name a file")
    if path.is_dir():
        ending = "zip" if args.all else "sqlite3"
        path /= time.strftime(f"gardener-{settings.id}-%Y%m%d-%H%M%S.{ending}")
    if not args.all:
        day, what = back_up(settings.state_dir, path), "the ledger"
    elif config := settings_path(args.config):
        day, what = save_bundle(config, settings, path), "the ledger, settings and garden file"
    else:
        raise InputError("--all needs a settings file; name one with --config")
    place = path.resolve()
    same_disk = bool(_disks(place) & _disks(settings.state_dir))
    warning = _warning(place, settings.state_dir) if same_disk else None
    if args.json:
        print(to_json({"file": str(path), "day": day, "same_disk": same_disk, "warning": warning}))
        return 0
    mount = next(folder for folder in place.parents if folder.is_mount())
    where = f"the file {place}, on the file system mounted at {mount}"
    print(printable(f"Backed up {what}, as of day {day}, to {where}."))
    if warning:
        print(printable(f"Warning: {warning}."), file=sys.stderr)
    return 0


def _warning(place: Path, state_dir: Path) -> str:
    warning = (
        f"this backup is on the same disk as the ledger in {state_dir}, and would be lost with it. "
        "Copy it elsewhere. If you meant a stick or a share, it is not mounted there"
    )
    # A file in a mount point's place would keep the stick from being mounted on it.
    return warning if place.suffix else f"{warning}: delete the file {place}, then mount it"


def _disks(path: Path) -> set[Path]:
    device = path.stat().st_dev
    return _disks_under(BLOCK_DEVICES / f"{os.major(device)}:{os.minor(device)}")


def _disks_under(device: Path) -> set[Path]:
    """A card's boot partition, or a volume on it, dies with the card too."""
    device = device.resolve()
    if (device / "partition").exists():
        device = device.parent
    return {device}.union(*map(_disks_under, device.glob("slaves/*")))
