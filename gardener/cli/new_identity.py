"""`gardener new-identity`: make the copy of a robot's disk a robot of its own."""

import argparse
import os
import secrets

from gardener.cli.options import add_config
from gardener.errors import InputError
from gardener.ledger.errors import worded_errors
from gardener.ledger.files import installation_id, name_installation, state_lock
from gardener.mqtt.operator.retire import NAMES_FILE
from gardener.payload import to_json
from gardener.settings import load_settings, settings_path
from gardener.settings.editing import rewrite, with_id
from gardener.settings.model import ROBOT_ID
from gardener.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("id", nargs="?", help="the copy's id (default: the old one with an ending)")
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    path, settings = settings_path(args.config), load_settings(args.config)
    robot_id = f"{settings.id[:59]}-{secrets.token_hex(2)}" if args.id is None else args.id
    if not ROBOT_ID.fullmatch(robot_id):
        raise InputError("id: use 1 to 64 letters, digits, '.', '-' or '_'")
    edited = None
    if robot_id != settings.id:
        if path is None or "GARDENER_ID" in map(str.upper, os.environ):
            raise InputError(
                "the id does not come from a settings file; change GARDENER_ID or the host name, "
                "then run this again with the new id"
            )
        edited = with_id(path, robot_id)
    state_dir = settings.state_dir
    with state_lock(state_dir), worded_errors(state_dir):
        # First, or the copy would take the original's topics for its own and clear them.
        (state_dir / NAMES_FILE).unlink(missing_ok=True)
        if path and edited:
            rewrite(path, edited)
        if installation_id(state_dir):
            name_installation(state_dir)
    if args.json:
        print(to_json({"id": robot_id, "installation": installation_id(state_dir)}))
        return 0
    print(printable(f"This robot is now {robot_id}. It keeps the copied garden and record."))
    if settings.mqtt.username == settings.id != robot_id:
        print(printable(f"Make the broker login {robot_id}, and set mqtt.username to it."))
    return 0
