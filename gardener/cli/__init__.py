"""The `gardener` program: one module a command."""

from collections.abc import Sequence

# Under another name, since importing the old `gardener.cli.dispatch` would take this one's place.
from gardener.console.dispatch import dispatch as run_command

COMMANDS = {
    "init": "ask a few questions, and write the settings",
    "run": "run the robot",
    "simulate": "try a strategy on a garden file",
    "plan": "search a perpetual plan for a garden file",
    "verify": "check a saved plan",
    "compare": "compare every strategy on a garden file",
    "calendar": "list the coming dates, each with its cut's time or the reason for none",
    "history": "print what the robot did",
    "ctl": "send a command to a running robot, or watch it",
    "dashboard": "serve the live web page",
    "notify": "send a robot's troubles to a phone",
    "doctor": "check the installation and name the remedies",
    "export": "write the robot's current garden as a garden file",
    "backup": "copy the ledger, or with --all the whole robot, even while it runs",
    "restore": "put a backup back",
    "new-identity": "make the copy of a robot's disk a robot of its own",
    "retire": "take a robot off the broker and out of Home Assistant",
    "schema": "print the JSON Schema of a payload, the commands or the settings",
    "completion": "print a script that completes commands in a shell",
}


def main(argv: Sequence[str] | None = None) -> int:
    return run_command("gardener", __name__, COMMANDS, argv)
