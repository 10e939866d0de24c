"""The `gardener-hil` program: one module a command."""

from collections.abc import Sequence

from gardener.console.dispatch import dispatch

COMMANDS = {
    "demo": "watch the real daemon tend a garden with an emulated arm",
    "arm": "emulate an arm on a pseudo-terminal",
    "replay": "drive the real daemon through a scenario or a robot's history",
    "soak": "drive the real daemon through years of random faults",
    "explore": "look for broken promises, with every feature at once on a virtual clock",
    "conform": "check an arm against the native protocol",
    "completion": "print a script that completes commands in a shell",
}


def main(argv: Sequence[str] | None = None) -> int:
    return dispatch("gardener-hil", __name__, COMMANDS, argv)
