"""Run inside a copy of 2bd1b30: leaves a folder for each case, as a power cut would.

Each has the release's `state` and `garden.csv`, a backup, and what the release said of itself.
"""

import json
import shutil
import sys
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from gardener.control.answers import answer_stop
from tests.control.shed import DAY, HOUR, Shed

from drivers.arm import MAX_CUT_ID, CutResult, Fault, FaultKind, Outcome
from gardener.ledger.backups import back_up
from gardener.payload import to_json


def running(shed):
    shed.command("trimmed", id="by hand", bamboo="Black", height=1.5)


def just_cut(shed):
    shed.wait(18 * HOUR + 60)


def mid_cut(shed):
    shed.result = lambda errand: None
    shed.wait(18 * HOUR)


def stopped(shed):
    answer_stop(shed.keeper, "halt", record=True)


def fault(shed):
    shed.result = lambda errand: CutResult(Outcome.FAILED, Fault(FaultKind.JAM, "it is stuck"))
    shed.wait(DAY)


def paused(shed):
    shed.command("pause")


def paused_for_days(shed):
    shed.command("pause", days=3)
    shed.wait(DAY)


def answered(shed):
    shed.command("skip", id=1)
    shed.command("pause", id="rain", days=2)
    shed.command("rate", id="scale", bamboo="Black", rate=2.5)
    shed.command("resume")


def skip(shed):
    shed.command("skip")


def learnt(shed):
    rates, last_cut = {"Moso": 10, "Golden": 3, "Black": 2}, {}

    def measure(errand):
        name, day = errand.intent.bamboo, errand.intent.day
        since, last_cut[name] = last_cut.get(name), day
        return CutResult(Outcome.DONE, height=since and Decimal(rates[name] * (day - since)))

    shed.result = measure
    shed.start(learning=True).wait(30 * DAY)


def undelivered(shed):
    with shed.keeper.books() as ledger, ledger.change(shed.wall) as change:
        change.status.delivered_seq = ledger.journal.last_seq() - 2


def out_of_ids(shed):
    shed.arm = replace(shed.arm, memory="B", last_cut_id=MAX_CUT_ID)
    mid_cut(shed)


CASES = (
    *(running, just_cut, mid_cut, stopped, fault, paused, paused_for_days, skip),
    *(learnt, undelivered, answered, out_of_ids),
)


def write(case, folder):
    live = folder.with_name(f"{folder.name}-live")
    live.mkdir()
    shed = Shed(live)
    shed.start(strategy="planned").wait(4 * DAY)
    case(shed)
    back_up(shed.state_dir, live / "backup.sqlite3")
    with shed.keeper.books() as ledger:
        events = [json.loads(text) for _, text in ledger.journal.after(0)]
    chosen = {key: shed.state[key] for key in ("strategy", "learning")}
    said = {
        "shed": {
            "wall": shed.wall,
            "uptime": shed.uptime,
            "settings": {"schedule": {"timezone": "UTC"}} | chosen,
        },
        "state": shed.state,
        "garden": json.loads(shed.view.garden),
        "events": events,
    }
    (live / "said.json").write_text(to_json(said))
    shutil.copytree(live, folder)

    # What the release goes on to do, for the upgraded robot to match.
    shed.result = lambda errand: CutResult(Outcome.DONE)
    shed.reboot().wait(10 * DAY)
    (folder / "later.json").write_text(to_json(shed.events("cut", "rest", "missed")))


if __name__ == "__main__":
    for case in CASES:
        write(case, Path(sys.argv[1], case.__name__))
