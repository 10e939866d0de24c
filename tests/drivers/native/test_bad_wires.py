"""Whatever the wire, the arm and the host go through, the stems and the reports agree."""

import asyncio
import contextlib
import os
import random
from collections import Counter
from decimal import Decimal

import pytest

from drivers.arm import LinkError, Outcome, Target
from drivers.native.framing import enframe
from hil.arms.base import Bug, Step
from hil.wire import WireFaults
from tests.drivers.native.rig import BOOT_NOISE, MODEM_MANAGER, Rig
from tests.drivers.virtual_time import in_virtual_time

SEEDS = range(int(os.environ.get("WIRE_SEEDS", "4")))
CUTS = 40
WIRES = {
    "slow": WireFaults(delay=1, delay_seconds=0.6),
    "stalling": WireFaults(delay=0.1, delay_seconds=5),
    "split": WireFaults(split=1),
    "lossy": WireFaults(drop=0.3),
    "corrupting": WireFaults(corrupt=0.3),
    "repeating": WireFaults(repeat=0.7),
    "everything": WireFaults(0.2, 0.2, 0.5, 0.2, 0.3, delay_seconds=1.5),
}
MISHAPS = ["none", "reset", "amnesia", "unplug", "crash", "stop", "jam", "noise", "echo"]


class Season:
    """Orders cuts as the daemon would, and notes what the blade really did."""

    def __init__(self, rig, seed, mishaps):
        self.rig = rig
        self.draw = random.Random(seed)
        self.mishaps = mishaps
        self.stations, self.results, self.befell = {}, {}, {}
        self.swings = Counter()
        rig.emulator.boot_noise = BOOT_NOISE
        rig.emulator.measure = lambda station: Decimal(station) / 4
        rig.emulator.on_step = self._note

    async def run(self):
        async with asyncio.timeout(CUTS * 600):
            for cut_id in range(1, CUTS + 1):
                await self._make_ready()
                self.stations[cut_id] = self.draw.randrange(2, 1000)
                self.befell[cut_id] = self.draw.choice(self.mishaps)
                memory = self.rig.arm.status.memory
                mishap = asyncio.create_task(self._befall(self.befell[cut_id]))
                self.results[cut_id] = await self._settle(cut_id, memory)
                await mishap
        await asyncio.sleep(60)  # An order still on its way has time to do harm.

    def lies(self):
        fallen = Counter(cut.cut_id for cut in self.rig.cuts)
        for cut in self.rig.cuts:
            if cut.station != self.stations[cut.cut_id]:
                yield "wrong station", cut.cut_id
        for cut_id, result in self.results.items():
            if self.swings[cut_id] > 1:
                yield "second swing", cut_id
            true = {
                Outcome.DONE: fallen[cut_id] == 1
                and result.height == Decimal(self.stations[cut_id]) / 4,
                Outcome.FAILED: self.swings[cut_id] and not fallen[cut_id],
                Outcome.NOT_STARTED: not self.swings[cut_id],
                Outcome.IN_DOUBT: self.befell[cut_id] in ("reset", "amnesia"),
            }
            if not true[result.outcome]:
                yield f"false {result.outcome}", cut_id

    def _note(self, step):
        if step is Step.MOVING:
            self.swings[self.rig.emulator.record.cut_id] += 1

    async def _make_ready(self):
        self.rig.emulator.jammed = False
        while True:
            await self.rig.connected()
            with contextlib.suppress(LinkError):
                await self.rig.arm.reset()
                if self.rig.arm.status.connected:
                    return

    async def _settle(self, cut_id, memory):
        arm = self.rig.arm
        while arm is self.rig.arm:
            with contextlib.suppress(LinkError):
                return await arm.cut(cut_id, Target(self.stations[cut_id]), memory)
            await self.rig.connected()
            if self.draw.random() < 0.5:  # Ordering again must be as safe as asking.
                break
        return await self.rig.outcome(cut_id, memory)

    async def _befall(self, mishap):
        rig, draw = self.rig, self.draw
        await asyncio.sleep(draw.uniform(0, 1.5))
        match mishap:
            case "reset" | "amnesia":
                rig.emulator.reset(keep_memory=mishap == "reset")
            case "unplug":
                rig.wire.unplug()
                await asyncio.sleep(draw.uniform(0, 4))
                rig.wire.plug()
            case "crash":
                await rig.kill_host()
                await asyncio.sleep(draw.uniform(0, 4))
                rig.start_host()
            case "stop":
                rig.arm.stop()
            case "jam":
                rig.emulator.jammed = True
            case "noise":
                rig.wire.to_arm.carry(MODEM_MANAGER + draw.randbytes(200))
                rig.wire.send(draw.randbytes(200))
            case "echo":
                for body in draw.choices(rig.heard, k=20):
                    rig.wire.to_arm.carry(enframe(body))


async def season(folder, faults, seed, mishaps, bugs=()):
    async with Rig(folder, seed) as rig:
        rig.wire.set_faults(faults)
        rig.emulator.bugs = set(bugs)
        lived = Season(rig, seed, mishaps)
        await lived.run()
    return lived


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("wire", WIRES)
@in_virtual_time
async def test_a_bad_wire_leaves_no_lie_and_no_doubt(tmp_path, wire, seed):
    lived = await season(tmp_path, WIRES[wire], seed, ["none"])
    assert not list(lived.lies())
    assert len(lived.rig.cuts) >= CUTS * 0.6


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("wire", WIRES)
@in_virtual_time
async def test_mishaps_on_a_bad_wire_leave_no_lie(tmp_path, wire, seed):
    lived = await season(tmp_path, WIRES[wire], seed, MISHAPS)
    assert not list(lived.lies())
    assert len({result.outcome for result in lived.results.values()}) >= 3


@pytest.mark.parametrize(
    ("bug", "lie"), [(Bug.FORGETS_IDS, "second swing"), (Bug.WRONG_STATION, "wrong station")]
)
@in_virtual_time
async def test_these_checks_catch_a_broken_arm(tmp_path, bug, lie):
    lived = await season(tmp_path, WIRES["lossy"], 0, ["unplug"], [bug])
    assert lie in dict(lived.lies())
