"""Plays a list of steps, and shrinks one that breaks a promise."""

import tempfile
from pathlib import Path
from typing import NamedTuple

from hil.explorer.board import DAY, START
from hil.explorer.finding import Finding
from hil.explorer.owner import Owner
from hil.explorer.robot import reading_in_process
from hil.explorer.steps import Step, step
from hil.explorer.world import World

_IN_MEMORY = Path("/dev/shm")


class Run(NamedTuple):
    steps: list[Step]
    """Up to the one that ended it."""
    days: float
    finding: Finding | None


def play(steps: list[Step]) -> Run:
    parent = _IN_MEMORY if _IN_MEMORY.is_dir() else None
    with tempfile.TemporaryDirectory(prefix="explorer-", dir=parent) as folder:
        world, finding, played = World(Path(folder)), None, 0
        owner = Owner(world)
        try:
            with reading_in_process():
                for action, arguments in [*steps, step("release_all")]:
                    played += 1
                    getattr(owner, action)(**arguments)
                    world.look()
        except Exception as error:
            finding = Finding.of_crash(error)
        if world.robot.running:
            world.robot.kill()
    return Run(steps[:played], (world.board.now - START) / DAY, finding)


def shrink(run: Run) -> Run:
    """Leave out ever smaller runs of steps, for as long as the same rule is still broken."""
    assert run.finding
    rule, size = run.finding.rule, len(run.steps) // 2
    while size:
        count, first = len(run.steps), 1
        while first < len(run.steps):
            shorter = play(run.steps[:first] + run.steps[first + size :])
            if shorter.finding and shorter.finding.rule == rule:
                run = shorter
            else:
                first += size
        if size > 1 or len(run.steps) == count:
            size //= 2
    return run
