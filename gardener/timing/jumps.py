"""An account of the clock's jumps, so that a correction undoes the mistake that it corrects.

Say the robot boots into a date 300 days ahead. It cannot tell that from 300 days switched off, so
it counts them. When the clock is put back by 300 days, the account shows which days never were.
"""

from typing import NamedTuple

from gardener.ledger.status import Jump

_REMEMBERED = 16


class Correction(NamedTuple):
    jump: Jump
    days: int
    """How many more of its days have proved false. Negative if they were true after all."""


def step_back(
    jumps: list[Jump], days: int, today: int, *, at_boot: bool = False
) -> list[Correction]:
    """Blame one jump if one is long enough, or else the latest few."""
    step = max(_steps_back(jumps), default=0) + 1
    # What an earlier correction left of a step is most likely time spent switched off.
    latest = [j for j in reversed(jumps) if j.counted or not j.undone or j.standing == days]
    if sum(jump.standing for jump in latest) < days:
        latest = [jump for jump in latest if not jump.counted]
    exact = [jump for jump in latest if jump.standing == days]
    blamed = exact or [jump for jump in latest if jump.standing > days] or latest
    corrections = []
    for jump in [*(jump for jump in latest[:1] if jump.left_over), *blamed]:
        if share := min(days, jump.standing):
            jump.undone_by[step], days = share, days - share
            corrections.append(Correction(jump, share))
    # Uptime showed all along that such a jump was false, and now nothing is left of it.
    jumps[:] = [jump for jump in jumps if jump.counted or jump.standing or jump.supposed]
    if days:
        _note(jumps, Jump(day=today, days=days, undone_by={step: days}, supposed=True))
    for jump in jumps:
        if step in jump.undone_by:
            jump.undone_at_boot = at_boot
    return corrections


def step_forward(jumps: list[Jump], days: int, today: int, *, at_boot: bool) -> list[Correction]:
    """It corrects the latest steps back. At a boot, only those that it makes up in full."""
    corrections = []
    for step in sorted(_steps_back(jumps), reverse=True):
        if at_boot and days < sum(jump.undone_by.get(step, 0) for jump in jumps):
            break
        for jump in jumps:
            if share := min(days, jump.undone_by.get(step, 0)):
                if left := jump.undone_by.pop(step) - share:
                    jump.undone_by[step] = left
                days -= share
                corrections.append(Correction(jump, -share))
    jumps[:] = [jump for jump in jumps if jump.undone or not jump.supposed]
    if days:
        _note(jumps, Jump(day=today, days=days, counted=at_boot, left_over=bool(corrections)))
    return corrections


def _steps_back(jumps: list[Jump]) -> set[int]:
    return {step for jump in jumps for step in jump.undone_by}


def _note(jumps: list[Jump], jump: Jump) -> None:
    jumps.append(jump)
    if len(jumps) > _REMEMBERED:
        # Power cuts over midnight must not crowd out a leap of months.
        jumps.remove(min(jumps[: -_REMEMBERED // 2], key=lambda old: old.days))
