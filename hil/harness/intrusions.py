"""Trials that a daemon must refuse in plain words: rivals, and ledgers that cannot be used."""

import shutil
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

from hil.harness.process import PATIENCE_SECONDS, Daemon
from hil.harness.script import Damage, Intrusion
from hil.harness.supervisor import Supervisor

_THEFTS = 6


async def intrude(rig: Supervisor, line: Intrusion) -> None:
    if not rig.online:
        rig.world.breach("expected", f"{line.do} needs a daemon that is online")
    elif line.do == "second-daemon":
        await _must_refuse(rig, "a second daemon on the same state", "already running")
    elif line.do == "second-robot":
        await _second_robot(rig)
    else:
        await _steal_client_id(rig)


async def damage_ledger(rig: Supervisor, line: Damage) -> None:
    await rig.shut_down()
    state, kept = rig.robot.state_dir, rig.robot.folder / "undamaged"
    shutil.copytree(state, kept)
    _spoil(rig.robot.ledger, line.how)
    before = _contents(state)
    await _must_refuse(rig, f"a {line.how} ledger", "gardener restore")
    if _contents(state) != before:
        rig.world.breach("daemon", f"a {line.how} ledger was not left untouched")
    shutil.rmtree(state)
    kept.rename(state)


def _spoil(ledger: Path, how: str) -> None:
    with closing(sqlite3.connect(ledger)) as db:
        if how == "newer":
            db.execute("PRAGMA user_version = 9999")
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    whole = ledger.read_bytes()
    if how == "missing":
        ledger.unlink()
    elif how == "garbage":
        ledger.write_bytes(whole[:4096] + b"\xa5" * (len(whole) - 4096))
    elif how != "newer":
        ledger.write_bytes(b"" if how == "empty" else whole[: len(whole) // 2])


def _contents(state: Path) -> dict[Path, bytes]:
    """Even a reader makes SQLite's index file and an empty log."""
    files = (path for path in state.rglob("*") if path.is_file())
    return {
        path: path.read_bytes()
        for path in files
        if not path.name.endswith("-shm")
        and (path.stat().st_size or not path.name.endswith("-wal"))
    }


def _rival(rig: Supervisor, settings: Path, log: list[str]) -> Daemon:
    return Daemon(
        rig.launcher,
        settings,
        rig.order(),
        on_message=lambda message: None,
        on_log=log.append,
    )


async def _must_refuse(rig: Supervisor, trial: str, remedy: str) -> None:
    log: list[str] = []
    rival = _rival(rig, rig.robot.settings_file, log)
    try:
        await rival.settle(0, PATIENCE_SECONDS)
    finally:
        rival.end(signal.SIGKILL)
    said = " ".join(log)
    if rival.status != 2 or remedy not in said or "Traceback" in said:
        rig.world.breach("daemon", f"with {trial}, the status was {rival.status}: {said[-300:]}")


async def _second_robot(rig: Supervisor) -> None:
    """Another installation with the same port, and on the broker under the same name."""
    twin = rig.robot.folder / "twin"
    shutil.rmtree(twin, ignore_errors=True)
    twin.mkdir()
    for name in ("gardener.toml", "garden.csv"):
        shutil.copy(rig.robot.folder / name, twin)
    gate = rig.network.gate
    ours = gate.client_id
    gate.strangers = []
    rival = _rival(rig, twin / "gardener.toml", [])
    try:
        await rival.comes_to(
            lambda rest: rest["connected"] or "in use" in rest.get("detail", ""), PATIENCE_SECONDS
        )
        await rig.network.until(lambda: bool(gate.strangers), "the second robot never dialled")
    finally:
        rival.end(signal.SIGKILL)
        strangers, gate.strangers = gate.strangers, None
    if "in use" not in rival.settled.get("detail", ""):
        rig.world.breach("daemon", f"a second robot was not told of the clash: {rival.settled}")
    if ours in strangers:
        rig.world.breach("daemon", f"two installations share the client id {ours}")


async def _steal_client_id(rig: Supervisor) -> None:
    network = rig.network
    for _ in range(_THEFTS):
        arrivals = network.arrivals
        await network.steal_client_id()
        await network.until(
            lambda: network.arrivals > arrivals and network.availability == "online",  # noqa: B023
            "the daemon did not come back online",
        )
