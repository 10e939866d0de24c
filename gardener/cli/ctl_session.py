"""What `gardener ctl` does on the broker. Anything short of success raises UnavailableError."""

import asyncio
import json
import sys
from collections import deque
from contextlib import AbstractAsyncContextManager, AsyncExitStack, suppress

from gardener.cli import ctl_text, ctl_tour
from gardener.commands.kinds import COMMANDS, MAX_HISTORY
from gardener.errors import UnavailableError
from gardener.mqtt.operator.remote import ANSWER_SECONDS, Remote, connect, silence, unsent
from gardener.payload import Payload
from gardener.report.answers import with_answers
from gardener.report.schema import Event, Garden, State, checked, events_in, read_object
from gardener.report.wording import describe_answer, describe_event
from gardener.settings.model import MqttSettings

OUTCOME_SECONDS = 300.0
RETAINED_SECONDS = 3.0
"""A broker sends retained messages at once, so a longer silence means that it has none."""
_BREATH_SECONDS = 0.2
MAX_UNREAD = 10_000
_OUTCOMES = (
    "cut",
    "failed",
    "in_doubt",
    "not_started",
    "rehearsed",
    "visited",
    "jogged",
    "move_failed",
)
_SUCCESSES = ("cut", "rehearsed", "visited", "jogged")


class Session:
    def __init__(
        self, broker: MqttSettings, robot_id: str, as_json: bool, seconds: float | None
    ) -> None:
        self._broker, self._robot_id, self._as_json = broker, robot_id, as_json
        self._seconds = seconds
        self._availability: str | None = None
        self._state: bytes | None = None
        self._garden = b""
        self._unread: deque[tuple[str, bytes]] = deque(maxlen=MAX_UNREAD)
        self._shown: dict[str, object] = {}
        self._installation: str | None = None
        self._seq: int | None = None
        self._caught_up = False

    async def status(self, *, check: bool, settings_problem: str | None = None) -> None:
        async with self._connect() as remote:
            await remote.follow(self._robot_id, "garden", "availability", "state")
            await remote.until(
                lambda: self._availability and self._state, self._seconds or RETAINED_SECONDS
            )
        if not self._state:
            raise UnavailableError(
                f"the broker holds no state for {self._robot_id}; check that the robot runs, "
                "its id (--robot), and that this broker user may read its topics"
            )
        payload = read_object(self._state)
        if settings_problem and payload and isinstance(payload.get("problems"), list):
            payload["problems"].append({"kind": "settings", "message": settings_problem})
        if payload is None or (state := checked(State, payload)) is None:
            raise UnavailableError(
                f"the state of {self._robot_id} is unreadable; see who else publishes there"
            )
        availability = self._availability or "offline"
        if settings_problem:
            state = state.model_copy(update={"answers": None})
        garden = checked(Garden, read_object(self._garden))
        state = with_answers(state, garden.upcoming if garden else ())
        payload["answers"] = state.payload()["answers"]
        self._print(
            {**payload, "id": self._robot_id, "availability": availability},
            ctl_text.status(self._robot_id, availability, state)
            + ctl_text.suspended(garden, state),
        )
        if availability != "online":
            raise UnavailableError(f"{self._robot_id} is offline; this is its last known state")
        if check and state.problems:
            kinds = ", ".join(problem.kind for problem in state.problems)
            raise UnavailableError(f"{self._robot_id} needs attention: {kinds}")

    async def command(
        self, name: str, arguments: Payload, command_id: str | None, *, wait_for_outcome: bool
    ) -> None:
        async with AsyncExitStack() as stack:
            try:
                remote = await stack.enter_async_context(self._connect())
            except UnavailableError as error:
                raise UnavailableError(f"{unsent(name)} ({error})") from None
            # The second subscription gives the retained availability time to arrive.
            await remote.follow(self._robot_id, "availability", "event")
            # The answer to a hold names days, and the state tells their dates.
            dated = ["state"] if name in COMMANDS and COMMANDS[name].only_holds else []
            await remote.follow(self._robot_id, *dated, "reply")
            if self._availability == "offline" and name != "stop":
                raise UnavailableError(f"{self._robot_id} is offline, so {name} was not sent")
            reply = await self._ask(remote, name, arguments, command_id)
            if reply is None:
                raise UnavailableError(silence(self._robot_id, name, self._availability))
            if not reply["ok"]:
                self._print(reply, [])
                raise UnavailableError(describe_answer(name, reply))
            if wait_for_outcome:
                await self._see_through(remote, reply)
            else:
                state = checked(State, read_object(self._state or b""))
                self._print(reply, ctl_text.answer(name, reply, state))

    async def tour(self, *, asks: bool, unchecked: bool) -> bool:
        """Whether it came to every bamboo."""
        async with self._connect() as remote:
            await remote.follow(self._robot_id, "availability", "event", "reply")

            async def order(name: str, arguments: Payload) -> Payload:
                # A quick arm can outrun the rate at which the robot takes commands.
                while (reply := await self._ask(remote, name, arguments)) and str(
                    reply.get("error")
                ).startswith("too many commands"):
                    await asyncio.sleep(_BREATH_SECONDS)
                if reply is None:
                    raise UnavailableError(silence(self._robot_id, name, self._availability))
                if not reply["ok"]:
                    raise ctl_tour.RefusedError(describe_answer(name, reply))
                if COMMANDS[name].is_errand:
                    _check_outcome(await self._outcome(remote, reply))
                return reply

            def say(line: str) -> None:
                print(
                    ctl_text.one_line(line), file=sys.stderr if self._as_json else None, flush=True
                )

            result = await ctl_tour.tour(order, asks=asks, unchecked=unchecked, say=say)
        self._print(result, [])
        return bool(result["ok"])

    async def _see_through(self, remote: Remote, reply: Payload) -> None:
        outcome = await self._outcome(remote, reply)
        good = outcome and outcome["type"] in _SUCCESSES
        self._print({**reply, "outcome": outcome}, [describe_event(outcome or {})] * bool(good))
        _check_outcome(outcome)

    async def _outcome(self, remote: Remote, reply: Payload) -> Payload | None:
        errand = reply.get("cut_id"), reply.get("move_id")
        outcomes: list[Payload] = []

        def consider(event: Event | None, payload: Payload) -> None:
            if event and event.type in _OUTCOMES and (event.cut_id, event.move_id) == errand:
                outcomes.append(payload)

        def settled() -> bool:
            while self._unread:
                leaf, message = self._unread.popleft()
                if leaf == "event" and (payload := read_object(message)):
                    consider(checked(Event, payload), payload)
            return bool(outcomes) or self._availability == "offline"

        with suppress(UnavailableError):
            # The answer to a repeated id is about a cut whose event has come and gone.
            if reply.get("repeat") or "cut_id" in reply:
                past = await self._ask(remote, "history", {"limit": MAX_HISTORY})
                for event, payload in events_in(past or {}):
                    consider(event, payload)
            await remote.until(settled, self._seconds or OUTCOME_SECONDS)
        return outcomes[0] if outcomes else None

    async def watch(self) -> None:
        """Gives up if the broker is away at the start, and waits for it after that."""
        connected = False
        while True:
            try:
                async with self._connect() as remote:
                    await remote.follow(self._robot_id, "availability", "state", "event", "reply")
                    connected, self._caught_up = True, False
                    self._show_change("broker", "connected", ["Connected to the broker"])
                    if not await remote.until(lambda: self._unread, RETAINED_SECONDS):
                        _warn(f"nothing heard from {self._robot_id} yet; check its id (--robot)")
                    while await remote.until(lambda: self._unread, None):
                        await self._show(remote, *self._unread.popleft())
            except UnavailableError as error:
                if not connected:
                    raise
                self._shown.pop("availability", None)
                self._show_change("broker", "lost", [f"Lost the broker: {error}"])
                await asyncio.sleep(self._broker.reconnect_seconds)

    async def _show(self, remote: Remote, leaf: str, message: bytes) -> None:
        if leaf == "availability":
            word = "online" if message == b"online" else "offline"
            self._show_change(leaf, word, [f"{self._robot_id} is {word}"])
            return
        payload = read_object(message) or {}
        if leaf == "state" and (state := checked(State, payload)):
            if self._seq is None or state.installation != self._installation:
                self._installation, self._seq = state.installation, state.seq
            if not self._caught_up:
                self._caught_up = True
                await self._catch_up(remote, state.seq + 1)
            standing = ctl_text.standing(state)
            fresh, self._shown["standing"] = standing != self._shown.get("standing"), standing
            self._show_change(leaf, payload, standing if fresh else [])
        elif leaf == "event" and (event := checked(Event, payload)):
            await self._catch_up(remote, event.seq)
            self._show_event(event, payload)
        elif message:
            _warn(f"passed over an unreadable {leaf} message")

    async def _catch_up(self, remote: Remote, before: int) -> None:
        """Fetch the events that went out while this connection was down."""
        if self._seq is None or (missed := before - self._seq - 1) <= 0:
            return
        reply = await self._ask(
            remote, "history", {"before": before, "limit": min(missed, MAX_HISTORY)}
        )
        events = events_in(reply or {})
        if not events or events[0][0].seq > self._seq + 1:
            _warn(f"events after number {self._seq} were missed; see `gardener history`")
        for event, payload in events:
            self._show_event(event, payload)

    def _show_event(self, event: Event, payload: Payload) -> None:
        if self._seq is None or event.seq > self._seq:
            self._seq = event.seq
            self._print({"topic": "event", "payload": payload}, [ctl_text.event(event, payload)])

    def _show_change(self, topic: str, payload: object, lines: list[str]) -> None:
        if self._shown.get(topic) != payload:
            self._shown[topic] = payload
            self._print({"topic": topic, "payload": payload}, lines)

    def _connect(self) -> AbstractAsyncContextManager[Remote]:
        return connect(self._broker, "ctl", self._hear)

    def _hear(self, robot_id: str, leaf: str, message: bytes) -> None:
        if (robot_id, leaf) == (self._robot_id, "garden"):
            self._garden = message
        if robot_id != self._robot_id or leaf not in ("availability", "state", "event"):
            return
        if leaf == "availability" and message:
            self._availability = "online" if message == b"online" else "offline"
        elif leaf == "state":
            self._state = message
        self._unread.append((leaf, message))

    async def _ask(
        self, remote: Remote, name: str, arguments: Payload, command_id: str | None = None
    ) -> Payload | None:
        seconds = self._seconds or ANSWER_SECONDS
        return await remote.ask(
            self._robot_id, name, arguments, command_id=command_id, seconds=seconds
        )

    def _print(self, payload: Payload, lines: list[str]) -> None:
        for line in [json.dumps(payload)] if self._as_json else lines:
            print(ctl_text.one_line(line), flush=True)


def _check_outcome(outcome: Payload | None) -> None:
    if outcome is None:
        raise UnavailableError(
            "it was decided, but no outcome was heard; see `gardener ctl history`"
        )
    if outcome["type"] not in _SUCCESSES:
        raise UnavailableError(describe_event(outcome))


def _warn(message: str) -> None:
    print(f"gardener: {message}", file=sys.stderr, flush=True)
