"""A robot as its owner sees it: payloads and the history, with no table or inner class."""

import json
import shutil
from contextlib import redirect_stdout
from io import StringIO

from drivers.arm import CutResult, Outcome
from gardener.cli import main
from gardener.ledger.files import installation_id
from gardener.payload import to_json
from tests.control.yard import ObedientArm

_FREE_TO_CHANGE = ("version", "message", "cause", "detail")
"""Keys whose values are wording."""


class InheritedArm(ObedientArm):
    """It made the cut that the release had under way."""

    async def outcome(self, cut_id, memory):
        await super().outcome(cut_id, memory)
        return CutResult(Outcome.DONE)


def inherit(yard, folder):
    """Puts a released robot's files in the yard, and returns what the release said of it."""
    shutil.copytree(folder / "state", yard.state_dir, dirs_exist_ok=True)
    shutil.copy(folder / "garden.csv", yard.garden)
    said = json.loads((folder / "said.json").read_text())
    vars(yard).update(said["shed"])
    # The release's test rig made one up, where its daemon gives the real one.
    said["state"]["installation"] = installation_id(folder / "state")
    yard.driver = InheritedArm(yard)
    return said


def first_look(yard):
    """The payloads at a start, before the arm has answered anything."""
    yard.driver.slow = {"cut", "outcome"}
    yard.start()
    said = {"state": json.loads(to_json(yard.state)), "garden": json.loads(yard.report.garden)}
    yard.close()
    yard.driver.slow = set()
    return said


def history(yard):
    config = yard.state_dir.with_name("history.toml")
    config.write_text(f'state_dir = "{yard.state_dir.name}"\n')
    with redirect_stdout(StringIO()) as printed:
        assert main(["history", "--config", str(config), "--json"]) == 0
    return [json.loads(line) for line in printed.getvalue().splitlines()]


def assert_says(ours, theirs, ignoring=()):
    """Payloads may gain keys and change their wording. All else must be as it was."""
    ignored = {*_FREE_TO_CHANGE, *ignoring}
    assert _keys_of(theirs, ours, ignored) == _keys_of(theirs, theirs, ignored)


def _keys_of(pattern, value, ignored):
    """The value, with only those keys that the pattern has at each place."""
    if isinstance(pattern, dict) and isinstance(value, dict):
        kept = [key for key in pattern if key in value and key not in ignored]
        return {key: _keys_of(pattern[key], value[key], ignored) for key in kept}
    if isinstance(pattern, list) and isinstance(value, list):
        shared = [_keys_of(*pair, ignored) for pair in zip(pattern, value, strict=False)]
        return shared + value[len(pattern) :]
    return value
