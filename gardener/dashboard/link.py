"""Keeps the fleet up to date from the broker, and carries the page's commands to it."""

import asyncio
import math
from contextlib import suppress

import structlog
from aiomqtt import MqttError

from gardener.commands.kinds import MAX_HISTORY
from gardener.dashboard.fleet import Fleet
from gardener.errors import UnavailableError
from gardener.mqtt.operator.remote import EVERY_ROBOT, Remote, connect, silence, unsent
from gardener.payload import Payload
from gardener.report.schema import events_in
from gardener.report.wording import describe_answer
from gardener.settings.model import MqttSettings

QUIET_SECONDS = 0.3
MAX_QUIET_WAITS = 30
MAX_PAGES_OF_HISTORY = 10
_MOST_PAGES_OF_A_DOWNLOAD, _BETWEEN_PAGES_SECONDS = 1000, 0.12

log = structlog.get_logger()


class Link:
    def __init__(self, settings: MqttSettings, fleet: Fleet) -> None:
        self._settings, self._fleet = settings, fleet
        self._remote: Remote | None = None
        self._following: dict[str, asyncio.Task[None]] = {}
        self._one_download = asyncio.Lock()

    async def run(self) -> None:
        while True:
            try:
                await self._stay_connected()
            except UnavailableError as error:
                if str(error) != self._fleet.broker_problem:
                    log.warning("no broker", cause=str(error))
                    self._fleet.broker_lost(str(error))
            await asyncio.sleep(self._settings.reconnect_seconds)

    async def command(
        self, robot_id: str, name: str, arguments: Payload, command_id: str | int | None
    ) -> Payload:
        """The robot's answer. Raises UnavailableError, saying whether the command went out."""
        robot = self._fleet.robots.get(robot_id)
        availability = robot.availability if robot else None
        if self._remote is None:
            raise UnavailableError(f"the broker is out of reach, so {unsent(name)}")
        if availability != "online" and name != "stop":
            raise UnavailableError(f"{robot_id} is offline, so {name} was not sent")
        reply = await self._remote.ask(robot_id, name, arguments, command_id=command_id)
        if reply is None:
            raise UnavailableError(silence(robot_id, name, availability))
        return reply

    async def whole_history(self, robot_id: str) -> list[Payload]:
        """Oldest first. Raises UnavailableError rather than give a part."""
        pages: list[list[Payload]] = []
        query = {"limit": MAX_HISTORY}
        async with self._one_download:
            while len(pages) < _MOST_PAGES_OF_A_DOWNLOAD:
                reply = await self.command(robot_id, "history", query, None)
                if not reply["ok"]:
                    raise UnavailableError(describe_answer("history", reply))
                events = [e for e in events_in(reply) if e[0].seq < query.get("before", math.inf)]
                pages.append([payload for _, payload in events])
                query["before"] = min((event.seq for event, _ in events), default=0)
                if query["before"] <= 1:
                    return [event for page in reversed(pages) for event in page]
                # Slower than the robot takes commands, so that the owner's own are not refused.
                await asyncio.sleep(_BETWEEN_PAGES_SECONDS)
        raise UnavailableError("the history is too long; run `gardener history --csv` on the robot")

    def watch(self, robot_id: str) -> None:
        """Follow this robot's garden and events too."""
        self._fleet.watch(robot_id)
        self._follow_watched()

    async def _stay_connected(self) -> None:
        async with connect(self._settings, "web", self._fleet.hear) as remote:
            try:
                await remote.follow(EVERY_ROBOT, "reply")
                self._remote = remote
                self._fleet.broker_found()
                log.info("connected to the broker")
                # A broker drops what it cannot queue, so retained messages come a topic at a time.
                for leaf in ("availability", "state"):
                    await remote.follow(EVERY_ROBOT, leaf)
                    await self._wait_for_quiet(remote)
                await remote.until(self._follow_watched, None)
            finally:
                self._remote = None
                for task in self._following.values():
                    task.cancel()
                self._following.clear()

    async def _wait_for_quiet(self, remote: Remote) -> None:
        for _ in range(MAX_QUIET_WAITS):
            self._follow_watched()
            version = self._fleet.version
            await remote.until(lambda: False, QUIET_SECONDS)
            if self._fleet.version == version:
                return

    def _follow_watched(self) -> None:
        if remote := self._remote:
            for robot_id in self._fleet.watched - self._following.keys():
                self._following[robot_id] = asyncio.create_task(self._follow(remote, robot_id))

    async def _follow(self, remote: Remote, robot_id: str) -> None:
        def wants_history() -> bool:
            robot = self._fleet.robots.get(robot_id)
            ready = robot and robot.availability == "online" and robot.state
            return bool(robot and ready and robot.wants_history)

        with suppress(UnavailableError, MqttError):
            # By name, which also reaches one that a crowd or the broker kept from the wildcard.
            await remote.follow(robot_id, "availability", "state", "garden", "event")
            while await remote.until(wants_history, None):
                self._fleet.robots[robot_id].wants_history = False
                await self._fetch_history(remote, robot_id)
                # However often the history is wanted, the robot is asked at most once a second.
                await asyncio.sleep(1)

    async def _fetch_history(self, remote: Remote, robot_id: str) -> None:
        """Newest first, until the chart has all its days."""
        robot, query = self._fleet.robots[robot_id], {"limit": MAX_HISTORY}
        for _ in range(MAX_PAGES_OF_HISTORY):
            reply = await remote.ask(robot_id, "history", query)
            self._fleet.take_history(robot_id, reply)
            oldest = min((event.seq for event, _ in events_in(reply or {})), default=0)
            if oldest <= 1 or robot.past.is_whole:
                return
            query["before"] = oldest
