"""A rollback, on ledgers that the releases wrote, and judged by the releases themselves."""

import json

import pytest

from gardener.errors import InputError
from gardener.ledger import files
from gardener.ledger.going_back import go_back, losses
from tests.control.yard import DAY
from tests.released.outside import inherit
from tests.released.releases import RELEASES

READ = """
import pathlib, sys
from gardener.ledger.ledger import Ledger
with Ledger.reading(pathlib.Path(sys.argv[1])) as ledger:
    print(ledger.status().model_dump_json())
"""


def test_the_previous_release_finds_the_holds_that_were_set_since_and_a_stop(yard, release):
    old_format = RELEASES.index(release.commit) + 1
    inherit(yard, release.robots / "paused")
    yard.start().command("resume", all=True)
    yard.wait(4 * DAY)
    yard.command("suspend", bamboo="Moso")
    yard.command("pause", days=9, source="holiday")
    yard.command("remove", bamboo="Black")
    cut_id, resume_day = yard.ordered[-1][1], yard.state["resume_day"]
    yard.close()

    told = " ".join(losses(yard.state_dir, old_format))
    assert f"{len(yard.ordered)} cuts" in told and "removed or renamed: Black" in told
    assert ("suspensions of Moso. THEY MAY BE CUT" in told) == (old_format == 1)
    assert files.inspect(go_back(yard.state_dir, old_format)) == len(files.MIGRATIONS)
    read = release.run("-c", READ, yard.state_dir)
    status = json.loads(read.stdout or read.stderr)
    assert (status["restored"], status["last_cut_id"]) == (True, cut_id)
    if old_format == 1:
        assert (status["stopped"], status["paused"], status["resume_day"]) == (True, True, None)
    else:
        held = {(h["kind"], h["bamboo"], h["end_day"]) for h in status["holds"] if not h["lifted"]}
        spared = {("suspend", name, None) for name in ("Moso", "Black")}
        assert held == {("stop", None, None), ("pause", None, resume_day), *spared}

    yard.start().wait(12 * DAY)
    assert (yard.state["mode"], yard.ordered[-1][1]) == ("stopped", cut_id)


def test_a_ledger_that_the_previous_release_can_read_is_kept_and_only_stopped(yard):
    yard.start().wait(2 * DAY)
    yard.close()
    assert losses(yard.state_dir, len(files.MIGRATIONS)) == []
    with pytest.raises(InputError, match="cannot read the ledger"):
        go_back(yard.state_dir, 1)
    go_back(yard.state_dir, len(files.MIGRATIONS))
    yard.start().wait(2 * DAY)
    assert (yard.holds, yard.cut_days()) == ([("stop", "rollback")], [1, 2])
