"""The ledger's part in `install.sh --rollback`. It runs on the release that is being left.

usage: PYTHON roll_back.py say|do SETTINGS OLD_FORMAT
"""

import sys
from pathlib import Path

from gardener.errors import InputError, UnavailableError
from gardener.ledger.going_back import go_back, losses
from gardener.settings import load_settings
from gardener.terminal import printable


def main(action: str, settings: str, old_format: str) -> None:
    state_dir = load_settings(Path(settings)).state_dir
    if action == "do":
        if kept := go_back(state_dir, int(old_format)):
            print(f"Today's ledger is kept as {kept}.")
    elif told := losses(state_dir, int(old_format)):
        print("The previous release cannot read today's ledger. Going back loses:")
        print(*(printable(f"  - {each}") for each in told), sep="\n")
    else:
        print("The previous release can read today's ledger, so the record is kept whole.")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except (InputError, UnavailableError) as error:
        sys.exit(f"cannot go back: {error}")
