"""The record of a day: its intent, its outcome, or its loss."""

from decimal import Decimal
from itertools import groupby

from drivers.arm import MAX_CUT_ID, ArmStatus, CutResult, Fault, FaultKind, Outcome
from gardener.control.reasons import why_this_one
from gardener.growth.learning import judge_reading, learn_from
from gardener.holds.gate import Facts, Loss, loss_of
from gardener.ledger.holds import Hold, Moment, add_hold, is_suspended
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant, Plants
from gardener.ledger.status import Intent, LastCut, Missed, Status
from gardener.payload import Payload
from gardener.schedule.state import without_debt
from gardener.strategy.turns import Turns
from gardener.timing.days_off import DAY_OFF, DORMANT
from gardener.timing.trust import moment_of

MISSES_BEFORE_PASSING_OVER = 2
"""An unreachable bamboo keeps its turn once. After that it is tried only when its turn comes."""


def lose_days(change: Change, through: int, otherwise: Loss) -> None:
    """Record the open days up to `through` as missed: one event a cause, however many days."""
    status = change.status
    days = range(status.closed_day + 1, through + 1)
    for cause, run in groupby(days, lambda day: loss_of(day, status) or otherwise):
        _miss(change, max(run), cause)


def _miss(change: Change, last: int, loss: Loss) -> None:
    status, reason = change.status, loss.reason
    first = status.closed_day + 1
    days = last - first + 1
    told: Payload = {"source": loss.source} | ({"detail": loss.detail} if loss.detail else {})
    change.record("missed", day=last, first_day=first, days=days, reason=reason, **told)
    status.closed_day = last
    if reason == "unrecorded" and status.cursor is not None:
        # They may well have had their cuts, so they are not owed.
        status.cursor, status.cursor_day = without_debt(status.cursor), last
    if reason == DORMANT:
        # Nothing grew, so the oracle and its promise only wait.
        status.slept_days += days
        if (promise := status.promise) and (promise.from_day or 0) >= first:
            promise.from_day = (promise.from_day or 0) + days
        return
    status.invalidate_schedule()
    if reason != DAY_OFF:
        if (earlier := status.missed) and (earlier.day, earlier.reason) == (first - 1, reason):
            days += earlier.days
        status.missed = Missed(day=last, days=days, reason=reason, source=loss.source)


def rest(
    change: Change, turns: Turns, spared: Plant | None = None, *, out_of_reach: bool = False
) -> None:
    """`spared` is a bamboo whose turn it is: suspended, out of reach, or shorter than the blade.

    The others keep their turns.
    """
    status, turn = change.status, turns.next
    status.closed_day = status.cursor_day = status.day
    status.cursor = turn.cursor
    status.extra_slot = status.extra_slot + 1 if turn.more else 0
    if turns.approximate:
        status.invalidate_schedule()
    details: Payload = {}
    if spared:
        if is_suspended(status.holds, spared.stem, status.day):
            spared.passed_day, details["suspended"] = status.day, spared.name
        elif out_of_reach:
            spared.passed_day, details["out_of_reach"] = status.day, spared.name
            spared.misses = 0 if spared.has_no_place else MISSES_BEFORE_PASSING_OVER
        else:
            spared.cut(status.blade_height, status.day)
            details["short"] = spared.name
        change.plants.save_foreseen(spared)
    if not turn.extra:
        change.record("rest", **details)


def _last_id(status: Status, arm: ArmStatus) -> int:
    """Ids start again only once they have run out, and the arm has a new record."""
    afresh = status.last_cut_id >= MAX_CUT_ID and arm.memory != status.arm_memory
    return arm.last_cut_id if afresh else max(status.last_cut_id, arm.last_cut_id)


def lack_of_ids(status: Status, arm: ArmStatus) -> Fault | None:
    if _last_id(status, arm) < MAX_CUT_ID:
        return None
    return Fault(FaultKind.MECHANICAL, "the arm has used its last cut id; erase its record of cuts")


def intend(
    change: Change,
    plant: Plant,
    turns: Turns | None,
    arm: ArmStatus,
    by: str,
    facts: Facts | None = None,
) -> Intent:
    status = change.status
    in_turn = turns is not None and turns.next.station == plant.station and status.day > 0
    in_turn &= not plant.growth.is_dormant(status.day)
    revision = status.revision
    if turns is not None and turns.approximate:
        status.invalidate_schedule()
    status.last_cut_id = _last_id(status, arm) + 1
    status.arm_memory = arm.memory
    status.intent = Intent(
        cut_id=status.last_cut_id,
        day=status.day,
        bamboo=plant.name,
        bamboo_id=plant.id,
        arm_memory=arm.memory,
        by=by,
        in_turn=in_turn,
        cursor=turns.next.cursor if turns else None,
        revision=revision,
        garden_revision=status.garden_revision,
        slot=facts.extra_slot if facts and by == "schedule" else 0,
        more=turns is not None and turns.next.more and by == "schedule",
        rehearsal=facts is not None and not facts.blade_fitted,
        blade_height=status.blade_height,
        why=why_this_one(change, plant, turns, by),
    )
    if facts and facts.today and facts.now:
        left = facts.today.ends - facts.today.wall
        at = moment_of(facts.now)
        status.intent.cut = LastCut(day=status.day, by=by, at=at, seconds_left_of_day=left)
    change.ledger.add_cut(status.intent)
    return status.intent


def plant_of(intent: Intent, plants: Plants) -> Plant:
    plant = plants.with_id(intent.bamboo_id) or plants.named(intent.bamboo)
    assert plant is not None, "a bamboo cannot be removed while it is being cut"
    return plant


def settle(change: Change, result: CutResult) -> None:
    """Record what became of the intent."""
    status = change.status
    intent, status.intent = status.intent, None
    assert intent is not None
    plant = plant_of(intent, change.plants)
    details: dict[str, object] = {
        "bamboo": plant.name,
        "station": plant.station,
        "cut_id": intent.cut_id,
        "by": intent.by,
    }
    if intent.why:
        details["why"] = intent.why
    if intent.slot:
        details["slot"] = intent.slot
    if result.fault:
        details |= {"fault": result.fault.kind.value, "detail": result.fault.detail}
    unreachable = result.fault is not None and result.fault.kind is FaultKind.UNREACHABLE
    if result.outcome is Outcome.NOT_STARTED and not unreachable:
        change.ledger.withdraw_cut(intent.day)
        change.record("not_started", day=intent.day, **details)
    elif result.outcome is Outcome.DONE and intent.rehearsal:
        change.record("rehearsed", day=intent.day, **details)
        # The schedule takes it as cut, so that the arm is seen to go to every station.
        plant.passed_day = intent.day
        _spend_day(change, intent, "rehearsed", turn_taken=True)
    elif result.outcome is Outcome.DONE:
        details["height"] = plant.height_on(intent.day)
        if result.height is not None:
            details["measured"] = result.height
        if intent.blade_height:
            details["blade_height"] = intent.blade_height
        change.record("cut", day=intent.day, **details)
        taller = result.height is not None and result.height > plant.height_on(intent.day)
        plant.overgrown = float(result.height or 0) if taller else None
        _cut_down(change, plant, intent, result.height)
        status.cuts, status.missed = status.cuts + 1, None
        _spend_day(change, intent, "cut", turn_taken=True)
    elif result.outcome is Outcome.IN_DOUBT and not intent.rehearsal:
        change.record("in_doubt", day=intent.day, **details)
        if not intent.height_told:
            plant.known_height = plant.known_day = None
        _spend_day(change, intent, "in_doubt", turn_taken=False)
    else:
        change.record("failed", day=intent.day, **details)
        plant.misses += unreachable
        passed_over = unreachable and plant.misses >= MISSES_BEFORE_PASSING_OVER
        if passed_over:
            plant.passed_day = intent.day
        _spend_day(change, intent, "failed", turn_taken=passed_over)
    status.head_away &= result.outcome is not Outcome.DONE
    change.plants.save_foreseen(plant)
    latch(change, result.fault)


def restore_true_heights(change: Change) -> None:
    """A bamboo that was suspended, or that met no blade, counted as cut in its turns.

    Call this only with a blade fitted. The schedule then sees how tall those really are.
    """
    for plant in change.plants.passed_over():
        placeless = plant.has_no_place and change.status.needs_places
        if not (placeless or is_suspended(change.status.holds, plant.stem, change.status.day)):
            plant.passed_day = None
            change.plants.save(plant)


def _cut_down(change: Change, plant: Plant, intent: Intent, measured: Decimal | None) -> None:
    day = intent.day
    if plant.misses:
        plant.misses, plant.passed_day = 0, None
        change.status.invalidate_schedule()
    if plant.known_day == plant.since and plant.since > day:
        return  # Someone has measured it since.
    verdicts = [] if measured is None else [judge_reading(change, plant, measured, day)]
    if measured is not None and measured >= intent.blade_height:
        plant.set_height(measured, day)
    plant.cut(intent.blade_height, day)
    change.plants.save_foreseen(plant)
    learn_from(change, verdicts)


def _spend_day(change: Change, intent: Intent, outcome: str, *, turn_taken: bool) -> None:
    status = change.status
    change.ledger.settle_cut(intent.day, outcome, intent.slot)
    # Format 1 did not note when an intent was made.
    long_ago = Moment(wall=0, uptime=0, boot="unknown")
    status.last_cut = intent.cut or LastCut(day=intent.day, by=intent.by, at=long_ago)
    moves_on = turn_taken and intent.in_turn and intent.garden_revision == status.garden_revision
    if moves_on:
        status.cursor = intent.cursor
    if intent.by == "command" or (intent.slot and not moves_on):
        # The schedule's account does not hold this cut, and cuts must not outnumber days.
        status.cursor = without_debt(status.cursor)
    if status.cursor is not None:
        status.cursor_day = intent.day
    went_well = outcome in ("cut", "rehearsed")
    status.extra_slot = intent.slot + 1 if intent.more and moves_on and went_well else 0
    if not (moves_on and intent.revision == status.revision and intent.day > status.closed_day):
        status.invalidate_schedule()
    status.closed_day = max(status.closed_day, intent.day)


def latch(change: Change, fault: Fault | None) -> None:
    """Hold a fault that needs a person, until `reset`."""
    status = change.status
    if fault is None or not fault.kind.latches:
        return
    if fault.kind is FaultKind.STOPPED:
        if not status.stopped:
            add_hold(status.holds, Hold(kind="stop", source="arm", detail=fault.detail))
            change.record("stopped", detail=fault.detail)
    elif status.fault is None:
        hold = Hold(kind="fault", source="arm", cause=fault.kind.value, detail=fault.detail)
        add_hold(status.holds, hold)
        change.record("fault", fault=fault.kind.value, detail=fault.detail)


def record_late(change: Change, hold: Hold) -> None:
    """Store a hold that was set while the disk refused it."""
    if hold.kind != "stop":
        arguments = hold.model_dump(include={"source", "days", "bamboo"}, exclude_none=True)
        if hold.kind == "skip":
            arguments.pop("days", None)
        if hold.start_day:
            arguments["start"] = str(hold.start_day)
            if hold.end_day:
                arguments["days"] = hold.end_day - hold.start_day
        command = "dormant" if hold.kind == "calendar" else hold.kind
        change.record("command", command=command, args=arguments, id=None, ok=True, late=True)
    elif not change.status.stopped:
        change.record("stopped", detail="by a command that was recorded late")
    add_hold(change.status.holds, hold)


def bar_unrecorded_cuts(change: Change, arm: ArmStatus) -> None:
    """Spend today if the ledger may have been put back to before today's cut."""
    status = change.status
    same_arm = arm.connected and arm.memory != "" and arm.memory == status.arm_memory
    if status.restored or (same_arm and arm.last_cut_id > status.last_cut_id):
        cause = "restored" if status.restored else "the arm knows of later cuts than the ledger"
        change.record("unrecorded", cause=cause)
        status.restored = False
        if status.intent is None and status.closed_day < status.day - 1:
            # Whatever stands in the way now, those days may well have had their cuts.
            _miss(change, status.day - 1, Loss("unrecorded"))
        status.barred_day = status.day
        status.last_cut_id = max(status.last_cut_id, arm.last_cut_id)
