"""The commands that set an arm up: `visit`, `jog` and `teach`."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from drivers.arm import ArmStatus, Point, Target
from gardener.commands import holding, kinds
from gardener.control import moves
from gardener.growth.edits import Refusal, find
from gardener.growth.places import NEAR_MM, why_not_to_go
from gardener.holds.gate import Facts
from gardener.ledger.holds import Stem
from gardener.ledger.ledger import Change
from gardener.payload import Payload

_SAME_MM = 0.05
"""A head that is this near to a place is at it: no motor steps more finely."""
ArmRefusal = Callable[[Target], str | None]


def _check_free(facts: Facts, arm: ArmStatus, stem: Stem | None = None) -> None:
    if cause := moves.obstacle(facts, stem):
        raise Refusal(cause)
    if not arm.connected:
        raise Refusal(f"the arm is not connected: {arm.detail}")
    if not arm.visits:
        raise Refusal(
            f"this arm ({arm.detail}) moves only to cut; upgrade its firmware to native protocol 2"
        )


def visit(change: Change, name: str, facts: Facts, arm: ArmStatus, refusal: ArmRefusal) -> Payload:
    plant = find(change.plants, name)
    _check_free(facts, arm, plant.stem)
    if cause := why_not_to_go(plant, arm, refusal):
        raise Refusal(cause)
    move = moves.intend_move(change, facts, plant, None)
    return {"bamboo": plant.name, "station": plant.station, "move_id": move.move_id}


def jog(change: Change, command: kinds.Jog, facts: Facts, arm: ArmStatus) -> Payload:
    if arm.connected and not arm.workspace:
        raise Refusal("a native arm knows its own stations, and cannot be jogged; send visit")
    _check_free(facts, arm)
    assert arm.workspace
    # A head whose place is unknown is homed first.
    x, y, z = arm.position or arm.workspace.home or (0, 0, 0)
    goal = x + float(command.x or 0), y + float(command.y or 0), z + float(command.z or 0)
    moved = [axis for axis in "xyz" if getattr(command, axis)]
    if cause := arm.workspace.why_outside(goal, moved):
        raise Refusal(f"not moved, since {cause}; jog less far")
    move = moves.intend_move(change, facts, None, goal)
    return {"position": moves.position_payload(goal), "move_id": move.move_id}


def teach(change: Change, name: str, arm: ArmStatus, refusal: ArmRefusal) -> Payload:
    plant, status = find(change.plants, name), change.status
    if status.move or status.intent:
        raise Refusal("the arm is moving; send teach once it has stopped")
    told = []
    if status.needs_places:
        if not (arm.connected and arm.position and arm.workspace):
            raise Refusal("the head's place is unknown; jog it to the bamboo, or visit it, first")
        x, y, z = _taught(plant.target, arm.position, arm)
        plant = replace(plant, x=x, y=y, z=z, misses=0)
        if cause := why_not_to_go(plant, arm, refusal):
            raise Refusal(cause)
        if z is None and arm.workspace.cut_z is None:
            told.append("it has no height to be cut at; jog down to that and teach it again")
        assert x is not None and y is not None
        if others := [n for n in change.plants.names_within(x, y, NEAR_MM) if n != plant.name]:
            told.append(f"{others[0]!r} is at this place too; teach the one that is not")
    plant.checked = True
    change.plants.save(plant)
    place = {axis: value for axis in "xyz" if (value := getattr(plant, axis)) is not None}
    return {"bamboo": plant.name, "station": plant.station, **place, **holding.warning(*told)}


def _taught(old: Target, head: Point, arm: ArmStatus) -> list[Decimal | None]:
    assert arm.workspace
    place = [
        was if was is not None and abs(float(was) - now) <= _SAME_MM else Decimal(f"{now:.3f}") + 0
        for was, now in zip((old.x, old.y, old.z), head, strict=True)
    ]
    # A head that was never lowered says nothing of where to cut, and one at `cut_z` follows that.
    travel_z, cut_z = arm.workspace.travel_z, arm.workspace.cut_z
    if travel_z is not None and head[2] >= travel_z - _SAME_MM:
        return [*place[:2], old.z]
    follows = old.z is None and cut_z is not None and abs(head[2] - cut_z) <= _SAME_MM
    return [*place[:2], None if follows else place[2]]
