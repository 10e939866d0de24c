"""Run inside a copy of 1848d41: leaves a folder for each case, as a power cut would.

Each has the release's `state` and `garden.csv`, backups from before and after the case, and what
the release said of itself.
"""

import json
import shutil
import sys
from importlib import import_module
from pathlib import Path

from tests.control.shed import Shed, full_disk

from drivers.arm import CutResult, Outcome
from gardener.ledger.backups import back_up
from gardener.payload import to_json

sys.path.append(str(Path(__file__).parent))
from lives import DAY, HOUR, STRATEGIES, carry_on, order, play_season

RENAMED = "name,rate,station\nNest,5,1\nGolden,3,2\nBlack,2,3\n"


# Each case begins at noon on day 4, which is Friday 2027-03-05.


def running(shed):
    order(shed, "plant", bamboo="Arrow", rate=1.5, height=9, station=7, x=10, y=20, z=30)
    order(shed, "serviced")
    shed.wait(2 * DAY)


def suspended(shed):
    order(shed, "suspend", bamboo="Moso")
    order(shed, "suspend", bamboo="Black", days=5)
    shed.wait(DAY)


def announced(shed):
    order(shed, "pause", source="party", start="2027-03-08", days=2)
    order(shed, "pause", source="holiday", start="2027-03-13", days=30)


def paused(shed):
    order(shed, "pause", source="rain", days=3)
    shed.wait(DAY)


def paused_without_end(shed):
    order(shed, "pause", source="holiday")


def paused_without_a_date(shed):
    shed.boot_without_time(off=2 * DAY)
    order(shed, "pause", days=3)


def skip(shed):
    order(shed, "skip", source="cat")


def stopped(shed):
    order(shed, "stop")


def dormant(shed):
    order(shed, "dormant")
    shed.wait(3 * DAY)


def between_dormant_days(shed):
    shed.start(season={"dormant": "03-07..03-08"}).wait(5 * DAY)
    order(shed, "dormant", until="2027-03-13")


def days_owed(shed):
    shed.start(schedule={"timezone": "UTC", "make_up": 1})
    order(shed, "pause", days=4)
    shed.wait(5 * DAY)


def learnt(shed):
    """Moso's new rate is learnt. Golden has too few readings yet, and `carry_on` adds more."""
    shed.start(learning=True)
    order(shed, "pause", source="holiday")
    for name in ("Moso", "Golden"):
        order(shed, "trimmed", bamboo=name)
    for day in range(1, 9):
        shed.wait(DAY)
        order(shed, "measure", bamboo="Moso", height=7 * day)
        if day > 6:
            order(shed, "measure", bamboo="Golden", height=4 * day)
    assert [bamboo["rate"] for bamboo in json.loads(shed.report.garden)["bamboos"]] == [7, 3, 2]


def removed_and_renamed(shed):
    """The file still lists Black, and Moso was suspended under its old name."""
    order(shed, "remove", bamboo="Black")
    order(shed, "suspend", bamboo="Moso")
    shed.reload(RENAMED)
    shed.wait(DAY)


def mid_cut(shed):
    shed.result = lambda errand: None
    shed.wait(18 * HOUR)


def full_disk_holds(shed):
    with full_disk():
        order(shed, "pause", source="rain / 雨.", days=2)
        order(shed, "pause", source="party", start="2027-03-10", days=2)
        order(shed, "suspend", bamboo="Moso")


def full_disk_stop(shed):
    with full_disk():
        order(shed, "stop")
        order(shed, "skip")
        order(shed, "dormant", until="2027-03-08")


def everything(shed):
    between_dormant_days(shed)
    shed.wait(3 * DAY)
    removed_and_renamed(shed)
    order(shed, "plant", bamboo="Arrow", rate=4, height=50)
    order(shed, "pause", source="party", start="2027-03-20", days=2)
    shed.result = lambda errand: None
    while not shed.state["cutting"]:
        shed.wait(HOUR)
    with full_disk():
        order(shed, "pause", source="rain", days=2)


CASES = (
    *(running, suspended, announced, paused, paused_without_end, paused_without_a_date, skip),
    *(stopped, dormant, between_dormant_days, days_owed, learnt, removed_and_renamed, mid_cut),
    *(full_disk_holds, full_disk_stop, everything),
)


def write(case, folder):
    live = folder.with_name(f"{folder.name}-live")
    live.mkdir()
    shed = Shed(live)
    shed.start(strategy="planned").wait(4 * DAY)
    back_up(shed.state_dir, live / "older.sqlite3")
    case(shed)
    back_up(shed.state_dir, live / "backup.sqlite3")
    shutil.copytree(live, folder)
    with shed.worker.ledger() as ledger:
        events = [json.loads(text) for _, text in ledger.journal.after(0)]
    shed_now = {name: getattr(shed, name) for name in ("wall", "uptime", "boot", "synced", "slow")}

    # What the release says when it starts on these files, and what it goes on to do.
    shed.result = lambda errand: None
    said = {
        "shed": shed_now | {"settings": shed.settings},
        "events": events,
        "state": shed.start().state,
        "garden": json.loads(shed.report.garden),
    }
    shed.result = lambda errand: CutResult(Outcome.DONE)
    said["later"] = carry_on(shed)
    (folder / "said.json").write_text(to_json(said))


if __name__ == "__main__":
    # Starting a process to read each garden would take most of the time.
    reading = sys.modules["gardener.growth.garden_file"]
    reading.read_garden_in_child = import_module("gardener.garden.files").read_garden
    robots = Path(sys.argv[1])
    for case in CASES:
        write(case, robots / case.__name__)
    (folder := robots / "dormant_for_ever").mkdir()
    assert Shed(folder).start().answer("dormant", until="9999-12-31")["ok"]
    for strategy in STRATEGIES:
        (folder := robots / strategy).mkdir()
        (folder / "season.json").write_text(to_json(play_season(Shed(folder), strategy)))
