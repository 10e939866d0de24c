"""Keeps the fleet up to date from the broker, and carries the page's commands to it."""

import asyncio
from contextlib import suppress

import structlog

from gardener.dashboard.fleet import KEPT_EVENTS, Fleet
from gardener.errors import UnavailableError
from gardener.mqtt.remote import EVERY_ROBOT, Remote, connect, silence, unsent
from gardener.payload import Payload
from gardener.settings.model import MqttSettings

log = structlog.get_logger()


class Link:
    def __init__(self, settings: MqttSettings, fleet: Fleet) -> None:
        self._settings, self._fleet = settings, fleet
        self._remote: Remote | None = None
        self._fetches: dict[str, asyncio.Task[None]] = {}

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

    async def _stay_connected(self) -> None:
        async with connect(self._settings, "web", self._fleet.hear) as remote:
            try:
                await remote.follow(EVERY_ROBOT, "reply")
                self._remote = remote
                self._fleet.broker_found()
                log.info("connected to the broker")
                await remote.follow(EVERY_ROBOT, "availability", "state", "garden", "event")
                await remote.until(lambda: self._start_fetches(remote), None)
            finally:
                self._remote = None
                for fetch in self._fetches.values():
                    fetch.cancel()
                self._fetches.clear()

    def _start_fetches(self, remote: Remote) -> None:
        for robot_id, robot in self._fleet.robots.items():
            ready = robot.availability == "online" and robot.state
            if robot.wants_history and ready and robot_id not in self._fetches:
                robot.wants_history = False
                self._fetches[robot_id] = asyncio.create_task(self._fetch(remote, robot_id))

    async def _fetch(self, remote: Remote, robot_id: str) -> None:
        with suppress(UnavailableError):
            reply = await remote.ask(robot_id, "history", {"limit": KEPT_EVENTS})
            self._fleet.take_history(robot_id, reply)
            # However often the history is wanted, the robot is asked at most once a second.
            await asyncio.sleep(1)
            del self._fetches[robot_id]
            self._start_fetches(remote)
