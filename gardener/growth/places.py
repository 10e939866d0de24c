"""Checks the bamboos' places against each other, and against the machine. All in mm."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product

from drivers.arm import ArmStatus, Point, Target, Workspace
from gardener.ledger.plants import Plant

NEAR_MM = 5
"""A blade that passes this near to a stem cuts it."""
_NAMED, _ROOM_MM = 3, 10


def names(found: Sequence[str]) -> str:
    listed, more = ", ".join(map(repr, found[:_NAMED])), len(found) - _NAMED
    return f"{listed} and {more:,} more" if more > 0 else listed


def no_place(found: Sequence[str]) -> str:
    return (
        f"no place is known for {names(found)}; jog the head there and send teach, or give x and y"
    )


def why_not_to_go(
    plant: Plant, arm: ArmStatus, refusal: Callable[[Target], str | None]
) -> str | None:
    if cause := refusal(plant.target):
        return no_place([plant.name]) if plant.has_no_place else cause
    return why_out_of_reach(plant, arm.workspace) if arm.workspace else None


def cutting_place(plant: Plant, workspace: Workspace) -> Point | None:
    if plant.x is None or plant.y is None:
        return None
    heights = (plant.z, workspace.cut_z, workspace.travel_z, workspace.high[2])
    return float(plant.x), float(plant.y), float(next(z for z in heights if z is not None))


def why_out_of_reach(plant: Plant, workspace: Workspace) -> str | None:
    if (place := cutting_place(plant, workspace)) is None:
        return None
    x, y, z = (start + reach for start, reach in zip(place, workspace.stroke, strict=True))
    cause = workspace.why_outside(place) or workspace.why_outside((x, y, z))
    return cause and f"{cause}; correct the place, or Grbl's work origin (G10 L2 P1)"


def out_of_reach(plants: Iterable[Plant], workspace: Workspace) -> str | None:
    found = {plant.name: why for plant in plants if (why := why_out_of_reach(plant, workspace))}
    return (
        f"the arm cannot reach {names([*found])}: {next(iter(found.values()))}" if found else None
    )


def with_no_cutting_height(plants: Iterable[Plant], workspace: Workspace) -> str | None:
    if workspace.cut_z is not None or workspace.low[2] == workspace.high[2]:
        return None
    if found := [plant.name for plant in plants if plant.z is None and not plant.has_no_place]:
        return (
            f"the blade would run at the height of travel for {names(found)}; set arm.grbl.cut_z, "
            "give each a z, or jog down to where it is to be cut and send teach"
        )
    return None


def in_the_heads_way(
    heights: Iterable[tuple[Plant, float]], workspace: Workspace, blade: float
) -> str | None:
    """`heights` are in cm from the ground, each the greatest that its bamboo will reach."""
    tops = {}
    for plant, height in heights:
        lowered = plant.z is not None or workspace.cut_z is not None
        if lowered and (place := cutting_place(plant, workspace)):
            tops[plant.name] = place[2] + 10 * (height - blade)
    if (travel_z := workspace.travel_z) is None:
        return None
    if found := sorted((name for name in tops if tops[name] > travel_z), key=lambda n: -tops[n]):
        room = ", or raise arm.grbl.safe_z" * (workspace.high[2] - travel_z >= _ROOM_MM)
        return (
            f"{names(found)} will stand in the head's way, up to z = {tops[found[0]]:,.0f} mm "
            f"where it travels at {travel_z:,.0f}. The robot cannot steer round a stem, so cut by "
            f"hand and send trimmed{room}"
        )
    return None


def too_close(plants: Iterable[Plant], stroke: Point) -> Iterator[str]:
    """A sentence for those at one place, and one for those in another's stroke."""
    reach = math.hypot(*stroke[:2])
    size = reach + NEAR_MM
    cells = defaultdict(list)
    for plant in plants:
        if plant.x is not None and plant.y is not None:
            x, y = float(plant.x), float(plant.y)
            cells[x // size, y // size].append((plant.name, x, y))
    same: dict[str, str] = {}
    swept: dict[str, str] = {}
    for (column, row), inside in cells.items():
        steps = product((-1, 0, 1), repeat=2)
        around = [each for i, j in steps for each in cells.get((column + i, row + j), ())]
        for name, x, y in inside:
            for other, dx, dy in ((n, ox - x, oy - y) for n, ox, oy in around if n != name):
                along = min(max((dx * stroke[0] + dy * stroke[1]) / (reach**2 or 1), 0), 1)
                if math.hypot(dx, dy) < NEAR_MM:
                    same[name] = other
                    break
                if math.hypot(dx - along * stroke[0], dy - along * stroke[1]) < NEAR_MM:
                    swept[other] = name
    if same:
        yield f"{names([*same])} share their places; teach each its own"
    for victim, cut in list(swept.items())[:1]:
        yield (
            f"the stroke that cuts {cut!r} also passes through {victim!r}"
            f"{f', and so for {len(swept) - 1:,} more' * (len(swept) > 1)}; "
            "turn or shorten arm.grbl.stroke"
        )
