"""What each command does to the ledger. Each checks before it changes anything."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from drivers.arm import ArmStatus, CutResult, Fault, FaultKind, Outcome, Target
from gardener.commands import holding, kinds, measuring, moving
from gardener.control import outcomes
from gardener.garden.bamboo import MAX_BAMBOOS, Bamboo, guessed_rate
from gardener.growth.edits import Refusal, check_vacant, find, new_plant
from gardener.growth.places import why_not_to_go
from gardener.growth.undated_heights import note_height_given
from gardener.holds import hold_record
from gardener.holds.gate import Facts, holds_now, sentence
from gardener.ledger.holds import Hold, is_suspended
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant
from gardener.ledger.suspensions import MAX_SUSPENDED
from gardener.payload import Payload
from gardener.report.garden import entry_of
from gardener.strategy.turns import Turns, coming
from gardener.timing.trust import Today

MAX_HISTORY_BYTES = 200_000
_LISTED = 50


@dataclass(frozen=True, slots=True)
class Context:
    change: Change
    today: Today | None
    turns: Turns | None
    arm: ArmStatus
    arm_refusal: Callable[[Target], str | None]
    awaiting_arm: bool
    """The arm is being sent the intent, or asked about it, at this moment."""
    known: Facts | None = None
    vouch: Callable[[], Facts] | None = None
    """Takes the owner's word for the clock, and gives the facts that follow."""
    view_limit: Decimal | None = None
    has_season: bool = False
    """The settings have a dormant season, which the ledger takes only once the date is known."""

    @property
    def facts(self) -> Facts:
        starting = () if self.today else (Hold(kind="starting"),)
        return self.known or Facts(self.change.status, self.today, None, starting)


def apply(command: kinds.Command, context: Context) -> Payload:
    """Returns what the reply adds to `ok`. Raises Refusal."""
    change, status, facts = context.change, context.change.status, context.facts
    match command:
        case kinds.Pause(dates=list()):
            return holding.replace_dates(change, command, facts, context.turns)
        case kinds.Suspend():
            return holding.suspend(command, facts, change.plants, context.view_limit)
        case kinds.Pause() | kinds.Skip() | kinds.Dormant():
            return holding.place(holding.asked_for(command, facts, change.plants), facts)
        case kinds.Unsuspend():
            return holding.unsuspend(change, command.bamboo, facts)
        case kinds.Awake():
            return holding.awake(change, facts, context.turns, has_season=context.has_season)
        case kinds.Serviced():
            worn, status.cuts_at_service = status.cuts - status.cuts_at_service, status.cuts
            return {"cuts": worn}
        case kinds.Resume():
            return holding.resume(command, facts, context.turns)
        case kinds.Cut():
            return _cut(context, command.bamboo)
        case kinds.Reset():
            return _reset(context)
        case kinds.Strategy():
            if command.strategy != status.strategy:
                status.strategy = command.strategy
                status.restart_schedule()
            return {"strategy": status.strategy}
        case kinds.Forecast():
            return _forecast(context, command.days)
        case kinds.History():
            return _history(change, command)
        case kinds.Plant():
            return _plant(context, command)
        case kinds.Remove():
            return _remove(change, find(change.plants, command.bamboo))
        case kinds.SetRate():
            return measuring.correct_rate(change, command)
        case kinds.Measure():
            return measuring.measure(change, command, facts)
        case kinds.Trimmed():
            return measuring.trimmed(change, command, facts)
        case kinds.Visit():
            return moving.visit(change, command.bamboo, facts, context.arm, context.arm_refusal)
        case kinds.Jog():
            return moving.jog(change, command, facts, context.arm)
        case kinds.Teach():
            return moving.teach(change, command.bamboo, context.arm, context.arm_refusal)
        case kinds.Bamboos():
            plants = change.plants.after_station(command.after, _LISTED)
            return {"bamboos": [entry_of(plant, status).payload() for plant in plants]}
        case kinds.Growth():
            return measuring.tell_growth(change, command, facts, context.turns)
    raise NotImplementedError(type(command))


def _cut(context: Context, name: str | None) -> Payload:
    change, status, turns = context.change, context.change.status, context.turns
    named = find(change.plants, name) if name else None
    if holds := holds_now(context.facts, "command", named.stem if named else None):
        raise Refusal("; and ".join(sentence(hold, context.facts) for hold in holds))
    if not context.arm.connected:
        raise Refusal(f"the arm is not connected: {context.arm.detail}")
    if lack := outcomes.lack_of_ids(status, context.arm):
        raise Refusal(lack.detail)
    if named is None and turns is None:
        raise Refusal("the robot is still planning; name a bamboo, or try again shortly")
    plant = named or _next_to_cut(context)
    if cause := why_not_to_go(plant, context.arm, context.arm_refusal):
        raise Refusal(cause)
    intent = outcomes.intend(change, plant, turns, context.arm, "command", context.facts)
    return {"bamboo": plant.name, "day": intent.day, "cut_id": intent.cut_id}


def _next_to_cut(context: Context) -> Plant:
    """The one whose turn it is, or else the tallest. Never one that is suspended."""
    plants, facts, turns = context.change.plants, context.facts, context.turns
    in_turn = turns and turns.next.station and plants.at_station(turns.next.station)
    tallest = plants.tallest(facts.status.day, MAX_SUSPENDED + 1)
    for plant in [in_turn, *tallest] if in_turn else tallest:
        placeless = facts.status.needs_places and plant.has_no_place
        if not (placeless or holds_now(facts, "command", plant.stem)):
            return plant
    raise Refusal("every bamboo is suspended or has no place; send unsuspend or teach for one")


def _reset(context: Context) -> Payload:
    change, status, arm = context.change, context.change.status, context.arm
    if arm.connected and arm.fault and arm.fault.kind.latches:
        fault = arm.fault
        raise Refusal(f"the arm still reports {fault.kind} ({fault.detail}); clear it, then reset")
    if arm.connected and status.intent is None and (lack := outcomes.lack_of_ids(status, arm)):
        raise Refusal(f"{lack.detail}, then reset")
    if status.intent and not (arm.connected or context.awaiting_arm):
        gone = Fault(FaultKind.INTERRUPTED, "reset while the arm could not be asked")
        outcomes.settle(change, CutResult(Outcome.IN_DOUBT, gone))
    facts = context.vouch() if context.vouch else context.facts
    hold_record.lift(facts, holding.lifted_by("reset", status))
    status.lost_interlocks = []
    for plant in change.plants.unreachable():
        plant.misses, plant.passed_day = 0, None
        change.plants.save(plant)
    return holding.after_release(facts, context.turns)


def _forecast(context: Context, count: int) -> Payload:
    if context.turns is None:
        raise Refusal("the robot is still planning; try again shortly")
    return {"cuts": coming(context.turns, context.change.plants, context.facts, count)}


def _history(change: Change, command: kinds.History) -> Payload:
    events: list[Payload] = []
    size = 0
    for _, body in list(change.ledger.journal.before(command.before or 2**63 - 1, command.limit)):
        size += len(body)
        if events and size > MAX_HISTORY_BYTES:
            break
        events.append(json.loads(body))
    return {"events": events[::-1]}


def _plant(context: Context, command: kinds.Plant) -> Payload:
    change, status = context.change, context.change.status
    if change.plants.named(command.bamboo):
        raise Refusal(f"a bamboo is already named {command.bamboo!r}; choose another name")
    if len(change.plants) >= MAX_BAMBOOS:
        raise Refusal(f"the garden is full at {MAX_BAMBOOS:,} bamboos; remove one first")
    station = command.station or status.last_station + 1
    check_vacant(change.plants, station)
    position = (command.x, command.y, command.z)
    if position[:2] != (None, None) and (cause := context.arm_refusal(Target(station, *position))):
        raise Refusal(cause)
    rate = command.rate or guessed_rate(change.plants.known_rates())
    bamboo = Bamboo(command.bamboo, rate, command.height, station, *position, not command.rate)
    change.plants.add([new_plant(status, bamboo, station)])
    result: Payload = {"bamboo": command.bamboo, "station": station}
    if bamboo.provisional:
        result |= {"rate": rate, "provisional": True}
    note_height_given(plant := find(change.plants, command.bamboo), context.facts)
    if is_suspended(status.holds, plant.stem, status.day):
        told = "it is suspended, as was a bamboo of this name or station; unsuspend ends that"
        return result | holding.warning(told)
    return result


def _remove(change: Change, plant: Plant) -> Payload:
    if change.status.intent and change.status.intent.bamboo == plant.name:
        raise Refusal(f"{plant.name!r} is being cut; send stop, or try again when it is done")
    if len(change.plants) == 1:
        raise Refusal("a garden needs one bamboo; plant another first, or send pause")
    change.plants.remove(plant.name)
    return {"bamboo": plant.name}
