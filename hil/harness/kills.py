"""Kills a real `gardener run` again and again, on the real clock, then compares the two records."""

import asyncio
import contextlib
import random
import signal
import subprocess
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO

from gardener.payload import Payload
from hil.arms.base import Bug, EmulatedArm, Step
from hil.harness.arm_faults import emulated_arm
from hil.harness.checks import check_delivery, check_extra_cuts, day_book
from hil.harness.network import Network
from hil.harness.process import PATIENCE_SECONDS, StuckError, scratch_folder
from hil.harness.robot_folder import RobotFolder, Setup
from hil.harness.run import take_stock
from hil.harness.scenario import Scenario
from hil.harness.verdict import Verdict
from hil.harness.world import Breach, Record, World
from hil.launch import daemon_words, launch

_DAY_SECONDS = 0.1
_CUT_SECONDS = 0.04
_SHARE_WHILE_STARTING = 0.15
_GARDEN = {"Moso": 7, "Golden": 5, "Arrow": 3, "Black": 2, "Dwarf": 1}


def run_kills(
    kills: int,
    seed: int,
    setup: Setup,
    bugs: Sequence[Bug],
    progress: Callable[[float, float], None],
    make_up: int = 0,
) -> Verdict:
    began = time.monotonic()
    with scratch_folder() as folder:
        log = setup.log or folder / "log"
        with log.open("ab") as log_file:
            storm = _Storm(folder, setup, seed, log_file, make_up)
            asyncio.run(storm.run(kills, bugs, progress))
        tail = log.read_text(errors="replace").splitlines()[-50:]
    record = storm.world.record
    record.days = max((event["day"] for event in record.journal), default=0)
    record.make_up = Counter(dict.fromkeys(range(record.days + 1), make_up))
    breaches = [*record.breaches, *check_agreement(record, setup.driver), *check_delivery(record)]
    return Verdict(
        f"{kills} kills", setup.arm_name, record, breaches, time.monotonic() - began, tail
    )


class _Storm:
    def __init__(self, folder: Path, setup: Setup, seed: int, log: IO[bytes], make_up: int) -> None:
        self._folder, self._seed, self._log = folder, seed, log
        self._setup = replace(
            setup, overrides={"schedule": {"day_seconds": _DAY_SECONDS, "make_up": make_up}}
        )
        # The looser a guarantee, the sooner it forgives a debt.
        strategy = "planned" if make_up else "power-of-two"
        self._scenario = Scenario.model_validate(
            {"days": 1, "garden": _GARDEN, "settings": {"strategy": strategy}}
        )
        self._robot = RobotFolder(folder / "robot")
        self._random = random.Random(seed)
        self._start_seconds = 0.5
        self._steps = 0
        self._cutting = False
        self.world = World(self._scenario.garden)

    async def run(
        self, kills: int, bugs: Sequence[Bug], progress: Callable[[float, float], None]
    ) -> None:
        world, moments = self.world, Counter[str]()
        async with Network(self._folder) as self._network:
            self._robot.furnish(self._scenario, self._setup, world, self._network.port)
            setup, link = self._setup, self._robot.link
            with emulated_arm(setup.driver, link, self._seed, world, setup.firmware) as arm:
                arm.bugs, arm.cut_seconds, arm.on_step = set(bugs), _CUT_SECONDS, self._hear
                try:
                    for done in range(kills):
                        moments[await self._live_and_die(arm)] += 1
                        progress(done + 1, kills)
                    await self._live_to_settle()
                except StuckError as error:
                    world.breach("daemon", str(error))
            world.record.heard = self._network.events
        world.record.notes.append("killed " + ", ".join(f"{n} {m}" for m, n in moments.items()))
        world.record.peaks.clear()
        take_stock(self._robot, world)

    def _hear(self, step: Step) -> None:
        self._steps += 1
        self._cutting = step is not Step.FINISHED
        self._network.stir()

    @contextlib.contextmanager
    def _daemon(self) -> Iterator[subprocess.Popen[bytes]]:
        self.world.record.starts += 1
        config = self._robot.settings_file
        with launch(
            *daemon_words(config), stdout=self._log, stderr=self._log, process_group=0
        ) as process:
            try:
                yield process
            finally:
                process.kill()

    async def _live_and_die(self, arm: EmulatedArm) -> str:
        with self._daemon() as process:
            if self._random.random() < _SHARE_WHILE_STARTING:
                moment = "while starting"
                await asyncio.sleep(self._random.uniform(0.7, 1.05) * self._start_seconds)
            else:
                began = time.monotonic()
                await self._come_online(process)
                self._start_seconds = time.monotonic() - began
                await self._await_work(process)
                await asyncio.sleep(self._random.uniform(0, 2 * _DAY_SECONDS))
                moment = "in mid-cut" if self._cutting else "between cuts"
            if process.poll() is not None:
                raise StuckError(f"the daemon ended by itself, with status {process.returncode}")
        await self._await_offline()
        return moment

    async def _await_offline(self) -> None:
        network = self._network
        network.gate.set("closed")
        await network.until(lambda: network.availability != "online", "`online` stuck")
        network.gate.set("open")

    async def _come_online(self, process: subprocess.Popen[bytes]) -> None:
        await self._await(process, lambda: self._network.availability == "online", "come online")

    async def _await_work(self, process: subprocess.Popen[bytes]) -> None:
        """Wait for a cut to begin. A gantry that was left in mid-cut may first need a reset."""
        steps, network = self._steps, self._network

        def latched() -> bool:
            return self._setup.driver == "grbl" and network.state.get("mode") == "fault"

        await self._await(process, lambda: self._steps > steps or latched(), "cut")
        if latched():
            self.world.record.commands += 1
            await network.command("reset", "{}")
            await self._await(process, lambda: self._steps > steps, "cut after a reset")

    async def _await(
        self, process: subprocess.Popen[bytes], done: Callable[[], bool], what: str
    ) -> None:
        give_up = time.monotonic() + PATIENCE_SECONDS
        while not await self._network.comes(done, 0.2):
            if process.poll() is not None:
                raise StuckError(f"the daemon ended by itself, with status {process.returncode}")
            if time.monotonic() > give_up:
                raise StuckError(
                    f"the daemon did not {what}: {self._network.state.get('problems')}"
                )

    async def _live_to_settle(self) -> None:
        """A last life, to account for the last kill."""
        network = self._network
        with self._daemon() as process:
            await self._come_online(process)
            await network.command("pause", "{}")
            await self._await(
                process,
                lambda: network.state["mode"] != "running" and not network.state["cutting"],
                "settle its last cut",
            )
            seq = network.state["seq"]
            await self._await(process, lambda: network.last_seq >= seq, "deliver its events")
            process.send_signal(signal.SIGTERM)
            while process.poll() is None:
                await asyncio.sleep(0.01)
            await self._await_offline()


def check_agreement(record: Record, driver: str) -> Iterator[Breach]:
    """The stems that fell must be the ledger's cuts in order, with any of its doubts among them."""
    book = day_book(record.journal)
    yield from check_extra_cuts(record, book)
    for day, events in book.items():
        if sum("slot" not in event for event in events) > 1:
            yield Breach("once", day, f"on record as {' and '.join(e['type'] for e in events)}")
    fallen = [felling.bamboo for felling in record.fellings]
    claims: list[Payload] = [e for e in record.journal if e["type"] in ("cut", "in_doubt")]
    matched = {0}
    for claim in claims:
        onward = {n + 1 for n in matched if fallen[n : n + 1] == [claim["bamboo"]]}
        if claim["type"] == "in_doubt":
            onward |= matched
            if driver == "native":
                yield Breach("needless", claim["day"], "in doubt, though the arm kept its memory")
        if not onward:
            instead = fallen[max(matched) : max(matched) + 1] or ["nothing"]
            message = f"{claim['bamboo']} is on record as cut, where the arm has {instead[0]}"
            yield Breach("ledger", claim["day"], message)
            return
        matched = onward
    if len(fallen) not in matched:
        extra = len(fallen) - max(matched)
        yield Breach("ledger", record.days, f"{extra} more stems fell than the ledger has")
