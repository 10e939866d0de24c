"""The record of a move: an errand with the blade off, which takes no slot and changes no height."""

from drivers.arm import ArmStatus, CutResult, Fault, FaultKind, Outcome, Point
from gardener.control import outcomes
from gardener.control.errand import not_sent
from gardener.holds import hold_record
from gardener.holds.gate import Facts, holds_now, sentence
from gardener.ledger.holds import Stem
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant
from gardener.ledger.status import Move
from gardener.payload import Payload

SOURCE, PAUSE_SECONDS = "setup", 12 * 3600
"""Whoever moves the arm is standing by it, so each move pauses the schedule."""
_FRESH_SECONDS = 30
_AT_REST_MM = 0.05
CUT_SHORT = not_sent("the link to the arm dropped, or the robot restarted")
_ORIGIN_LOST = Fault(
    FaultKind.MECHANICAL,
    "the arm has no homing and has restarted since it was moved, so the head's place is unknown; "
    "switch the board off, move the head to its resting place, switch it on, then reset",
)


def obstacle(facts: Facts, stem: Stem | None) -> str | None:
    """All that bars the command `cut` bars a move too, but for the day's cut being spent."""
    if facts.status.intent:
        return "a cut is under way, or not settled yet; wait for the arm"
    holds = [hold for hold in holds_now(facts, "command", stem) if hold.kind != "spent"]
    return "; and ".join(sentence(hold, facts) for hold in holds) or None


def intend_move(change: Change, facts: Facts, plant: Plant | None, goal: Point | None) -> Move:
    assert facts.now
    move = Move(move_id=change.ledger.journal.last_seq() + 1, goal=goal, uptime=facts.now.uptime)
    if plant:
        move.bamboo, move.station, move.bamboo_id = plant.stem
    hold_record.pause_for(facts, SOURCE, PAUSE_SECONDS)
    change.status.move = move
    return move


def recheck(move: Move, facts: Facts) -> CutResult | None:
    assert facts.now
    stem = Stem(move.bamboo, move.station or 0, move.bamboo_id) if move.bamboo else None
    if cause := obstacle(facts.without_intent(), stem):
        return not_sent(cause)
    stale = facts.now.uptime - move.uptime >= _FRESH_SECONDS
    return not_sent("its time had passed before the arm could be told") if stale else None


def settle(change: Change, result: CutResult, arm: ArmStatus) -> None:
    status = change.status
    move, status.move = status.move, None
    assert move
    details: Payload = {"move_id": move.move_id}
    if move.bamboo:
        details |= {"bamboo": move.bamboo, "station": move.station}
    if result.outcome is Outcome.DONE:
        if arm.position:
            details["position"] = position_payload(arm.position)
        change.record("visited" if move.bamboo else "jogged", **details)
    else:
        fault = result.fault or Fault(FaultKind.INTERRUPTED)
        change.record("move_failed", fault=fault.kind.value, detail=fault.detail, **details)
    status.head_away = not _is_at_rest(arm)
    outcomes.latch(change, result.fault)


def _is_at_rest(arm: ArmStatus) -> bool:
    if not (arm.position and arm.workspace and arm.workspace.rest):
        return False
    pairs = zip(arm.position, arm.workspace.rest, strict=True)
    return all(abs(here - rest) <= _AT_REST_MM for here, rest in pairs)


def check_origin(change: Change, arm: ArmStatus) -> None:
    """With no homing, a board that restarts takes the head's place for its resting place."""
    if change.status.head_away and arm.workspace and not arm.workspace.homes and _is_at_rest(arm):
        outcomes.latch(change, _ORIGIN_LOST)
        change.status.head_away = False


def position_payload(position: Point) -> Payload:
    return {axis: round(value, 3) + 0 for axis, value in zip("xyz", position, strict=True)}
