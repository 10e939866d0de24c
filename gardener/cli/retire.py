"""`gardener retire`: take a robot off the broker and out of Home Assistant."""

import argparse
import asyncio

from gardener.cli.options import add_config
from gardener.errors import InputError
from gardener.mqtt.operator.retire import discovery_topic, retire
from gardener.payload import to_json
from gardener.settings import load_settings
from gardener.settings.model import ROBOT_ID
from gardener.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--robot", metavar="ID", help="the robot's id (default: from the settings)")
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    settings = load_settings(args.config)
    robot_id = settings.id if args.robot is None else args.robot
    if not ROBOT_ID.fullmatch(robot_id):
        raise InputError("--robot: give one robot's id, of letters, digits, '.', '-' or '_'")
    device = discovery_topic(settings, robot_id) if settings.mqtt.home_assistant else None
    cleared = asyncio.run(retire(settings, robot_id, device))
    if args.json:
        print(to_json({"id": robot_id, "cleared": cleared}))
    else:
        told = f"The broker now holds nothing for {robot_id}. Its ledger is untouched"
        print(printable(f"{told}, and if it is started it comes back."))
    return 0
