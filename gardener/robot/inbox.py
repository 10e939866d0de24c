"""Admits commands: a stop at once, the rest one at a time and at a bounded rate."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from drivers.arm import LinkError
from gardener.commands import kinds
from gardener.commands.expiry import Expiry
from gardener.commands.kinds import Command
from gardener.commands.parse import CommandId, MalformedCommand, parse_with_expiry, read_payload
from gardener.commands.reply import (
    OVERTAKEN,
    always_acts,
    answer,
    answer_stop,
    earlier_reply,
    prepare_reset,
    reply,
    request_of,
    too_late,
)
from gardener.payload import Payload, to_json
from gardener.robot.controller import Controller

BURST = 100
PER_SECOND = 10
MAX_WAITING = 200
_MAX_NAME_LENGTH = 40
_TOO_FREQUENT = f"too many commands; send at most {PER_SECOND} a second, after a burst of {BURST}"
_READ_ONLY = "the robot is read-only; unset read_only in its settings"


class _Ticket(NamedTuple):
    name: str
    command_id: CommandId
    command: Command
    stops: int
    """How many stops had come before it."""
    expiry: Expiry | None


class _Stop(NamedTuple):
    command_id: CommandId
    source: str | None
    answered: bool


class _Allowance:
    """A token bucket."""

    def __init__(self, uptime: Callable[[], float]) -> None:
        self._uptime = uptime
        self._tokens, self._counted = float(BURST), uptime()

    def take(self) -> bool:
        now = self._uptime()
        self._tokens = min(BURST, self._tokens + max(0, now - self._counted) * PER_SECOND)
        self._counted = now
        if self._tokens < 1:
            return False
        self._tokens -= 1
        return True


def _stop_of(payload: bytes, answered: bool) -> _Stop:
    """A stop acts whatever its payload is, so only what can be read of that is used."""
    command_id = source = None
    with suppress(MalformedCommand, ValueError):
        command_id, arguments = read_payload(payload)
        if isinstance(named := arguments.get("source"), str):
            source = kinds.check_source(named)
    return _Stop(command_id, source, answered)


class Inbox:
    def __init__(self, controller: Controller, send: Callable[[Payload], None]) -> None:
        self._controller = controller
        controller.halt = self._halt
        self._send = send
        self._waiting: asyncio.Queue[_Ticket] = asyncio.Queue(MAX_WAITING)
        self._allowance = _Allowance(lambda: controller.clock.read().uptime)
        self._stop_allowance = _Allowance(lambda: controller.clock.read().uptime)
        self._stops = 0
        self._unlatched: deque[_Stop] = deque(maxlen=MAX_WAITING)
        self._stopped = asyncio.Event()

    def stop(self, payload: bytes, *, answered: bool = False) -> None:
        """Halt the arm before anything else. `answered` marks a second copy of one stop."""
        self._controller.arm.stop()
        self._stops += 1
        self._unlatched.append(_stop_of(payload, answered))
        if not self._stopped.is_set():
            self._controller.unrecorded_stops.add()
            self._stopped.set()

    def _halt(self, sensor: str) -> None:
        self.stop(to_json({"source": sensor}).encode(), answered=True)

    def submit(self, name: str, payload: bytes, *, retained: bool, overtaken: bool) -> None:
        """`overtaken` says that a stop sent after this command has arrived before it."""
        name = name[:_MAX_NAME_LENGTH]
        try:
            command_id, command, expiry = parse_with_expiry(name, payload)
        except MalformedCommand as error:
            self._send(reply(name, error.command_id, str(error)))
            return
        if retained:
            self._send(reply(name, command_id, "a retained command is ignored; clear its topic"))
        elif self._controller.settings.read_only and not command.is_query:
            self._send(reply(name, command_id, _READ_ONLY))
        elif self._waiting.full():
            self._send(reply(name, command_id, _TOO_FREQUENT))
        else:
            if command.only_holds:
                self._controller.waiting_holds.add()
            stops = self._stops - overtaken
            self._waiting.put_nowait(_Ticket(name, command_id, command, stops, expiry))

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._latch_stops())
            while True:
                ticket = await self._waiting.get()
                result = await self._answer(ticket)
                if ticket.command.only_holds:
                    self._controller.waiting_holds.done()
                # Waking may rebuild the oracle, so a run of commands shares one waking.
                if self._waiting.empty() or ticket.command.is_errand:
                    self._controller.wake()
                self._send(result)

    async def _latch_stops(self) -> None:
        while True:
            await self._stopped.wait()
            command_id, source, answered = self._unlatched.popleft()
            record = not answered and self._stop_allowance.take()
            result = await self._controller.submit_aside(
                answer_stop, command_id, record=record, source=source
            )
            if not self._unlatched:
                self._stopped.clear()
                self._controller.unrecorded_stops.done()
            self._controller.wake()
            if not answered:
                self._send(result)

    async def _answer(self, ticket: _Ticket) -> Payload:
        submit, arm = self._controller.submit, self._controller.arm
        name, command_id, command, _, expiry = ticket
        request = request_of(name, command)
        if not always_acts(command) and (
            earlier := await submit(earlier_reply, command_id, request)
        ):
            return earlier
        if not self._allowance.take():
            return reply(name, command_id, _TOO_FREQUENT)
        if isinstance(command, kinds.Reset):
            return await self._reset(ticket)
        return await submit(answer, name, command_id, command, arm.status, expiry=expiry)

    async def _reset(self, ticket: _Ticket) -> Payload:
        """The ledger holds the robot from before the arm is freed until the reset is stored."""
        controller, arm = self._controller, self._controller.arm
        name, command_id, command, stops, expiry = ticket

        def overtaken() -> bool:
            return stops != self._stops

        # Earlier stops are latched first, or they would undo the reset.
        await controller.unrecorded_stops.cleared()
        before = arm.status
        if refusal := await controller.submit(prepare_reset, command_id, before):
            return refusal
        if late := await controller.submit(too_late, command, expiry):
            return reply(name, command_id) | late
        if overtaken():
            return reply(name, command_id, OVERTAKEN)
        with suppress(LinkError):
            await arm.reset()
        result = await controller.submit(
            answer, name, command_id, command, arm.status, overtaken, expiry
        )
        if overtaken() or (not result["ok"] and before.fault and not arm.status.fault):
            arm.stop()
        return result
