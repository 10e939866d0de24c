"""What the owner does at the robot's own keyboard: edits the settings, backs up, restores."""

import asyncio
import json
import os
import signal
import sys
from decimal import Decimal
from subprocess import PIPE, STDOUT

from gardener.ledger.backups import back_up
from gardener.ledger.ledger import Ledger
from hil.harness.board_clock import Almanac
from hil.harness.owner import Owner
from hil.harness.process import StuckError
from hil.harness.script import Backup, EditSettings
from hil.harness.supervisor import Supervisor
from hil.launch import own_environment


class Upkeep:
    def __init__(self, supervisor: Supervisor, owner: Owner, almanac: Almanac) -> None:
        self._supervisor, self._owner, self._almanac = supervisor, owner, almanac
        self._world, self._robot = supervisor.world, supervisor.robot
        self._backup = supervisor.robot.folder / "backup.sqlite3"
        self._backed_up: tuple[dict[str, Decimal], set[str]] | None = None
        """The rates and the commands' ids that the backup has."""
        self._world.follow(self._robot.settings)

    async def do(self, line: EditSettings | Backup) -> None:
        self._world.record.meddled.add(self._world.day)
        if isinstance(line, EditSettings):
            await self._edit(line)
        elif not (self._owner.in_step and self._supervisor.online):
            if not line.optional:
                self._world.breach("expected", f"{line.do} needs a robot with no trouble")
        elif line.do == "back-up":
            self._back_up()
        elif self._backed_up:
            await self._restore(*self._backed_up)

    async def _edit(self, line: EditSettings) -> None:
        supervisor, world = self._supervisor, self._world
        before = self._robot.settings
        self._robot.edit(line.settings)
        self._almanac.follow(self._robot.settings.schedule, self._robot.settings.site)
        world.follow(self._robot.settings)
        if before.season != self._robot.settings.season:
            self._owner.reconsider_today()
        if supervisor.daemon and supervisor.running:
            reloads = supervisor.reloads
            os.kill(supervisor.daemon.pid, signal.SIGHUP)
            await supervisor.network.until(
                lambda: supervisor.reloads > reloads, "the daemon did not reload its settings"
            )

    def _back_up(self) -> None:
        """Only of a robot that nothing holds, since a restore brings a lifted hold back."""
        self._backed_up = None
        if not self._owner.holds_anything:
            self._backup.unlink(missing_ok=True)
            back_up(self._robot.state_dir, self._backup)
            rates = {name: culm.told_rate for name, culm in self._world.culms.items()}
            self._backed_up = rates, set(self._owner.first_replies)

    async def _restore(self, rates: dict[str, Decimal], requests: set[str]) -> None:
        world, owner = self._world, self._owner
        await self._supervisor.catch_up()
        await self._supervisor.shut_down()
        with Ledger.reading(self._robot.state_dir) as ledger:
            known = {event["seq"] for event in world.record.replaced}
            events = (json.loads(body) for seq, body in ledger.journal.after(0) if seq not in known)
            world.record.replaced += events
        words = ["restore", str(self._backup), "--config", str(self._robot.settings_file)]
        restoring = await asyncio.create_subprocess_exec(
            sys.executable,
            "-m",
            "gardener",
            *words,
            env=own_environment(),
            stdout=PIPE,
            stderr=STDOUT,
        )
        said, _ = await restoring.communicate()
        if restoring.returncode:
            raise StuckError(f"the restore failed: {said.decode(errors='replace')}")
        for replaced in self._robot.state_dir.glob("replaced-*"):
            replaced.unlink()
        world.record.restored.add(world.day)
        world.lose_track()
        for name, culm in world.culms.items():
            culm.told_rate = rates.get(name, culm.told_rate)
        owner.first_replies = {key: owner.first_replies[key] for key in requests}
        self._backed_up = None
