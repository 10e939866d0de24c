"""Carries out a command and records it with its answer. None of this runs on the event loop."""

from collections.abc import Callable
from contextlib import suppress

import structlog

from drivers.arm import ArmStatus
from gardener.commands import holding, kinds
from gardener.commands.apply import Context, apply
from gardener.commands.expiry import Expiry
from gardener.commands.kinds import Command
from gardener.commands.parse import CommandId
from gardener.commands.what_if import what_if
from gardener.commands.why import why
from gardener.control.worker import Worker
from gardener.growth.edits import Refusal
from gardener.holds import hold_record
from gardener.holds.gate import Facts
from gardener.ledger.errors import StorageError
from gardener.ledger.holds import Hold, add_hold
from gardener.ledger.journal import Request
from gardener.ledger.ledger import Change, Ledger
from gardener.ledger.status import Status
from gardener.payload import Payload
from gardener.timing.days_off import rules_of

log = structlog.get_logger()

OVERTAKEN = "a stop arrived after this reset was sent; if it is safe, send reset again"
_REPEAT = "not done again: this id has come with the same command before; send a new id, or none"


def reply(name: str, command_id: CommandId, error: str | None = None) -> Payload:
    answer = {"id": command_id, "command": name, "ok": error is None}
    return answer if error is None else answer | {"error": error}


def request_of(name: str, command: Command) -> Request:
    return Request(name, command.model_dump(exclude_none=True))


def always_acts(command: Command) -> bool:
    """A query is worth only a fresh answer, and whoever pauses for good means now."""
    endless = isinstance(command, kinds.Pause | kinds.Suspend) and command.days is None
    endless &= not isinstance(command, kinds.Pause) or command.dates is None
    endless |= isinstance(command, kinds.Dormant) and not (command.since or command.until)
    return command.is_query or endless


def earlier_reply(
    worker: Worker, command_id: CommandId, request: Request | None = None
) -> Payload | None:
    """The answer to a repeat, which is not carried out again."""
    if command_id is not None:
        with suppress(StorageError), worker.ledger() as ledger:
            if earlier := ledger.journal.reply_to(command_id, request):
                earlier.pop("cuts_now", None)
                return earlier | {"repeat": True, "warning": _REPEAT}
    return None


def too_late(worker: Worker, command: Command, expiry: Expiry | None) -> Payload | None:
    """The refusal is not kept under the command's id, so that it can be sent again."""
    if expiry is None:
        return None
    doubted = worker.days.doubt is not None
    if refusal := expiry.refusal(command, worker.clock.read().wall, doubted=doubted):
        log.warning(refusal["error"], command=type(command).__name__.lower())
    return refusal


def prepare_reset(worker: Worker, command_id: CommandId, arm: ArmStatus) -> Payload | None:
    """Before the arm's latch is cleared, the ledger must hold all that it does. Or the refusal."""
    try:
        with worker.ledger() as ledger, ledger.change(worker.catch_up(ledger, arm).wall) as change:
            worker.latch_arm(change, arm)
            change.status.probes += 1
            if change.status.stopped:
                worker.call_off()
    except StorageError as error:
        return _unrecorded("reset", command_id, str(error))
    return None


def answer(
    worker: Worker,
    name: str,
    command_id: CommandId,
    command: Command,
    arm: ArmStatus,
    overtaken: Callable[[], bool] = lambda: False,
    expiry: Expiry | None = None,
) -> Payload:
    """`overtaken` says whether a stop has come that this command must not undo."""
    # The command's own transaction finds out whether the disk matters to it.
    caught_up = False
    with suppress(StorageError), worker.ledger() as ledger:
        now = worker.catch_up(ledger, arm)
        if isinstance(command, kinds.Cut | kinds.Forecast | kinds.WhatIf):
            worker.strategy.refresh(ledger, now.wall)
        if isinstance(command, kinds.Forecast) and worker.strategy.turns:
            worker.strategy.turns.look(command.days)
        caught_up = True
    if late := too_late(worker, command, expiry):
        return reply(name, command_id) | late
    with suppress(StorageError), worker.ledger() as ledger:
        if isinstance(command, kinds.WhatIf | kinds.Why):
            return _slow_query(worker, ledger, name, command_id, command)
        if caught_up or command.is_query:
            with ledger.change(worker.clock.read().wall) as change:
                try:
                    if overtaken():
                        raise Refusal(OVERTAKEN)
                    result = reply(name, command_id) | apply(command, _context(worker, change, arm))
                except Refusal as refusal:
                    result = reply(name, command_id, str(refusal))
                if not command.is_query:
                    _record(change, result, request_of(name, command))
            if command.is_errand and result["ok"]:
                worker.send_intent()
            return result
    cause = worker.problems["storage"]
    if isinstance(command, kinds.Holding):
        try:
            return reply(name, command_id) | _hold_unrecorded(worker, command, cause)
        except Refusal as refusal:
            return reply(name, command_id, str(refusal))
    return _unrecorded(name, command_id, cause)


def _slow_query(
    worker: Worker,
    ledger: Ledger,
    name: str,
    command_id: CommandId,
    command: kinds.WhatIf | kinds.Why,
) -> Payload:
    """It has no transaction, which the record of a stop would wait for."""
    facts, limit = worker.facts(ledger.status()), worker.settings.view_limit
    try:
        if isinstance(command, kinds.Why):
            result = why(ledger.journal, facts, command.date)
        else:
            result = what_if(command, facts, ledger.plants, worker.strategy, limit)
    except Refusal as refusal:
        return reply(name, command_id, str(refusal))
    return reply(name, command_id) | result


def _context(worker: Worker, change: Change, arm: ArmStatus) -> Context:
    def vouch() -> Facts:
        worker.read_day(change, worker.clock.read(), arm, vouched=True)
        return worker.facts(change.status)

    facts, turns = worker.facts(change.status), worker.strategy.turns
    busy, limit = worker.errand.answer_is_coming, worker.settings.view_limit
    refusal, season = worker.arm_refusal, bool(rules_of(worker.settings).dormant)
    return Context(change, facts.today, turns, arm, refusal, busy, facts, vouch, limit, season)


def _unrecorded(name: str, command_id: CommandId, cause: str) -> Payload:
    return reply(name, command_id, f"not done, as it cannot be recorded: {cause}")


def _hold_unrecorded(worker: Worker, command: kinds.Holding, cause: str) -> Payload:
    # Without the ledger, nobody knows which day's cut is next.
    facts, hold = Facts(Status(), None, worker.clock.read()), None
    with suppress(StorageError), worker.ledger() as ledger:
        facts = worker.facts(ledger.status())
        if isinstance(command, kinds.Pause) and command.dates is not None:
            # The new dates hold. The old ones stand too, since a release must be on record.
            holds = holding.listed_pauses(command, facts)
            told = [_keep_unrecorded(worker, each, "held", cause) for each in holds]
            return holding.listed_answer(command, holds) | holding.warning(*told[-1:] or [cause])
        hold = holding.asked_for(command, facts, ledger.plants)
    hold = hold or holding.asked_for(command, facts)
    warning = _keep_unrecorded(worker, hold, "held", cause)
    return holding.answer(hold, worker.facts(facts.status), warning)


def _keep_unrecorded(worker: Worker, hold: Hold, done: str, cause: str) -> str:
    risk = "" if worker.unsaved_holds.add(hold) else ", so a restart may forget it"
    return f"{done}, but not yet on record{risk}: {cause}"


def answer_stop(
    worker: Worker, command_id: CommandId, *, record: bool, source: str | None = None
) -> Payload:
    """Latch a stop that the arm has been given already. It waits for nothing that is slow."""
    result, request = reply("stop", command_id), Request("stop", {})
    try:
        with (
            worker.storage.side_ledger() as ledger,
            ledger.change(worker.clock.read().wall) as change,
        ):
            status = change.status
            repeated = command_id is not None and ledger.journal.reply_to(command_id, request)
            if not status.stopped or (record and not repeated):
                _record(change, result, request, source)
            if not status.stopped:
                add_hold(status.holds, hold_record.new_hold("stop", worker.facts(status), source))
    except StorageError as error:
        hold = hold_record.new_hold("stop", worker.facts(Status()), source)
        return result | {"warning": _keep_unrecorded(worker, hold, "stopped", str(error))}
    return result


def _record(change: Change, result: Payload, request: Request, source: str | None = None) -> None:
    arguments = request.arguments | ({"source": source} if source else {})
    outcome = {key: result[key] for key in ("id", "ok", "error") if key in result}
    change.record("command", command=request.command, args=arguments, **outcome)
    if result["id"] is not None:
        change.ledger.journal.keep_reply(result["id"], result, request)
