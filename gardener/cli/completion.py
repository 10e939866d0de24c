"""`gardener completion`: a script that lets a shell complete commands and options."""

import argparse

from gardener.cli import COMMANDS
from gardener.console.completion import add_shell, completion_script
from gardener.console.dispatch import build_parser


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shell(parser, "gardener")


def run(args: argparse.Namespace) -> int:
    whole = build_parser("gardener", "gardener.cli", COMMANDS, COMMANDS)
    print(completion_script(whole, args.shell))
    return 0
